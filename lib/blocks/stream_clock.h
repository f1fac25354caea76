// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <deque>

namespace gr::hpcm {

/// The radio's time at each sample, from the tags rx_time and rx_rate.
class stream_clock
{
public:
    /// Throws std::invalid_argument unless the rate is finite and above 0.
    explicit stream_clock(double sample_rate);

    /// Until a tag says otherwise, the next sample is at time 0.
    void restart();

    /// Tags must come in order. Others than those two, and malformed ones, are ignored.
    void follow(const gr::tag_t& tag);

    /// Forgets what only samples before this one need.
    void forget_before(double sample);

    double sample_rate() const { return d_sample_rate; }

    /// Whole and fractional seconds, as in UHD's own tag.
    pmt::pmt_t time_at(double sample) const;

    /// Whether the time jumps between these samples, as it does after an overflow.
    bool jumps(double first, double last) const;

private:
    struct mark {
        double sample;
        std::uint64_t seconds;
        double fraction;
        bool is_jump;
    };

    double d_sample_rate;
    std::deque<mark> d_marks;
};

} // namespace gr::hpcm
