// SPDX-License-Identifier: GPL-3.0-or-later
#include "positions.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/positions.cc"
#include <hwy/foreach_target.h>

#include "base/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

// At the highest SNR allowed, this keeps an LLR below 1e31.
constexpr float farthest = 1e9F;

void weighted_position_kernel(const float* samples, const float* snr_db, std::size_t count,
                              float spacing, float offset, bool has_prior, float* positions,
                              float* sharpnesses)
{
    const floats d;
    const float_vector prior = all(has_prior ? 1 : 0);
    for (std::size_t i = 0; i < count; i += 2 * lanes()) {
        const float_vector ratio = snr_ratio(load_within(snr_db + i / 2, (count - i) / 2));
        const auto has_signal = hn::Gt(ratio, all(0));
        const float_vector with_prior = hn::Add(ratio, prior);
        const float_vector scale =
            has_prior ? hn::Div(ratio, hn::Mul(with_prior, all(spacing))) : all(1 / spacing);
        const float_vector sharpness =
            hn::IfThenElseZero(has_signal, hn::Mul(with_prior, all(spacing * spacing)));
        for (std::size_t half = 0, at = i; half < 2 && at < count; ++half, at += lanes()) {
            const float_vector own = each_twice(sharpness, half);
            const float_vector sample = load_within(samples + at, count - at);
            const float_vector position = clamp_magnitude(
                d, hn::MulAdd(sample, each_twice(scale, half), all(offset)), farthest);
            const auto is_sound = hn::And(hn::IsFinite(sample), hn::Gt(own, all(0)));
            hn::Store(
                hn::IfThenElse(is_sound, position, all(std::numeric_limits<float>::quiet_NaN())), d,
                positions + at);
            hn::Store(hn::IfThenElseZero(is_sound, own), d, sharpnesses + at);
        }
    }
}

void position_kernel(const float* samples, std::size_t count, float scale, float offset,
                     float* positions)
{
    const floats d;
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
        const float_vector sample = load_within(samples + i, count - i);
        const float_vector position =
            clamp_magnitude(d, hn::MulAdd(sample, all(scale), all(offset)), farthest);
        const float_vector erasure = all(std::numeric_limits<float>::quiet_NaN());
        hn::StoreU(hn::IfThenElse(hn::IsFinite(sample), position, erasure), d, positions + i);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(position_kernel);
HWY_EXPORT(weighted_position_kernel);

void to_positions(const float* samples, std::size_t count, float scale, float offset,
                  float* positions)
{
    HWY_DYNAMIC_DISPATCH(position_kernel)(samples, count, scale, offset, positions);
}

void to_weighted_positions(const float* samples, const float* snr_db, std::size_t count,
                           float spacing, float offset, bool has_prior, float* positions,
                           float* sharpnesses)
{
    HWY_DYNAMIC_DISPATCH(weighted_position_kernel)(samples, snr_db, count, spacing, offset,
                                                   has_prior, positions, sharpnesses);
}

} // namespace gr::hpcm::core
#endif
