// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_mapper.h"

#include "labeling.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/symbol_mapper.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

void map_kernel(const std::uint8_t* labels, std::size_t count, int levels, int split, float* out)
{
    const floats d;
    const hn::Rebind<std::uint8_t, floats> bytes;
    const auto gray_levels = hn::Set(ints(), -(1 << split));
    const float_vector centre = hn::Set(d, static_cast<float>((1 << levels) - 1) / 2);
    const float_vector spacing = hn::Set(d, static_cast<float>(amplitude_spacing(levels)));
    for (std::size_t i = 0; i < count; i += lanes()) {
        // The index's bit at a Gray level is the sum of that level and all above it.
        auto index = hn::PromoteTo(ints(), load_within(bytes, labels + i, count - i));
        index = hn::Xor(index, hn::And(hn::ShiftRight<1>(index), gray_levels));
        index = hn::Xor(index, hn::And(hn::ShiftRight<2>(index), gray_levels));
        index = hn::Xor(index, hn::And(hn::ShiftRight<4>(index), gray_levels));
        store_within(hn::Mul(hn::Sub(hn::ConvertTo(d, index), centre), spacing), out + i,
                     count - i);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(map_kernel);

void symbol_mapper::map(const std::uint8_t* labels, std::size_t count,
                        std::complex<float>* symbols) const
{
    HWY_DYNAMIC_DISPATCH(map_kernel)(labels, 2 * count, d_levels, d_split,
                                     reinterpret_cast<float*>(symbols));
}

} // namespace gr::hpcm::core
#endif
