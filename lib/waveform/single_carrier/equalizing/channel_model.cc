// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_model.h"

#include "waveform/single_carrier/format/pulse.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

double delay_variance(const channel_model::response& taps)
{
    constexpr std::size_t span = 4 * pulse_reach + 1;
    static const std::array<float, span> shape = [] {
        std::array<float, span> values{};
        for (std::size_t i = 0; i < span; ++i) {
            values[i] = static_cast<float>(pulse(static_cast<double>(i) / 2 - pulse_reach));
        }
        return values;
    }();
    std::array<sample, channel_model::length + span> shaped{};
    for (std::size_t tap = 0; tap < taps.size(); ++tap) {
        for (std::size_t i = 0; i < span && taps[tap] != 0.0F; ++i) {
            shaped[tap + i] += taps[tap] * shape[i];
        }
    }
    double total = 1e-30;
    double sum = 0;
    double squares = 0;
    for (std::size_t i = 0; i < shaped.size(); ++i) {
        const double delay = static_cast<double>(i) / 2;
        total += std::norm(shaped[i]);
        sum += std::norm(shaped[i]) * delay;
        squares += std::norm(shaped[i]) * delay * delay;
    }
    return squares / total - sum * sum / (total * total);
}

} // namespace

// Taps this close together can cancel, so the spread is measured behind the pulse, and the pulse's
// own is taken off again.
double channel_model::delay_spread() const
{
    static const double own = [] {
        response single{};
        single[reach] = 1;
        return delay_variance(single);
    }();
    return std::sqrt(std::max(delay_variance(taps) - own, 0.0));
}

} // namespace gr::hpcm::modem
