// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_builder.h"

#include "pulse.h"
#include "sequences.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t span = 2 * pulse_reach;

/// In a sample: twice the noise at Shannon's limit for the code's rate.
float harmless_error(const code& code)
{
    const double bits = static_cast<double>(code.info_bits()) / static_cast<double>(code.symbols());
    return static_cast<float>(2 * burst_level * std::exp2(-bits / 2));
}

std::size_t checked(const char* name, int value, int low, int high)
{
    if (value < low || value > high) {
        throw std::invalid_argument(std::string(name) + " must be from " + std::to_string(low) +
                                    " to " + std::to_string(high) + ", not " +
                                    std::to_string(value));
    }
    return static_cast<std::size_t>(value);
}

} // namespace

burst_builder::burst_builder(int sps, int padding)
    : d_sps(checked("sps", sps, 2, 32)), d_padding(checked("padding", padding, 0, 1000000)),
      d_peaks(d_sps)
{
    for (std::size_t phase = 0; phase < d_sps; ++phase) {
        std::vector<sample> taps;
        for (std::size_t j = 0; j <= span; ++j) {
            const double t = static_cast<double>(phase) / static_cast<double>(sps) + pulse_reach -
                             static_cast<double>(j);
            taps.emplace_back(static_cast<float>(burst_level * pulse(t)));
        }
        d_phases.emplace_back(taps);
    }
}

std::vector<sample> burst_builder::build(const code& code, const header& about,
                                         std::vector<sample> data)
{
    const burst_layout layout(code, about.length);
    const std::size_t length = layout.symbols_on_air();
    std::vector<sample> symbols(span + length + fir::overrun);
    const std::vector<sample> training = d_header.training(about);
    sample* next = std::copy(training.begin(), training.end(), &symbols[span]);
    scramble_symbols(data.data(), data.size(), false);
    for (std::size_t number = 0; number < layout.pilots; ++number) {
        const std::size_t first = number * pilot_spacing;
        next = std::copy_n(&data[first], std::min(pilot_spacing, data.size() - first), next);
        *next++ = pilot(number);
    }

    std::vector<sample> samples(length * d_sps);
    for (std::size_t phase = 0; phase < d_sps; ++phase) {
        d_phases[phase].apply(symbols.data(), 1, length, &samples[phase], d_sps);
    }
    if (about.sequence <= d_last_sequence) {
        d_is_odd_repeat = !d_is_odd_repeat;
    }
    d_last_sequence = about.sequence;
    if (code.shaping_bits() > 0 || !code.format().constellation.empty()) {
        // A burst that was lost for being lowered must not come again the same.
        d_peaks.limit(samples, d_is_odd_repeat ? 1 : harmless_error(code));
    }
    samples.insert(samples.begin(), d_padding, 0);
    samples.resize(samples.size() + d_padding);
    return samples;
}

} // namespace gr::hpcm::modem
