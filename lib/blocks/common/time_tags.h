// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/stream_clock.h"

#include <gnuradio/tags.h>

namespace gr::hpcm {

const pmt::pmt_t& tx_time_key();

using modem::radio_time;

/// From the value of a tag rx_time or tx_time: a tuple or a pair of whole and fractional seconds,
/// or a number of seconds. The value may be null.
std::optional<radio_time> time_from(const pmt::pmt_t& value);

/// The tuple that UHD takes.
pmt::pmt_t as_pmt(const radio_time& time);
long long nanoseconds(const radio_time& time);

/// Tells the clock what the tags rx_time, rx_rate and rx_freq say. Malformed ones are ignored.
void follow_tags(const std::vector<gr::tag_t>& tags, modem::stream_clock& clock);

} // namespace gr::hpcm
