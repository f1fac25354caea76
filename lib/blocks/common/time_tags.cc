// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_tags.h"

#include "pmt_values.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::hpcm {
namespace {

constexpr std::uint64_t max_seconds = 9000000000; // Their nanoseconds fit 63 bits.

std::optional<double> as_seconds(const pmt::pmt_t& value)
{
    if (const std::optional<std::uint64_t> whole = as_count(value)) {
        return static_cast<double>(*whole);
    }
    return value && pmt::is_real(value) && std::isfinite(pmt::to_double(value))
               ? std::optional(pmt::to_double(value))
               : std::nullopt;
}

std::optional<radio_time> from_parts(const pmt::pmt_t& whole, const pmt::pmt_t& rest)
{
    const std::optional<std::uint64_t> seconds = as_count(whole);
    const std::optional<double> fraction = as_seconds(rest);
    if (!seconds || !fraction) {
        return std::nullopt;
    }
    const double carried = std::floor(std::clamp(*fraction, 0.0, double{max_seconds}));
    return radio_time{*seconds + static_cast<std::uint64_t>(carried),
                      std::clamp(*fraction - carried, 0.0, 1.0)};
}

} // namespace

const pmt::pmt_t& tx_time_key()
{
    static const pmt::pmt_t key = pmt::intern("tx_time");
    return key;
}

std::optional<radio_time> time_from(const pmt::pmt_t& value)
{
    if (value && pmt::is_tuple(value) && pmt::length(value) == 2) {
        return from_parts(pmt::tuple_ref(value, 0), pmt::tuple_ref(value, 1));
    }
    if (value && pmt::is_pair(value)) {
        return from_parts(pmt::car(value), pmt::cdr(value));
    }
    return as_seconds(value).value_or(-1) >= 0 ? from_parts(pmt::from_long(0), value)
                                               : std::nullopt;
}

pmt::pmt_t as_pmt(const radio_time& time)
{
    return pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction));
}

long long nanoseconds(const radio_time& time)
{
    return static_cast<long long>(std::min(time.seconds, max_seconds)) * 1000000000 +
           std::llround(time.fraction * 1e9);
}

void follow_tags(const std::vector<gr::tag_t>& tags, modem::stream_clock& clock)
{
    static const pmt::pmt_t rate_key = pmt::intern("rx_rate");
    static const pmt::pmt_t time_key = pmt::intern("rx_time");
    static const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
    modem::radio_news said;
    for (std::size_t i = 0; i < tags.size(); ++i) {
        const gr::tag_t& tag = tags[i];
        const bool is_real = tag.value && pmt::is_real(tag.value);
        if (tag.key == rate_key && is_real) {
            said.rate = pmt::to_double(tag.value);
        } else if (tag.key == frequency_key && is_real) {
            said.frequency = pmt::to_double(tag.value);
        } else if (tag.key == time_key) {
            said.time = time_from(tag.value);
        }
        if (i + 1 == tags.size() || tags[i + 1].offset != tag.offset) {
            clock.follow(tag.offset, std::exchange(said, {}));
        }
    }
}

} // namespace gr::hpcm
