// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_mapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/symbol_mapper.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

/// The index's bit at a Gray level is the sum of that level and all above it.
template <class V>
HWY_INLINE V index_of(V label, V gray_levels)
{
    label = hn::Xor(label, hn::And(hn::ShiftRight<1>(label), gray_levels));
    label = hn::Xor(label, hn::And(hn::ShiftRight<2>(label), gray_levels));
    return hn::Xor(label, hn::And(hn::ShiftRight<4>(label), gray_levels));
}

void cost_kernel(const std::uint8_t* labels, std::size_t count, int levels, int split, soft* costs)
{
    const hn::Rebind<std::uint8_t, softs> bytes;
    const int half = 1 << (levels - 1);
    for (std::size_t i = 0; i < count; i += hn::Lanes(softs())) {
        const soft_vector index =
            index_of(hn::PromoteTo(softs(), load_within(bytes, labels + i, count - i)),
                     all_softs(-(1 << split)));
        const soft_vector rest = hn::And(index, all_softs(half - 1));
        const soft_vector upwards = hn::Add(hn::Add(rest, rest), all_softs(1 - half));
        store_within(softs(), hn::IfThenElse(hn::Eq(index, rest), upwards, hn::Neg(upwards)),
                     costs + i, count - i);
    }
}

void flip_kernel(const std::uint8_t* HWY_RESTRICT flips, std::size_t count, std::uint8_t change,
                 std::uint8_t* HWY_RESTRICT labels)
{
    for (std::size_t i = 0; i < count; ++i) {
        labels[i] ^= static_cast<std::uint8_t>(-flips[i]) & change;
    }
}

void map_kernel(const std::uint8_t* labels, std::size_t count, int levels, int split, float step,
                float* out)
{
    const floats d;
    const hn::Rebind<std::uint8_t, floats> bytes;
    const auto gray_levels = hn::Set(ints(), -(1 << split));
    const float_vector centre = hn::Set(d, static_cast<float>((1 << levels) - 1) / 2);
    const float_vector spacing = hn::Set(d, step);
    for (std::size_t i = 0; i < count; i += lanes()) {
        const auto index =
            index_of(hn::PromoteTo(ints(), load_within(bytes, labels + i, count - i)), gray_levels);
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
HWY_EXPORT(cost_kernel);
HWY_EXPORT(flip_kernel);

void top_bit_costs(const std::uint8_t* labels, std::size_t count, int levels, int split,
                   std::int16_t* costs)
{
    HWY_DYNAMIC_DISPATCH(cost_kernel)(labels, count, levels, split, costs);
}

void flip_top_bits(const std::uint8_t* flips, std::size_t count, int levels, int split,
                   std::uint8_t* labels)
{
    // The Gray level below the top one is the sum of the two top bits.
    const int change = split < levels - 1 ? 3 << (levels - 2) : 1 << (levels - 1);
    HWY_DYNAMIC_DISPATCH(flip_kernel)(flips, count, static_cast<std::uint8_t>(change), labels);
}

void symbol_mapper::map(const std::uint8_t* labels, std::size_t count,
                        std::complex<float>* symbols) const
{
    if (d_points) {
        d_points->map(labels, count, d_spacing, symbols);
        return;
    }
    HWY_DYNAMIC_DISPATCH(map_kernel)(labels, 2 * count, d_levels, d_split, d_spacing,
                                     reinterpret_cast<float*>(symbols));
}

} // namespace gr::hpcm::core
#endif
