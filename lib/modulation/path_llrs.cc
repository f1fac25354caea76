// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_llrs.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/path_llrs.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

template <std::size_t Levels>
HWY_INLINE soft_vector selected(const soft* rows, std::size_t stride, const word* decided,
                                std::size_t words, std::size_t shift)
{
    if constexpr (Levels == 0) {
        return hn::LoadU(softs(), rows);
    } else {
        constexpr std::size_t top = Levels - 1;
        return hn::IfThenElse(choice_of(softs(), decided[top * words] >> shift, 0),
                              selected<top>(rows + (stride << top), stride, decided, words, shift),
                              selected<top>(rows, stride, decided, words, shift));
    }
}

template <std::size_t Levels>
void select_among(const soft* rows, std::size_t stride, const word* decided, std::size_t count,
                  soft* out)
{
    const std::size_t words = words_for(count);
    for (std::size_t i = 0; i < count; i += hn::Lanes(softs())) {
        store_within(
            softs(),
            selected<Levels>(rows + i, stride, decided + i / word_bits, words, i % word_bits),
            out + i, count - i);
    }
}

void select_kernel(const soft* rows, std::size_t stride, const word* decided, std::size_t levels,
                   std::size_t count, soft* out)
{
    constexpr std::array kernels{&select_among<0>, &select_among<1>, &select_among<2>,
                                 &select_among<3>, &select_among<4>, &select_among<5>};
    kernels.at(levels)(rows, stride, decided, count, out);
}

constexpr int cost_units = 2048;

/// A least-squares fit of log(1 + e^-x) by a cubic in (1 - x / 8)^4, up to x = 8.
HWY_INLINE soft_vector cost_of(soft_vector llr)
{
    constexpr int reach = 8 * static_cast<int>(soft_units) - 1;
    const soft_vector size = hn::Min(hn::Abs(hn::Max(llr, all_softs(-reach))), all_softs(reach));
    const soft_vector rest = hn::Sub(all_softs(max_soft), hn::ShiftLeft<6>(size));
    const soft_vector square = scaled_product(rest, rest);
    const soft_vector fourth = scaled_product(square, square);
    soft_vector sum = scaled_product(fourth, all_softs(-263));
    sum = scaled_product(fourth, hn::Add(sum, all_softs(1217)));
    return scaled_product(fourth, hn::Add(sum, all_softs(470)));
}

float agreement_kernel(const soft* llr, std::size_t count)
{
    const softs d;
    constexpr std::size_t step = hn::MaxLanes(softs());
    constexpr std::size_t most = 16 * step; // So many terms fit a lane.
    alignas(64) std::array<soft, step> parts;
    std::int64_t total = 0;
    const auto add = [&](soft_vector sums) HWY_ATTR {
        hn::Store(sums, d, parts.data());
        total += std::accumulate(parts.begin(), parts.end(), 0);
    };
    const std::size_t whole = count / step * step;
    for (std::size_t first = 0; first < whole; first += most) {
        soft_vector sums = hn::Zero(d);
        for (std::size_t i = first; i < std::min(first + most, whole); i += step) {
            sums = hn::Add(sums, cost_of(hn::LoadU(d, llr + i)));
        }
        add(sums);
    }
    if (whole < count) {
        add(hn::IfThenElseZero(hn::FirstN(d, count - whole),
                               cost_of(load_within(d, llr + whole, count - whole))));
    }
    return static_cast<float>(total) / cost_units;
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(select_kernel);
HWY_EXPORT(agreement_kernel);

void select_llrs(const soft* rows, std::size_t stride, const word* decided, std::size_t levels,
                 std::size_t count, soft* out)
{
    HWY_DYNAMIC_DISPATCH(select_kernel)(rows, stride, decided, levels, count, out);
}

float agreement_cost(const soft* llr, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(agreement_kernel)(llr, count);
}

} // namespace gr::hpcm::core
#endif
