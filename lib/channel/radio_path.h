// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/split_mix.h"
#include "dsp/resampler.h"

#include <mutex>
#include <optional>

namespace gr::hpcm::modem {

/// In the order in which they act. Levels are amplitudes, and rates are radians a sample.
struct radio_impairments {
    double sps = 2;
    double ramp = 0; ///< The time constant in samples with which each burst's amplitude rises.
    sample image;    ///< What an imbalance of I and Q adds of the conjugate, at both ends.
    sample leak;
    float saturation = 0; ///< Of a Rapp amplifier of order 2; 0 for none.
    double drift = 0;     ///< What each sample of a burst adds to the carrier's rate.
    /// Each tap is the sum of its rays, and each ray turns at its own rate.
    std::vector<std::vector<std::pair<sample, double>>> taps;
    double clock_ratio = 1;
    double offset = 0;
    double phase_step = 0; ///< The standard deviation of the phase's walk in one sample.
    sample tone;
    double tone_frequency = 0;
    double impulse_rate = 0; ///< The chance that one starts at a sample.
    float impulse_level = 0;
    std::uint64_t impulse_length = 1;
    double noise_power = 0;
    sample dc;
    bool is_swapped = false;
    float full_scale = 0; ///< Of the converter; 0 for none.
    std::uint64_t seed = 0;
};

/// Two radios and the room between them.
class radio_path
{
public:
    /// `delay` is in samples.
    explicit radio_path(const radio_impairments& impairments, std::size_t delay = 0);

    /// Any thread may call this. The carriers keep their phases.
    void change(const radio_impairments& impairments);

    /// What is heard of the next samples. If the clocks differ, so does their number. For the
    /// first `deaf` of them, the receiver hears only its own noise.
    sample_buffer apply(const sample* in, std::size_t count, std::size_t deaf = 0);

private:
    sample unbalanced(sample x) const { return x + d_faults.image * std::conj(x); }
    void send(const sample* in, std::size_t count);
    double age_of_burst(sample x);
    double uniform();
    std::uint64_t wait_for_impulse();
    void add_impulses(sample_buffer& y);
    void move_taps();
    void hold_back(sample_buffer& y);
    sample_buffer echo(std::size_t count);
    sample_buffer receive(sample_buffer y);

    std::mutex d_mutex;
    radio_impairments d_faults;
    bool d_has_new_taps = true;
    bool d_drifts = false;
    sample_buffer d_sent;       ///< It starts with what the echoes still hold.
    sample_buffer d_on_the_way; ///< A ring.
    std::size_t d_oldest = 0;
    fir d_filter;
    std::optional<resampler> d_resampler;
    std::uint64_t d_echoed = 0;
    std::uint64_t d_received = 0;
    double d_phase = 0;
    double d_carrier_start = 0; ///< These two are phases at the stream's first sample.
    double d_tone_start = 0;
    double d_age = 0;
    double d_silent; ///< Samples in a row.
    core::split_mix d_random;
    std::uint64_t d_impulse_start = UINT64_MAX / 2;
};

} // namespace gr::hpcm::modem
