// SPDX-License-Identifier: GPL-3.0-or-later
// Helpers for the kernels. Highway includes this once for each target, hence the toggling guard.
#if defined(HPCM_VECTOR_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_VECTOR_OPS_INL_H
#undef HPCM_VECTOR_OPS_INL_H
#else
#define HPCM_VECTOR_OPS_INL_H
#endif

#include "aligned.h"
#include "bits.h"

#include <hwy/highway.h>

#include <algorithm>
#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, max_lanes>;
using float_vector = hn::Vec<floats>;

HWY_INLINE std::size_t lanes() { return hn::Lanes(floats()); }

/// Lane i is true where bit i is set.
template <class D>
HWY_INLINE hn::Mask<D> mask_of(D d, word bits)
{
    return hn::LoadMaskBits(d, reinterpret_cast<const std::uint8_t*>(&bits));
}

template <class D>
HWY_INLINE word bits_of(D d, hn::Mask<D> mask)
{
    word bits = 0;
    hn::StoreMaskBits(d, mask, reinterpret_cast<std::uint8_t*>(&bits));
    return bits;
}

/// The mask for the vector that starts at bit `first` of a packed array.
HWY_INLINE hn::Mask<floats> mask_at(const word* bits, std::size_t first)
{
    return mask_of(floats(), bits[first / word_bits] >> (first % word_bits));
}

/// Loads a vector without reading more than `room` values.
HWY_INLINE float_vector load_within(const float* from, std::size_t room)
{
    const floats d;
    if (HWY_LIKELY(room >= hn::Lanes(d))) {
        return hn::LoadU(d, from);
    }
    std::array<float, max_lanes> padded{};
    std::copy_n(from, room, padded.data());
    return hn::LoadU(d, padded.data());
}

/// Stores a vector without writing more than `room` values.
HWY_INLINE void store_within(float_vector values, float* to, std::size_t room)
{
    const floats d;
    if (HWY_LIKELY(room >= hn::Lanes(d))) {
        hn::StoreU(values, d, to);
        return;
    }
    std::array<float, max_lanes> padded{};
    hn::StoreU(values, d, padded.data());
    std::copy_n(padded.data(), room, to);
}

template <class D>
HWY_INLINE hn::Vec<D> clamp_magnitude(D d, hn::Vec<D> values, float limit)
{
    return hn::Max(hn::Min(values, hn::Set(d, limit)), hn::Set(d, -limit));
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
