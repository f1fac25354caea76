// SPDX-License-Identifier: GPL-3.0-or-later
// Exponential and logarithm for the LLR kernels. Included once for each target.
#if defined(HPCM_VECTOR_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_VECTOR_MATH_INL_H
#undef HPCM_VECTOR_MATH_INL_H
#else
#define HPCM_VECTOR_MATH_INL_H
#endif

#include "snr.h"
#include "vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

// A term below e^-16 is lost in a float's rounding. Small factors are held at e^-20, so that their
// products never become denormal, which is slow.
constexpr double negligible_exponent = 16;
constexpr float floor_exponent = 20;
constexpr float floor_value = 2.0611536e-9F;

HWY_INLINE float_vector all(float value) { return hn::Set(floats(), value); }

// Highway's Exp and Log cover every float. The two below need only a narrow range, and that makes
// them much shorter.

/// Within 3e-7 of its value, or if `IsRough` 2e-3, for a power from -120 to 120.
template <bool IsRough = false>
HWY_INLINE float_vector power_of_two(float_vector power)
{
    // Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the lowest bits.
    const float_vector rounded = hn::Add(power, all(0x1.8p23F));
    const float_vector rest = hn::Sub(power, hn::Sub(rounded, all(0x1.8p23F)));
    const auto whole = hn::BitCast(ints(), rounded);
    // Fits of 2^rest from -1/2 to 1/2.
    float_vector value = all(IsRough ? 0.238429F : 0.00132186725F);
    if constexpr (IsRough) {
        value = hn::MulAdd(hn::MulAdd(value, rest, all(0.703448F)), rest, all(1.000443F));
    } else {
        for (const float coefficient :
             {0.00967169794F, 0.0555089295F, 0.24022238F, 0.693146856F, 1.0F}) {
            value = hn::MulAdd(value, rest, all(coefficient));
        }
    }
    return hn::BitCast(floats(), hn::Add(hn::BitCast(ints(), value), hn::ShiftLeft<23>(whole)));
}

/// e^-x, for x held between 0 and floor_exponent.
HWY_INLINE float_vector decay(float_vector x)
{
    return power_of_two(
        hn::Mul(hn::Min(hn::Max(x, all(0)), all(floor_exponent)), all(-1.44269504F)));
}

/// Es/N0 from its value in dB. It is 0 for NaN and below the least SNR, and stops at the greatest.
HWY_INLINE float_vector snr_ratio(float_vector decibels)
{
    const auto has_signal = hn::Ge(decibels, all(min_snr_db));
    const float_vector within = hn::Min(hn::IfThenElseZero(has_signal, decibels), all(max_snr_db));
    return hn::IfThenElseZero(has_signal, power_of_two(hn::Mul(within, all(0.332192809F))));
}

/// log(above / below), for positive values of moderate size.
HWY_INLINE float_vector log_ratio(float_vector above, float_vector below)
{
    // Bring the two within 2^0.6 of each other, then use log(a / b) = 2 atanh((a - b) / (a + b)).
    const auto below_bits = hn::BitCast(ints(), below);
    const auto octaves = hn::ShiftRight<23>(
        hn::Add(hn::Sub(hn::BitCast(ints(), above), below_bits), hn::Set(ints(), 1 << 22)));
    below = hn::BitCast(floats(), hn::Add(below_bits, hn::ShiftLeft<23>(octaves)));
    const float_vector z = hn::Div(hn::Sub(above, below), hn::Add(above, below));
    const float_vector square = hn::Mul(z, z);
    float_vector value = all(2.0F / 7);
    for (const float coefficient : {2.0F / 5, 2.0F / 3, 2.0F}) {
        value = hn::MulAdd(value, square, all(coefficient));
    }
    return hn::MulAdd(value, z, hn::Mul(hn::ConvertTo(floats(), octaves), all(0.693147181F)));
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
