// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_clock.h"

#include "messages.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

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

void stream_clock::restart() { d_marks = {{0, 0, 0, false}}; }

void stream_clock::follow(const gr::tag_t& tag)
{
    static const pmt::pmt_t rate_key = pmt::intern("rx_rate");
    static const pmt::pmt_t time_key = pmt::intern("rx_time");
    const pmt::pmt_t& value = tag.value;
    if (tag.key == rate_key && value && pmt::is_real(value) && is_rate(pmt::to_double(value))) {
        d_sample_rate = pmt::to_double(value);
    }
    if (tag.key != time_key || !value || !pmt::is_tuple(value) || pmt::length(value) != 2) {
        return;
    }
    const std::optional<std::uint64_t> seconds = messages::as_count(pmt::tuple_ref(value, 0));
    const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
    if (!seconds || !fraction || !pmt::is_real(fraction) ||
        !std::isfinite(pmt::to_double(fraction))) {
        return;
    }
    const mark& last = d_marks.back();
    mark next{static_cast<double>(tag.offset), *seconds,
              std::clamp(pmt::to_double(fraction), 0.0, 1.0), false};
    const double elapsed = static_cast<double>(next.seconds) - static_cast<double>(last.seconds) +
                           next.fraction - last.fraction;
    next.is_jump = std::abs(elapsed * d_sample_rate - (next.sample - last.sample)) > 0.5;
    d_marks.push_back(next);
}

void stream_clock::forget_before(double sample)
{
    while (d_marks.size() > 1 && d_marks[1].sample <= sample) {
        d_marks.pop_front();
    }
}

pmt::pmt_t stream_clock::time_at(double sample) const
{
    const auto after = std::find_if(d_marks.begin() + 1, d_marks.end(),
                                    [&](const mark& each) { return each.sample > sample; });
    const mark& from = *(after - 1);
    const double elapsed = std::max(from.fraction + (sample - from.sample) / d_sample_rate, 0.0);
    return pmt::make_tuple(pmt::from_uint64(from.seconds + static_cast<std::uint64_t>(elapsed)),
                           pmt::from_double(elapsed - std::floor(elapsed)));
}

bool stream_clock::jumps(double first, double last) const
{
    return std::any_of(d_marks.begin(), d_marks.end(), [&](const mark& each) {
        return each.is_jump && each.sample > first && each.sample <= last;
    });
}

} // namespace gr::hpcm
