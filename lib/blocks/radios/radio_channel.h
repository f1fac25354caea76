// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::hpcm {

/// In the order in which they act. Levels are amplitudes, and rates are radians a sample.
struct radio_impairments {
    double sps = 2;
    double ramp = 0;  ///< The time constant in samples with which each burst's amplitude rises.
    gr_complex image; ///< What an imbalance of I and Q adds of the conjugate, at both ends.
    gr_complex leak;
    float saturation = 0; ///< Of a Rapp amplifier of order 2; 0 for none.
    double drift = 0;     ///< What each sample of a burst adds to the carrier's rate.
    /// Each tap is the sum of its rays, and each ray turns at its own rate.
    std::vector<std::vector<std::pair<gr_complex, double>>> taps;
    double clock_ratio = 1;
    double offset = 0;
    double phase_step = 0; ///< The standard deviation of the phase's walk in one sample.
    gr_complex tone;
    double tone_frequency = 0;
    double impulse_rate = 0; ///< The chance that one starts at a sample.
    float impulse_level = 0;
    std::uint64_t impulse_length = 1;
    gr_complex dc;
    bool is_swapped = false;
    float full_scale = 0; ///< Of the converter; 0 for none.
    std::uint64_t seed = 0;
};

/// Two radios and the room between them.
class radio_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_channel>;

    static sptr make(const radio_impairments& impairments);

    virtual void set_noise_power(double power) = 0;
};

} // namespace gr::hpcm
