// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::hpcm::modem {
namespace {

constexpr double roll_off = 0.35;
constexpr std::size_t steps_per_symbol = 256; // A timing error of half a step is at -49 dB.

} // namespace

std::size_t checked_sps(int sps)
{
    if (sps < 2 || sps > 32) {
        throw std::invalid_argument("sps must be from 2 to 32, not " + std::to_string(sps));
    }
    return static_cast<std::size_t>(sps);
}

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

matched_filter::matched_filter(std::size_t sps)
    : d_sps(sps), d_taps(2 * (steps_per_symbol / sps / 2))
{
    const auto samples = static_cast<double>(sps);
    for (std::size_t step = 0; step < d_taps.size(); ++step) {
        const double late = static_cast<double>(step) / static_cast<double>(d_taps.size());
        // From just inside one end of the pulse to the other end: a whole number of vectors.
        for (std::size_t i = 1; i <= 2 * pulse_reach * sps; ++i) {
            const double t = (static_cast<double>(i) - late) / samples - pulse_reach;
            d_taps[step].push_back(static_cast<float>(pulse(t) / samples));
        }
        d_filters.emplace_back(std::vector<sample>(d_taps[step].begin(), d_taps[step].end()));
    }
}

std::size_t matched_filter::step_of(double instant) const
{
    return static_cast<std::size_t>(std::llrint(instant * static_cast<double>(d_taps.size())));
}

void matched_filter::symbols(const sample* x, double instant, std::size_t count, sample* out,
                             std::size_t out_stride) const
{
    const std::size_t step = step_of(instant);
    const sample* const window = x + step / d_taps.size() + 1 - pulse_reach * d_sps;
    d_filters[step % d_taps.size()].apply(window, d_sps, count, out, out_stride);
}

void matched_filter::half_symbols(const sample* x, double instant, std::size_t count,
                                  sample* out) const
{
    symbols(x, instant, (count + 1) / 2, out, 2);
    symbols(x, instant + static_cast<double>(d_sps) / 2, count / 2, out + 1, 2);
}

void matched_filter::combine(const sample* weights, std::size_t count, double instant,
                             std::vector<sample>& taps) const
{
    const std::size_t steps = d_taps.size();
    const std::size_t first = step_of(instant);
    taps.assign(d_taps[0].size() + count * d_sps / 2, 0);
    for (std::size_t j = 0; j < count; ++j) {
        const std::size_t step = first % steps + j * d_sps * steps / 2;
        sample* tap = &taps[step / steps];
        const sample weight = weights[j];
        for (const float value : d_taps[step % steps]) {
            *tap++ += weight * value;
        }
    }
}

} // namespace gr::hpcm::modem
