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

void select_kernel(const float* rows, std::size_t stride, const word* decided, std::size_t levels,
                   std::size_t count, float* out)
{
    for (std::size_t first = 0; first < count; first += word_bits) {
        const std::size_t end = std::min(first + word_bits, count);
        std::copy(rows + first, rows + end, out + first);
        for (std::size_t row = 1; row < std::size_t{1} << levels; ++row) {
            word matches = ~word{0};
            for (std::size_t level = 0; level < levels; ++level) {
                const word bits = decided[level * words_for(count) + first / word_bits];
                matches &= ((row >> level) & 1) != 0 ? bits : ~bits;
            }
            for (std::size_t i = first; i < end; i += lanes()) {
                const float_vector chosen =
                    hn::IfThenElse(mask_of(floats(), matches >> (i - first)),
                                   load_within(rows + row * stride + i, count - i),
                                   load_within(out + i, count - i));
                store_within(chosen, out + i, count - i);
            }
        }
    }
}

float agreement_kernel(const float* llr, std::size_t count)
{
    // One logarithm serves a product of 64 factors, each at most 2.
    float_vector sum = all(0);
    for (std::size_t first = 0; first < count; first += 64 * lanes()) {
        float_vector product = all(1);
        for (std::size_t i = first; i < std::min(first + 64 * lanes(), count); i += lanes()) {
            const float_vector odds = decay(hn::Abs(load_within(llr + i, count - i)));
            product = hn::MulAdd(
                hn::IfThenElseZero(hn::FirstN(floats(), std::min(count - i, lanes())), odds),
                product, product);
        }
        sum = hn::Add(sum, log_ratio(product, all(1)));
    }
    return hn::GetLane(hn::SumOfLanes(floats(), sum));
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(xor_kernel);
HWY_EXPORT(add_flipped_kernel);
HWY_EXPORT(select_kernel);
HWY_EXPORT(agreement_kernel);

void xor_llrs(const float* a, const float* b, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(xor_kernel)(a, b, count, out);
}

void add_flipped_llrs(const float* a, const float* b, const word* flipped, std::size_t count,
                      float* out)
{
    HWY_DYNAMIC_DISPATCH(add_flipped_kernel)(a, b, flipped, count, out);
}

void select_llrs(const float* rows, std::size_t stride, const word* decided, std::size_t levels,
                 std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(select_kernel)(rows, stride, decided, levels, count, out);
}

float agreement_cost(const float* llr, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(agreement_kernel)(llr, count);
}

} // namespace gr::hpcm::core
#endif
