// SPDX-License-Identifier: GPL-3.0-or-later
// The steps of polar decoding on up to one word of positions. Included once for each target.
#if defined(HPCM_NODE_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_NODE_OPS_INL_H
#undef HPCM_NODE_OPS_INL_H
#else
#define HPCM_NODE_OPS_INL_H
#endif

#include "core/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

template <std::size_t N>
using floats_for = hn::CappedTag<float, std::min(N, max_lanes)>;

/// The min-sum check node: the LLRs of a xor b.
template <std::size_t N>
HWY_INLINE void check_step(const float* a, const float* b, float* out)
{
    const floats_for<N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        const auto first = hn::LoadU(d, a + i);
        const auto second = hn::LoadU(d, b + i);
        const auto weaker = hn::Min(hn::Abs(first), hn::Abs(second));
        hn::StoreU(hn::CopySignToAbs(weaker, hn::Xor(first, second)), d, out + i);
    }
}

/// The variable node: the LLRs of b, given that a xor b is `known`.
template <std::size_t N>
HWY_INLINE void variable_step(const float* a, const float* b, word known, float* out)
{
    const floats_for<N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        const auto first = hn::LoadU(d, a + i);
        const auto aligned = hn::IfThenElse(mask_of(d, known >> i), hn::Neg(first), first);
        hn::StoreU(hn::Add(hn::LoadU(d, b + i), aligned), d, out + i);
    }
}

/// The variable node where a xor b is known to be 0.
template <std::size_t N>
HWY_INLINE void sum_step(const float* a, const float* b, float* out)
{
    const floats_for<N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        hn::StoreU(hn::Add(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, out + i);
    }
}

template <std::size_t N>
HWY_INLINE word hard_decisions(const float* llr)
{
    const floats_for<N> d;
    word bits = 0;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        bits |= bits_of(d, hn::Lt(hn::LoadU(d, llr + i), hn::Zero(d))) << i;
    }
    return bits;
}

/// Adds half to half, as bit-by-bit decoding does, so that every target rounds alike.
template <std::size_t N>
HWY_INLINE float sum_of(const float* llr, float* scratch)
{
    if constexpr (N == 1) {
        return llr[0];
    } else {
        sum_step<N / 2>(llr, llr + N / 2, scratch);
        return sum_of<N / 2>(scratch, scratch + N / 2);
    }
}

/// The first position of the smallest magnitude. `length` is a multiple of N.
template <std::size_t N>
HWY_INLINE std::size_t least_reliable(const float* llr, std::size_t length)
{
    const floats_for<N> d;
    auto least = hn::Abs(hn::LoadU(d, llr));
    for (std::size_t i = hn::Lanes(d); i < length; i += hn::Lanes(d)) {
        least = hn::Min(least, hn::Abs(hn::LoadU(d, llr + i)));
    }
    least = hn::MinOfLanes(d, least);
    for (std::size_t i = 0; i < length; i += hn::Lanes(d)) {
        const word found = bits_of(d, hn::Eq(hn::Abs(hn::LoadU(d, llr + i)), least));
        if (found != 0) {
            return i + hwy::Num0BitsBelowLS1Bit_Nonzero64(found);
        }
    }
    return 0;
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
