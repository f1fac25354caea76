// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/soft.cc"
#include <hwy/foreach_target.h>

#include "vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

HWY_INLINE float_vector cleaned(const float* llr, std::size_t room, float limit)
{
    const float_vector raw = load_within(llr, room);
    return clamp_magnitude(floats(), hn::IfThenZeroElse(hn::IsNaN(raw), raw), limit);
}

std::size_t lanes_kernel() { return hn::Lanes(softs()); }

void clean_kernel(const float* llr, std::size_t count, float* out)
{
    for (std::size_t i = 0; i < count; i += lanes()) {
        store_within(cleaned(llr + i, count - i, max_llr), out + i, count - i);
    }
}

void to_soft_kernel(const float* llr, std::size_t count, soft* out)
{
    for (std::size_t i = 0; i < count; i += lanes()) {
        prefetch(llr + i, 1, 4096); // They often come from another core.
        const float_vector value = cleaned(llr + i, count - i, max_soft / soft_units);
        const auto whole = hn::NearestInt(hn::Mul(value, hn::Set(floats(), soft_units)));
        store_within(half_softs(), hn::DemoteTo(half_softs(), whole), out + i, count - i);
    }
}

void from_soft_kernel(const soft* llr, std::size_t count, float* out)
{
    const floats d;
    for (std::size_t i = 0; i < count; i += lanes()) {
        const auto whole = hn::PromoteTo(ints(), load_within(half_softs(), llr + i, count - i));
        store_within(hn::Mul(hn::ConvertTo(d, whole), hn::Set(d, 1 / soft_units)), out + i,
                     count - i);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(lanes_kernel);
HWY_EXPORT(clean_kernel);
HWY_EXPORT(to_soft_kernel);
HWY_EXPORT(from_soft_kernel);

std::size_t soft_lanes() { return HWY_DYNAMIC_DISPATCH(lanes_kernel)(); }

void clean_llrs(const float* llr, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(clean_kernel)(llr, count, out);
}

void to_soft(const float* llr, std::size_t count, soft* out)
{
    HWY_DYNAMIC_DISPATCH(to_soft_kernel)(llr, count, out);
}

void from_soft(const soft* llr, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(from_soft_kernel)(llr, count, out);
}

} // namespace gr::hpcm::core
#endif
