// SPDX-License-Identifier: GPL-3.0-or-later
// Lanes run across symbols. Each has its own decided bits, and so its own candidates.
#include "point_llrs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/points/point_llrs.cc"
#include <hwy/foreach_target.h>

#include "base/vector_math-inl.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

using candidate_row = vector_array<float_vector, std::size_t{1} << labelled_points::max_levels>;
constexpr float least_power = -100; // of two, relative to the likeliest candidate

/// A candidate's likelihood is 2^(real * x + imag * y - energy * weight).
struct heard_points {
    float_vector x;
    float_vector y;
    float_vector weight;
};

HWY_INLINE heard_points heard_at(const pam_view& view, bool is_pam, float centre, float most,
                                 std::size_t i)
{
    const floats d;
    float_vector x = all(0);
    float_vector y = all(centre);
    float_vector sharpness = all(static_cast<float>(view.sharpness));
    if (is_pam) {
        x = hn::LoadU(d, view.positions + i);
        sharpness = view.sharpnesses != nullptr ? hn::LoadU(d, view.sharpnesses + i) : sharpness;
    } else {
        hn::LoadInterleaved2(d, view.positions + 2 * i, x, y);
        if (float_vector same = all(0); view.sharpnesses != nullptr) {
            hn::LoadInterleaved2(d, view.sharpnesses + 2 * i, sharpness, same);
        }
    }
    const auto is_erased = hn::IsNaN(x);
    const float_vector weight =
        hn::IfThenZeroElse(is_erased, hn::Mul(hn::Min(sharpness, all(most)), all(1.44269504F)));
    const float_vector twice = hn::Add(weight, weight);
    return {hn::IfThenZeroElse(is_erased, hn::Mul(hn::Sub(x, all(centre)), twice)),
            hn::IfThenZeroElse(is_erased, hn::Mul(hn::Sub(y, all(centre)), twice)), weight};
}

/// Writes each candidate's exponent, and returns the greatest.
HWY_INLINE float_vector weigh(const labelled_points& points, const pam_view& view,
                              std::size_t words, std::size_t i, heard_points heard,
                              candidate_row& powers)
{
    const floats d;
    const int known = view.decided_levels;
    auto decided = hn::Zero(ints());
    for (int level = 0; level < known; ++level) {
        const auto is_set = hn::RebindMask(ints(), mask_at(view.decided + level * words, i));
        decided = hn::Or(decided, hn::IfThenElseZero(is_set, hn::Set(ints(), 1 << level)));
    }
    float_vector best = all(std::numeric_limits<float>::lowest());
    const float* const real = points.real.data();
    const float* const imag = points.imag.data();
    const float* const energy = points.energy.data();
    const std::size_t count = points.size >> known;
    const auto with = [&](const auto& pick) HWY_ATTR {
        for (std::size_t each = 0; each < count; ++each) {
            const std::size_t first = each << known;
            const float_vector along =
                hn::MulAdd(pick(real + first), heard.x, hn::Mul(pick(imag + first), heard.y));
            powers[each] = hn::NegMulAdd(pick(energy + first), heard.weight, along);
            best = hn::Max(best, powers[each]);
        }
    };
    if (known == 0) {
        with([](const float* row) HWY_ATTR { return all(*row); });
    } else if (std::size_t{1} << known <= lanes()) {
        const auto places = hn::IndicesFromVec(d, decided);
        with([&](const float* row)
                 HWY_ATTR { return hn::TableLookupLanes(hn::LoadU(d, row), places); });
    } else {
        with([&](const float* row) HWY_ATTR { return hn::GatherIndex(d, row, decided); });
    }
    return best;
}

template <bool IsRough = false>
HWY_INLINE float_vector relative(float_vector power, float_vector best)
{
    return power_of_two<IsRough>(hn::Max(hn::Sub(power, best), all(least_power)));
}

/// For an LLR of any size: each side of the bit is summed relative to its own best.
float_vector far_llr(const candidate_row& powers, std::size_t count, int bit)
{
    vector_array<float_vector, 2> best;
    vector_array<float_vector, 2> sums;
    best[0] = best[1] = all(std::numeric_limits<float>::lowest());
    sums[0] = sums[1] = all(0);
    for (std::size_t each = 0; each < count; ++each) {
        best[(each >> bit) & 1] = hn::Max(best[(each >> bit) & 1], powers[each]);
    }
    for (std::size_t each = 0; each < count; ++each) {
        const std::size_t side = (each >> bit) & 1;
        sums[side] = hn::Add(sums[side], relative(powers[each], best[side]));
    }
    return hn::MulAdd(hn::Sub(best[0], best[1]), all(0.693147181F), log_ratio(sums[0], sums[1]));
}

template <bool ForSoft>
void demap_points(const labelled_points& points, const pam_view& view, float centre, int levels,
                  float* llr)
{
    const std::size_t count = points.is_pam ? view.count : view.count / 2;
    const std::size_t candidates = points.size >> view.decided_levels;
    const float most = ForSoft ? 24 / points.least_square : 1e25F;
    candidate_row powers;
    candidate_row sums;
    for (std::size_t i = 0; i < count; i += lanes()) {
        const heard_points heard = heard_at(view, points.is_pam, centre, most, i);
        const float_vector best = weigh(points, view, words_for(count), i, heard, powers);
        // Neighbours differ in this bit, and their sum serves the next one.
        const auto demap_bit = [&](int bit, const auto& likelihood) HWY_ATTR {
            float_vector zeros = all(0);
            float_vector ones = all(0);
            for (std::size_t pair = 0; pair < candidates >> (bit + 1); ++pair) {
                const float_vector zero = likelihood(2 * pair);
                const float_vector one = likelihood(2 * pair + 1);
                zeros = hn::Add(zeros, zero);
                ones = hn::Add(ones, one);
                sums[pair] = hn::Add(zero, one);
            }
            const bool is_near =
                ForSoft || hn::AllTrue(floats(), hn::Gt(hn::Min(zeros, ones), all(0x1p-70F)));
            store_within(is_near ? log_ratio(zeros, ones) : far_llr(powers, candidates, bit),
                         llr + bit * count + i, count - i);
        };
        demap_bit(0,
                  [&](std::size_t each) HWY_ATTR { return relative<ForSoft>(powers[each], best); });
        for (int bit = 1; bit < levels; ++bit) {
            demap_bit(bit, [&](std::size_t each) HWY_ATTR { return sums[each]; });
        }
    }
}

void point_kernel(const labelled_points& points, const pam_view& view, float centre, int levels,
                  bool for_soft, float* llr)
{
    (for_soft ? demap_points<true> : demap_points<false>)(points, view, centre, levels, llr);
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(point_kernel);

void point_llrs(const labelled_points& points, const pam_view& view, float centre, int levels,
                bool for_soft, float* llr)
{
    HWY_DYNAMIC_DISPATCH(point_kernel)(points, view, centre, levels, for_soft, llr);
}

} // namespace gr::hpcm::core
#endif
