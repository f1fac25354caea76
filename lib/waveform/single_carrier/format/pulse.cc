// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse.h"

#include <cmath>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t steps_per_symbol = 512;    // A timing error of half a step is at -55 dB.
constexpr std::size_t silence = 3 * pulse_reach; // symbols

} // namespace

double pulse(double t)
{
    if (std::abs(t) > pulse_reach) {
        return 0;
    }
    const double edge = 1 - std::pow(4 * roll_off * t, 2);
    if (std::abs(t * edge) < 1e-7) {
        return pulse(t + 1e-6); // The formula is 0 / 0 there, and the pulse is smooth.
    }
    return (std::sin(pi * t * (1 - roll_off)) +
            4 * roll_off * t * std::cos(pi * t * (1 + roll_off))) /
           (pi * t * edge);
}

const interpolator& matched_filter()
{
    static const interpolator filter([](double t) { return pulse(t / 2) / 2; }, 2 * pulse_reach,
                                     steps_per_symbol / 2);
    return filter;
}

const interpolator& pulse_shaper()
{
    static const interpolator filter(pulse, pulse_reach, steps_per_symbol);
    return filter;
}

sample_buffer waveform_of(const sample_buffer& symbols)
{
    sample_buffer padded(silence);
    padded.insert(padded.end(), symbols.begin(), symbols.end());
    padded.resize(padded.size() + silence);
    sample_buffer waveform(2 * padded.size());
    for (std::size_t phase = 0; phase < 2; ++phase) {
        pulse_shaper().apply(padded.data(), silence + static_cast<double>(phase) / 2, 1,
                             symbols.size(), &waveform[2 * silence + phase], 2);
    }
    return waveform;
}

void match_waveform(const sample_buffer& waveform, sample* symbols)
{
    matched_filter().apply(waveform.data(), 2 * silence, 2, waveform.size() / 2 - 2 * silence,
                           symbols);
}

} // namespace gr::hpcm::modem
