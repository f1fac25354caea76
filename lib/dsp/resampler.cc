// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

#include "kaiser.h"

#include <algorithm>
#include <cmath>

namespace gr::hpcm::modem {
namespace {

constexpr double steps = 512; // in a sample of the slower side

/// In such samples.
double reach_for(double band) { return std::ceil(1.8 / (1 - std::clamp(band, 0.77, 0.94))); }

} // namespace

resampler::resampler(double ratio, double band)
    : d_ratio(ratio), d_slow_sample(std::max(ratio, 1.0)),
      d_reach(static_cast<std::size_t>(std::ceil(reach_for(band) * d_slow_sample))),
      d_filter([slow = d_slow_sample, reach = reach_for(band)](
                   double t) { return kaiser_low_pass(t / slow, reach) / slow; },
               d_reach, static_cast<std::size_t>(std::ceil(steps / d_slow_sample)))
{
    restart();
}

void resampler::restart()
{
    d_input.assign(d_reach, 0);
    d_made = d_dropped = 0;
}

/// In d_input. It comes from the counts alone, so that rounding does not depend on the pieces. On
/// this grid all sums are exact, and no instant lies just between two of the filter's steps.
double resampler::instant_of(std::uint64_t output) const
{
    constexpr double grid = 1 << 20;
    const double in_stream = std::floor(static_cast<double>(output) * d_ratio * grid) / grid;
    return in_stream - static_cast<double>(d_dropped) + static_cast<double>(d_reach) + 0.5 / grid;
}

void resampler::add(const sample* samples, std::size_t count, sample_buffer& out)
{
    d_input.insert(d_input.end(), samples, samples + count);
    const std::size_t size = d_input.size();
    const double room =
        static_cast<double>(size) - static_cast<double>(delay()) - instant_of(d_made);
    if (room <= 0) {
        return;
    }
    const auto made = static_cast<std::size_t>(std::ceil(room / d_ratio));
    out.resize(out.size() + made);
    sample* const first = &out[out.size() - made];
    d_input.resize(size + fir::overrun);
    // Under a ratio such as 3/4, every fourth output has the same taps.
    std::size_t phases = 2;
    const auto stride = [&] { return static_cast<double>(phases) * d_ratio; };
    while (phases < made && stride() != std::floor(stride())) {
        phases = phases < 16 ? 2 * phases : made;
    }
    for (std::size_t i = 0; i < std::min(phases, made); ++i) {
        d_filter.apply(d_input.data(), instant_of(d_made + i), static_cast<std::size_t>(stride()),
                       (made - i + phases - 1) / phases, first + i, phases);
    }
    d_input.resize(size);
    d_made += made;
    const std::size_t spent = static_cast<std::size_t>(instant_of(d_made)) - d_reach;
    d_input.erase(d_input.begin(), d_input.begin() + static_cast<std::ptrdiff_t>(spent));
    d_dropped += spent;
}

} // namespace gr::hpcm::modem
