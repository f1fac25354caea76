// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_samples.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t padding = 64; // symbols

} // namespace

burst_samples::burst_samples(std::size_t sps) : d_sps(sps), d_matched(sps) {}

void burst_samples::load(const std::vector<sample>& input, const burst_lock& lock,
                         std::size_t symbols)
{
    const auto centre = static_cast<std::size_t>(lock.start);
    const std::size_t first = centre - margin * d_sps;
    const std::size_t count = std::min((symbols + 2 * margin) * d_sps, input.size() - first);
    d_start = lock.start - static_cast<double>(first) + static_cast<double>(padding * d_sps);
    d_samples.resize((symbols + 2 * (margin + padding)) * d_sps); // The front padding stays zero.
    std::fill(d_samples.data() + padding * d_sps + count, d_samples.data() + d_samples.size(), 0);

    // Without the margins, where a neighbour may be far stronger.
    const std::size_t own = std::min(symbols * d_sps, input.size() - centre);
    const sample dc = std::reduce(&input[centre], &input[centre] + own) / static_cast<float>(own);

    const double turn = -lock.frequency / static_cast<double>(d_sps);
    std::array<sample, 128> turns;
    const std::complex<double> step = std::polar(1.0, turn);
    std::complex<double> phasor = 1.0 / std::complex<double>(lock.gain);
    for (sample& each : turns) {
        each = sample(phasor);
        phasor *= step;
    }
    for (std::size_t done = 0; done < count; done += turns.size()) {
        const sample base(std::polar(1.0, turn * (static_cast<double>(first + done) - lock.start)));
        const sample* const in = &input[first + done];
        sample* const out = &d_samples[padding * d_sps + done];
        for (std::size_t i = 0; i < std::min(turns.size(), count - done); ++i) {
            out[i] = (in[i] - dc) * (base * turns[i]);
        }
    }
}

double burst_samples::instant_of(double time, std::size_t symbols) const
{
    const auto sps = static_cast<double>(d_sps);
    const double edge = 2 * margin * sps;
    const double last = static_cast<double>(d_samples.size() - symbols * d_sps) - edge;
    // In this order, NaN becomes a valid instant too.
    return std::max(edge, std::min(d_start + time * sps, last));
}

void burst_samples::symbols(double time, std::size_t count, sample* out) const
{
    d_matched.symbols(d_samples.data(), instant_of(time, count), count, out);
}

void burst_samples::half_symbols(double time, std::size_t count, sample* out) const
{
    d_matched.half_symbols(d_samples.data(), instant_of(time, count / 2), count, out);
}

void burst_samples::filter(const sample* weights, std::size_t taps, bool is_new, double time,
                           std::size_t count, sample* out)
{
    const double instant = instant_of(time, count);
    const std::size_t step = d_matched.step_of(instant);
    const std::size_t steps = d_matched.steps_per_sample();
    if (is_new || step % steps != d_combined_step) {
        d_combined_step = step % steps;
        d_matched.combine(weights, taps, instant, d_taps);
        d_combined.set(d_taps.data(), d_taps.size());
    }
    d_combined.apply(&d_samples[step / steps + 1 - pulse_reach * d_sps], d_sps, count, out);
}

} // namespace gr::hpcm::modem
