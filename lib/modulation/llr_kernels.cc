// SPDX-License-Identifier: GPL-3.0-or-later
// An LLR is the log of one sum of Gaussians over another. Here each sum is taken relative to its
// largest term, so nothing underflows however far away a sample lies, and the ratio of those two
// terms is the max-log LLR. The other terms follow by multiplication: along evenly spaced points,
// the ratio between neighbouring Gaussians itself shrinks by a constant factor.
#include "llr_kernels.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/llr_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

/// How many Gaussians to add at evenly spaced points that lead away from a sample, for `sharpness`
/// in units of the spacing and at most `points` points.
int series_terms(double sharpness, int points)
{
    // At worst the sample is halfway to the first point: term j is then e^(-c j (j - 1)).
    int terms = 0;
    while (terms < points && sharpness * (terms + 1) * terms < negligible_exponent) {
        ++terms;
    }
    return terms;
}

/// The sum of terms 1 to `available`, where term 0 is 1 and term 1 is `ratio`. `step` is
/// e^-sharpness. Terms whose number has a bit of `skipped` set are left out.
HWY_INLINE float_vector sum_series(int terms, float_vector step, float_vector ratio,
                                   float_vector available, int skipped = 0)
{
    float_vector sum = hn::IfThenElseZero(hn::Ge(available, all(1)), ratio);
    float_vector term = ratio;
    const float_vector shrink = hn::Max(hn::Mul(step, step), all(floor_value));
    for (int j = 2; j <= terms; ++j) {
        ratio = hn::Mul(ratio, shrink);
        term = hn::Mul(hn::Max(term, all(floor_value)), hn::Max(ratio, all(floor_value)));
        if ((j & skipped) == 0) {
            const auto exists = hn::Ge(available, all(static_cast<float>(j)));
            sum = hn::Add(sum, hn::IfThenElseZero(exists, term));
        }
    }
    return sum;
}

/// The amplitudes that agree with the decided levels, renumbered from 0 and 1 apart again.
struct subset {
    explicit subset(const pam_view& view)
        : points(1 << (view.levels - view.decided_levels)), last(static_cast<float>(points - 1)),
          scale(1.0F / static_cast<float>(1 << view.decided_levels)),
          sharpness(static_cast<float>(view.sharpness * (1 << (2 * view.decided_levels))))
    {
    }

    int points;
    float last;
    float scale;
    float sharpness;
};

// Each step towards an LLR waits for the one before, and a processor overlaps the steps of several
// vectors only in a short loop. So the kernels make several short passes over a chunk of samples.
constexpr std::size_t chunk = 256;

struct alignas(64) row {
    HWY_INLINE float_vector get(std::size_t i) const { return hn::Load(floats(), &values[i]); }
    HWY_INLINE void set(std::size_t i, float_vector v) { hn::Store(v, floats(), &values[i]); }

    std::array<float, chunk> values;
};

/// A chunk of samples, each as its nearest point in the subset and its offset from that.
struct located_samples {
    HWY_INLINE located_samples(const pam_view& view, const subset& set, std::size_t first)
        : count(std::min(chunk, view.count - first))
    {
        for (std::size_t i = 0; i < count; i += lanes()) {
            float_vector position = hn::Load(floats(), view.positions + first + i);
            const auto erased = hn::IsNaN(position);
            for (int level = 0; level < view.decided_levels; ++level) {
                const auto is_one =
                    mask_at(view.decided + level * words_for(view.count), first + i);
                const float_vector step = all(static_cast<float>(1 << level));
                position = hn::Sub(position, hn::IfThenElseZero(is_one, step));
            }
            position = hn::IfThenZeroElse(erased, hn::Mul(position, all(set.scale)));
            const float_vector point = hn::Round(hn::Min(hn::Max(position, all(0)), all(set.last)));
            nearest.set(i, point);
            offset.set(i, hn::Sub(position, point));
            weight.set(i, hn::IfThenZeroElse(erased, all(1)));
        }
    }

    /// +1 where `number` lacks the bit, -1 where it has it, and 0 for an erased sample.
    HWY_INLINE float_vector sign(std::size_t i, hn::Vec<ints> number, int bit) const
    {
        const auto is_one = hn::RebindMask(floats(), hn::TestBit(number, hn::Set(ints(), bit)));
        return hn::IfThenElse(is_one, hn::Neg(weight.get(i)), weight.get(i));
    }

    std::size_t count;
    row nearest;
    row offset;
    row weight;
};

