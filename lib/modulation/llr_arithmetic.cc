// SPDX-License-Identifier: GPL-3.0-or-later
#include "llr_arithmetic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/llr_arithmetic.cc"
#include <hwy/foreach_target.h>

#include "base/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

void xor_kernel(const float* a, const float* b, std::size_t count, float* out)
{
    for (std::size_t i = 0; i < count; i += lanes()) {
        const float_vector first = load_within(a + i, count - i);
        const float_vector second = load_within(b + i, count - i);
        const float_vector weak = hn::Min(hn::Abs(first), hn::Abs(second));
        const float_vector strong = hn::Max(hn::Abs(first), hn::Abs(second));
        const float_vector correction = log_ratio(hn::Add(all(1), decay(hn::Add(strong, weak))),
                                                  hn::Add(all(1), decay(hn::Sub(strong, weak))));
        store_within(hn::CopySign(hn::Add(weak, correction), hn::Xor(first, second)), out + i,
                     count - i);
    }
}

void add_flipped_kernel(const float* a, const float* b, const word* flipped, std::size_t count,
                        float* out)
{
    for (std::size_t i = 0; i < count; i += lanes()) {
        const float_vector second = load_within(b + i, count - i);
        const float_vector aligned = hn::IfThenElse(mask_at(flipped, i), hn::Neg(second), second);
        store_within(hn::Add(load_within(a + i, count - i), aligned), out + i, count - i);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(xor_kernel);
HWY_EXPORT(add_flipped_kernel);

void xor_llrs(const float* a, const float* b, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(xor_kernel)(a, b, count, out);
}

void add_flipped_llrs(const float* a, const float* b, const word* flipped, std::size_t count,
                      float* out)
{
    HWY_DYNAMIC_DISPATCH(add_flipped_kernel)(a, b, flipped, count, out);
}

} // namespace gr::hpcm::core
#endif
