// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <optional>

namespace gr::hpcm {

const pmt::pmt_t& tx_time_key();

/// The value of a tag rx_time or tx_time: whole and fractional seconds on the radio's clock.
struct radio_time {
    /// From a tuple or a pair of the two, or a number of seconds. The value may be null.
    static std::optional<radio_time> from(const pmt::pmt_t& value);

    /// The tuple that UHD takes.
    pmt::pmt_t to_pmt() const;
    long long nanoseconds() const;

    std::uint64_t seconds = 0;
    double fraction = 0;
};

} // namespace gr::hpcm
