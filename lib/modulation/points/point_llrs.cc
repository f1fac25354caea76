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

// Each step waits long for the one before, so several vectors of symbols take it together.
constexpr std::size_t together = 4;
using vectors = vector_array<float_vector, together>;
using candidate_row = vector_array<vectors, std::size_t{1} << labelled_points::max_levels>;
constexpr float least_power = -100; // of two, relative to the likeliest candidate

/// A candidate's likelihood is 2^(real * x + imag * y - energy * weight).
struct heard_points {
    HWY_INLINE heard_points() {} // NOLINT(modernize-use-equals-default): see vector_array.

    float_vector x;
    float_vector y;
    float_vector weight;
    hn::Vec<ints> decided;
};

HWY_INLINE void hear(const pam_view& view, bool is_pam, float centre, float most, std::size_t i,
                     heard_points& heard)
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
    heard.weight =
        hn::IfThenZeroElse(is_erased, hn::Mul(hn::Min(sharpness, all(most)), all(1.44269504F)));
    const float_vector twice = hn::Add(heard.weight, heard.weight);
    heard.x = hn::IfThenZeroElse(is_erased, hn::Mul(hn::Sub(x, all(centre)), twice));
    heard.y = hn::IfThenZeroElse(is_erased, hn::Mul(hn::Sub(y, all(centre)), twice));
    heard.decided = hn::Zero(ints());
    const std::size_t words = words_for(is_pam ? view.count : view.count / 2);
    for (int level = 0; level < view.decided_levels; ++level) {
        const auto is_set = hn::RebindMask(ints(), mask_at(view.decided + level * words, i));
        heard.decided =
            hn::Or(heard.decided, hn::IfThenElseZero(is_set, hn::Set(ints(), 1 << level)));
    }
}

/// Writes each candidate's exponent, and the greatest.
HWY_INLINE void weigh(const labelled_points& points, int known,
                      const vector_array<heard_points, together>& heard, candidate_row& powers,
                      vectors& best)
{
    const floats d;
    for (std::size_t v = 0; v < together; ++v) {
        best[v] = all(std::numeric_limits<float>::lowest());
    }
    const float* const real = points.real.data();
    const float* const imag = points.imag.data();
    const float* const energy = points.energy.data();
    const std::size_t count = points.size >> known;
    const auto with = [&](const auto& pick) HWY_ATTR {
        for (std::size_t each = 0; each < count; ++each) {
            const std::size_t first = each << known;
            for (std::size_t v = 0; v < together; ++v) {
                const heard_points& own = heard[v];
                const float_vector along = hn::MulAdd(pick(real + first, own), own.x,
                                                      hn::Mul(pick(imag + first, own), own.y));
                powers[each][v] = hn::NegMulAdd(pick(energy + first, own), own.weight, along);
                best[v] = hn::Max(best[v], powers[each][v]);
            }
        }
    };
    if (known == 0) {
        with([](const float* row, const heard_points& /*own*/) HWY_ATTR { return all(*row); });
    } else if (std::size_t{1} << known <= lanes()) {
        with([d](const float* row, const heard_points& own) HWY_ATTR {
            return hn::TableLookupLanes(hn::LoadU(d, row), hn::IndicesFromVec(d, own.decided));
        });
    } else {
        with([d](const float* row, const heard_points& own)
                 HWY_ATTR { return hn::GatherIndex(d, row, own.decided); });
    }
}

template <bool IsRough = false>
HWY_INLINE float_vector relative(float_vector power, float_vector best)
{
    return power_of_two<IsRough>(hn::Max(hn::Sub(power, best), all(least_power)));
}

/// For an LLR of any size: each side of the bit is summed relative to its own best.
float_vector far_llr(const candidate_row& powers, std::size_t v, std::size_t count, int bit)
{
    vector_array<float_vector, 2> best;
    vector_array<float_vector, 2> sums;
    best[0] = best[1] = all(std::numeric_limits<float>::lowest());
    sums[0] = sums[1] = all(0);
    for (std::size_t each = 0; each < count; ++each) {
        best[(each >> bit) & 1] = hn::Max(best[(each >> bit) & 1], powers[each][v]);
    }
    for (std::size_t each = 0; each < count; ++each) {
        const std::size_t side = (each >> bit) & 1;
        sums[side] = hn::Add(sums[side], relative(powers[each][v], best[side]));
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
    vector_array<vectors, candidate_row::size() / 2> sums;
    const std::size_t last = (count - 1) / lanes() * lanes();
    for (std::size_t first = 0; first < count; first += together * lanes()) {
        // At the frame's end, the last vector is taken several times.
        const auto start_of = [&](std::size_t v)
                                  HWY_ATTR { return std::min(first + v * lanes(), last); };
        vector_array<heard_points, together> heard;
        for (std::size_t v = 0; v < together; ++v) {
            hear(view, points.is_pam, centre, most, start_of(v), heard[v]);
        }
        vectors best;
        weigh(points, view.decided_levels, heard, powers, best);
        // Neighbours differ in this bit, and their sum serves the next one.
        const auto demap_bit = [&](int bit, const auto& likelihood) HWY_ATTR {
            vectors zeros;
            vectors ones;
            for (std::size_t v = 0; v < together; ++v) {
                zeros[v] = ones[v] = all(0);
            }
            for (std::size_t pair = 0; pair < candidates >> (bit + 1); ++pair) {
                for (std::size_t v = 0; v < together; ++v) {
                    const float_vector zero = likelihood(2 * pair, v);
                    const float_vector one = likelihood(2 * pair + 1, v);
                    zeros[v] = hn::Add(zeros[v], zero);
                    ones[v] = hn::Add(ones[v], one);
                    sums[pair][v] = hn::Add(zero, one);
                }
            }
            for (std::size_t v = 0; v < together; ++v) {
                const float_vector least = hn::Min(zeros[v], ones[v]);
                const bool is_near = ForSoft || hn::AllTrue(floats(), hn::Gt(least, all(0x1p-70F)));
                store_within(is_near ? log_ratio(zeros[v], ones[v])
                                     : far_llr(powers, v, candidates, bit),
                             llr + bit * count + start_of(v), count - start_of(v));
            }
        };
        demap_bit(0, [&](std::size_t each, std::size_t v)
                         HWY_ATTR { return relative<ForSoft>(powers[each][v], best[v]); });
        for (int bit = 1; bit < levels; ++bit) {
            demap_bit(bit, [&](std::size_t each, std::size_t v) HWY_ATTR { return sums[each][v]; });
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
