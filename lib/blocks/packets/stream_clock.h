// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/time_tags.h"

#include <gnuradio/tags.h>

#include <deque>

namespace gr::hpcm {

/// The radio's time at each sample, and its overflows, from the tags rx_time, rx_rate and rx_freq.
class stream_clock
{
public:
    /// Throws std::invalid_argument unless the rate is finite and above 0.
    explicit stream_clock(double sample_rate);

    /// Until a tag says otherwise, the next sample is at time 0.
    void restart();

    /// Takes the tags of the next samples, in order. Malformed ones are ignored.
    void follow(const std::vector<gr::tag_t>& tags);

    /// Forgets what only samples before this one need.
    void forget_before(double sample);

    double sample_rate() const { return d_sample_rate; }

    /// Whole and fractional seconds, as in UHD's own tag.
    pmt::pmt_t time_at(double sample) const;

    /// Whether samples are missing between these, as they are after an overflow.
    bool jumps(double first, double last) const;

    /// How often that has happened.
    std::uint64_t jump_count() const { return d_jump_count; }

private:
    struct mark {
        double sample;
        radio_time time;
        bool is_jump;
    };

    /// What the tags on one sample say.
    struct news {
        std::optional<radio_time> time;
        std::optional<double> rate;
        std::optional<double> frequency;
    };

    void follow(std::uint64_t sample, const news& said);
    radio_time clock_at(double sample) const;

    double d_sample_rate;
    std::optional<double> d_frequency;
    bool d_has_time = false;
    std::uint64_t d_jump_count = 0;
    std::deque<mark> d_marks;
};

} // namespace gr::hpcm