/// The sharpness of a chunk's samples in the subset, and the series for points `apart` apart.
struct noise_rows {
    HWY_INLINE noise_rows(const pam_view& view, const subset& set, std::size_t first, int apart,
                          int points)
    {
        const std::size_t count = std::min(chunk, view.count - first);
        const auto squared = static_cast<float>(apart * apart);
        float least = set.sharpness;
        if (view.sharpnesses == nullptr) {
            const double exponent = std::min<double>(squared * least, floor_exponent);
            sharpness.set(0, all(least));
            step.set(0, all(static_cast<float>(std::exp(-exponent))));
            place_mask = 0;
        } else {
            float_vector lowest = all(std::numeric_limits<float>::max());
            for (std::size_t i = 0; i < count; i += lanes()) {
                const float_vector own = hn::Mul(hn::Load(floats(), view.sharpnesses + first + i),
                                                 all(1 / (set.scale * set.scale)));
                sharpness.set(i, own);
                step.set(i, decay(hn::Mul(own, all(squared))));
                lowest = hn::IfThenElse(hn::Gt(own, all(0)), hn::Min(lowest, own), lowest);
            }
            least = hn::GetLane(hn::MinOfLanes(floats(), lowest));
        }
        terms = series_terms(double{squared} * least, points);
    }

    HWY_INLINE float_vector sharpness_at(std::size_t i) const
    {
        return sharpness.get(i & place_mask);
    }
    HWY_INLINE float_vector step_at(std::size_t i) const { return step.get(i & place_mask); }

    row sharpness;
    row step;
    std::size_t place_mask = chunk - 1; ///< 0 if all samples share the first vector.
    int terms = 0;
};

/// LLR = sign * (max_log + log(own / other)), where "own" is the bit of the nearest point.
struct llr_parts {
    HWY_INLINE void finish(std::size_t count, float* llr) const
    {
        for (std::size_t i = 0; i < count; i += lanes()) {
            const float_vector size = hn::Add(max_log.get(i), log_ratio(own.get(i), other.get(i)));
            store_within(hn::Mul(size, sign.get(i)), llr + i, count - i);
        }
    }

    row sign;
    row max_log;
    row own;
    row other;
};

HWY_INLINE void decay_all(row& exponents, std::size_t count)
{
    for (std::size_t i = 0; i < count; i += lanes()) {
        exponents.set(i, decay(exponents.get(i)));
    }
}

/// The last level has two points, and its LLR is linear.
void two_point_llrs(const located_samples& samples, const noise_rows& noise, float* llr)
{
    for (std::size_t i = 0; i < samples.count; i += lanes()) {
        const float_vector position = hn::Add(samples.nearest.get(i), samples.offset.get(i));
        const float_vector slope = hn::Mul(noise.sharpness_at(i), samples.weight.get(i));
        store_within(hn::Mul(slope, hn::NegMulAdd(all(2), position, all(1))), llr + i,
                     samples.count - i);
    }
}

void partition_chunk(const located_samples& samples, const subset& set, const noise_rows& noise,
                     float* llr)
{
    // Number the points from the nearest (0) towards the second nearest (1): that way is "ahead".
    llr_parts parts;
    row ahead;    // half the number of points that way
    row forward;  // the likelihood of point 2 over that of point 0
    row backward; // the likelihood of point -1 over that of point 1
    const float_vector half = all(0.5F);
    for (std::size_t i = 0; i < samples.count; i += lanes()) {
        const float_vector c4 = hn::Mul(all(4), noise.sharpness_at(i));
        const float_vector nearest = samples.nearest.get(i);
        const float_vector offset = samples.offset.get(i);
        const float_vector above = hn::Sub(all(set.last), nearest);
        const auto upwards =
            hn::Or(hn::And(hn::Ge(offset, all(0)), hn::Gt(above, all(0))), hn::Eq(nearest, all(0)));
        const float_vector lead = hn::IfThenElse(upwards, offset, hn::Neg(offset));
        parts.sign.set(i, samples.sign(i, hn::ConvertTo(ints(), nearest), 1));
        parts.max_log.set(i, hn::Mul(noise.sharpness_at(i), hn::NegMulAdd(all(2), lead, all(1))));
        ahead.set(i, hn::Mul(half, hn::IfThenElse(upwards, above, nearest)));
        forward.set(i, hn::NegMulAdd(c4, lead, c4));
        backward.set(i, hn::Mul(c4, lead));
    }
    decay_all(forward, samples.count);
    decay_all(backward, samples.count);

    for (std::size_t i = 0; i < samples.count; i += lanes()) {
        const float_vector one_step = noise.step_at(i);
        const auto sum = [&](float_vector ratio, float_vector available) HWY_ATTR {
            return sum_series(noise.terms, one_step, ratio, available);
        };
        const float_vector front = ahead.get(i);
        const float_vector back = hn::Sub(all(set.last / 2), front);
        const float_vector even =
            hn::Add(sum(forward.get(i), front), sum(hn::Mul(backward.get(i), one_step), back));
        const float_vector odd =
            hn::Add(sum(hn::Mul(forward.get(i), one_step), hn::Sub(front, half)),
                    sum(backward.get(i), hn::Add(back, half)));
        parts.own.set(i, hn::Add(even, all(1)));
        parts.other.set(i, hn::Add(odd, all(1)));
    }
    parts.finish(samples.count, llr);
}

