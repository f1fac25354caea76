// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_clock.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::hpcm {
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

void stream_clock::follow(const std::vector<gr::tag_t>& tags)
{
    static const pmt::pmt_t rate_key = pmt::intern("rx_rate");
    static const pmt::pmt_t time_key = pmt::intern("rx_time");
    static const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
    news said;
    for (std::size_t i = 0; i < tags.size(); ++i) {
        const gr::tag_t& tag = tags[i];
        const bool is_real = tag.value && pmt::is_real(tag.value);
        if (tag.key == rate_key && is_real && is_rate(pmt::to_double(tag.value))) {
            said.rate = pmt::to_double(tag.value);
        } else if (tag.key == frequency_key && is_real) {
            said.frequency = pmt::to_double(tag.value);
        } else if (tag.key == time_key) {
            said.time = radio_time::from(tag.value);
        }
        if (i + 1 == tags.size() || tags[i + 1].offset != tag.offset) {
            follow(tag.offset, std::exchange(said, {}));
        }
    }
}

void stream_clock::follow(std::uint64_t sample, const news& said)
{
    // On a radio without a clock, gr-soapy marks an overflow by repeating its settings.
    bool is_jump = said.rate == d_sample_rate && said.frequency && said.frequency == d_frequency;
    const auto at = static_cast<double>(sample);
    const radio_time expected = clock_at(at);
    if (said.time) {
        const double error = static_cast<double>(said.time->seconds) -
                             static_cast<double>(expected.seconds) + said.time->fraction -
                             expected.fraction;
        is_jump = std::exchange(d_has_time, true) && std::abs(error * d_sample_rate) > 0.5;
    }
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

radio_time stream_clock::clock_at(double sample) const
{
    const auto after =
        std::upper_bound(d_marks.begin() + 1, d_marks.end(), sample,
                         [](double wanted, const mark& each) { return wanted < each.sample; });
    const mark& from = *(after - 1);
    const double elapsed =
        std::clamp(from.time.fraction + (sample - from.sample) / d_sample_rate, 0.0, 1e18);
    return {from.time.seconds + static_cast<std::uint64_t>(elapsed), elapsed - std::floor(elapsed)};
}

pmt::pmt_t stream_clock::time_at(double sample) const { return clock_at(sample).to_pmt(); }

bool stream_clock::jumps(double first, double last) const
{
    return std::any_of(d_marks.begin(), d_marks.end(), [&](const mark& each) {
        return each.is_jump && each.sample > first && each.sample <= last;
    });
}

} // namespace gr::hpcm
