// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

namespace gr::hpcm::modem {

/// Whole and fractional seconds on a radio's clock.
struct radio_time {
    std::uint64_t seconds = 0;
    double fraction = 0;
};

/// What a radio says at one sample.
struct radio_news {
    std::optional<radio_time> time;
    std::optional<double> rate;
    std::optional<double> frequency;
    bool is_gap = false; ///< Samples are missing before it, and the time does not show that.
};

/// The radio's time at each sample, and where it has lost samples.
class stream_clock
{
public:
    /// Throws std::invalid_argument unless the rate is finite and above 0.
    explicit stream_clock(double sample_rate);

    /// Until the radio says otherwise, the next sample is at time 0.
    void restart();

    /// In the order of the samples. An impossible rate is ignored.
    void follow(std::uint64_t sample, radio_news said);

    /// Forgets what only samples before this one need.
    void forget_before(double sample);

    double sample_rate() const { return d_sample_rate; }

    bool has_radio_time() const { return d_has_time; }

    radio_time time_at(double sample) const;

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

    double d_sample_rate;
    std::optional<double> d_frequency;
    bool d_has_time = false;
    std::uint64_t d_jump_count = 0;
    std::deque<mark> d_marks;
};

} // namespace gr::hpcm::modem