void partition_kernel(const pam_view& view, float* llr)
{
    const subset set(view);
    for (std::size_t first = 0; first < view.count; first += chunk) {
        const located_samples samples(view, set, first);
        const noise_rows noise(view, set, first, 2, set.points / 2); // for points of the same bit
        if (set.points == 2) {
            two_point_llrs(samples, noise, llr + first);
        } else {
            partition_chunk(samples, set, noise, llr + first);
        }
    }
}

/// The points on one side of a sample whose bit differs from that of its nearest point. They start
/// `steps` away from that point; the sample lies `lead` towards them; the side has `room` points.
/// Returns their sum relative to the first of them, and sets that one's `cost`: -log likelihood.
HWY_INLINE float_vector opposite_side(const noise_rows& noise, std::size_t i, int run,
                                      float_vector steps, float_vector lead, float_vector room,
                                      float_vector& cost)
{
    const float_vector c = noise.sharpness_at(i);
    cost = hn::Mul(hn::Mul(c, steps), hn::NegMulAdd(all(2), lead, steps));
    cost = hn::IfThenElse(hn::Ge(room, steps), cost, all(std::numeric_limits<float>::max()));
    // These points start at least half a step from the sample, so one term fewer is enough.
    const int terms = noise.terms - 1;
    if (terms == 0) {
        return all(1);
    }
    const float_vector ratio = decay(hn::Mul(c, hn::MulAdd(all(2), hn::Sub(steps, lead), all(1))));
    return hn::Add(all(1), sum_series(terms, noise.step_at(i), ratio, hn::Sub(room, steps), run));
}

/// The Gray level that is constant over runs of `run` points, the first run being half as long.
void gray_level(const located_samples& samples, const subset& set, const noise_rows& noise,
                const row& total, int run, float* llr)
{
    llr_parts parts;
    row near_sum;
    row far_sum;
    row far_weight;
    for (std::size_t i = 0; i < samples.count; i += lanes()) {
        const float_vector nearest = samples.nearest.get(i);
        const float_vector offset = samples.offset.get(i);
        const auto shifted = hn::Add(hn::ConvertTo(ints(), nearest), hn::Set(ints(), run / 2));
        const float_vector into_run =
            hn::ConvertTo(floats(), hn::And(shifted, hn::Set(ints(), run - 1)));
        float_vector cost_up;
        float_vector cost_down;
        const float_vector up =
            opposite_side(noise, i, run, hn::Sub(all(static_cast<float>(run)), into_run), offset,
                          hn::Sub(all(set.last), nearest), cost_up);
        const float_vector down = opposite_side(noise, i, run, hn::Add(into_run, all(1)),
                                                hn::Neg(offset), nearest, cost_down);
        const auto up_is_nearer = hn::Lt(cost_up, cost_down);
        parts.sign.set(i, samples.sign(i, shifted, run));
        parts.max_log.set(i, hn::Min(cost_up, cost_down));
        near_sum.set(i, hn::IfThenElse(up_is_nearer, up, down));
        far_sum.set(i, hn::IfThenElse(up_is_nearer, down, up));
        far_weight.set(i, hn::Abs(hn::Sub(cost_up, cost_down)));
    }
    const bool has_two_sides = run < set.points;
    for (std::size_t i = 0; i < samples.count; i += lanes()) {
        float_vector other = near_sum.get(i);
        if (has_two_sides) {
            other = hn::MulAdd(decay(far_weight.get(i)), far_sum.get(i), other);
        }
        parts.other.set(i, other);
        parts.own.set(i, hn::NegMulAdd(other, decay(parts.max_log.get(i)), total.get(i)));
    }
    parts.finish(samples.count, llr);
}

void gray_kernel(const pam_view& view, float* llr)
{
    const subset set(view);
    for (std::size_t first = 0; first < view.count; first += chunk) {
        const located_samples samples(view, set, first);
        const noise_rows noise(view, set, first, 1, set.points - 1);
        row total; // of all points, relative to the nearest
        for (std::size_t i = 0; i < samples.count; i += lanes()) {
            const float_vector c = noise.sharpness_at(i);
            const float_vector c2 = hn::Add(c, c);
            const float_vector below = samples.nearest.get(i);
            const float_vector up = sum_series(noise.terms, noise.step_at(i),
                                               decay(hn::NegMulAdd(c2, samples.offset.get(i), c)),
                                               hn::Sub(all(set.last), below));
            const float_vector down =
                sum_series(noise.terms, noise.step_at(i),
                           decay(hn::MulAdd(c2, samples.offset.get(i), c)), below);
            total.set(i, hn::Add(all(1), hn::Add(up, down)));
        }
        float* out = llr + first;
        for (int run = 2; run <= set.points; run *= 2, out += view.count) {
            gray_level(samples, set, noise, total, run, out);
        }
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(partition_kernel);
HWY_EXPORT(gray_kernel);

void partition_llrs(const pam_view& view, float* llr)
{
    HWY_DYNAMIC_DISPATCH(partition_kernel)(view, llr);
}

void gray_llrs(const pam_view& view, float* llr) { HWY_DYNAMIC_DISPATCH(gray_kernel)(view, llr); }

} // namespace gr::hpcm::core
#endif
