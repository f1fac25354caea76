// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_clock.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace gr::hpcm::modem {
namespace {

bool is_rate(double value) { return value > 1e-6 && value < 1e15; }

} // namespace

stream_clock::stream_clock(double sample_rate) : d_sample_rate(sample_rate)
{
    if (!is_rate(sample_rate)) {
        throw std::invalid_argument("sample_rate must be a number above 0, not " +
                                    std::to_string(sample_rate));
    }
    restart();
}

void stream_clock::restart()
{
    d_marks = {{0, {}, false}};
    d_frequency.reset();
    d_has_time = false;
}

void stream_clock::follow(std::uint64_t sample, radio_news said)
{
    if (!is_rate(said.rate.value_or(1))) {
        said.rate.reset();
    }
    // On a radio without a clock, gr-soapy marks an overflow by repeating its settings.
    bool is_jump = said.rate == d_sample_rate && said.frequency && said.frequency == d_frequency;
    const auto at = static_cast<double>(sample);
    const radio_time expected = time_at(at);
    if (said.time) {
        const double error = static_cast<double>(said.time->seconds) -
                             static_cast<double>(expected.seconds) + said.time->fraction -
                             expected.fraction;
        is_jump = std::exchange(d_has_time, true) && std::abs(error * d_sample_rate) > 0.5;
    }
    is_jump = is_jump || said.is_gap;
    if (said.time || is_jump) {
        d_marks.push_back({at, said.time.value_or(expected), is_jump});
    }
    d_jump_count += is_jump ? 1 : 0;
    d_sample_rate = said.rate.value_or(d_sample_rate);
    d_frequency = said.frequency ? said.frequency : d_frequency;
}

void stream_clock::forget_before(double sample)
{
    while (d_marks.size() > 1 && d_marks[1].sample <= sample) {
        d_marks.pop_front();
    }
}

radio_time stream_clock::time_at(double sample) const
{
    const auto after =
        std::upper_bound(d_marks.begin() + 1, d_marks.end(), sample,
                         [](double wanted, const mark& each) { return wanted < each.sample; });
    const mark& from = *(after - 1);
    const double elapsed =
        std::clamp(from.time.fraction + (sample - from.sample) / d_sample_rate, 0.0, 1e18);
    return {from.time.seconds + static_cast<std::uint64_t>(elapsed), elapsed - std::floor(elapsed)};
}

bool stream_clock::jumps(double first, double last) const
{
    return std::any_of(d_marks.begin(), d_marks.end(), [&](const mark& each) {
        return each.is_jump && each.sample > first && each.sample <= last;
    });
}

} // namespace gr::hpcm::modem
