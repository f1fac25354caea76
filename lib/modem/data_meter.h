// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "scheme/frame_decoder.h"
#include "waveform/single_carrier/equalizing/received_burst.h"

namespace gr::hpcm::modem {

/// What a packet's data symbols show, once it is known what they were.
struct data_readings {
    double noise;       ///< The power of their error, but for the modem's own share.
    double compression; ///< The gain of the stronger half of them over that of the weaker.
};

/// The share that the estimates' own errors add to the data's noise. Some six unknowns come from
/// the training alone. The frequency and the clock get better with each pilot. Measured in plain
/// noise, this holds within 0.06 dB from 11 pilots up, and from the lowest rung to the highest.
double estimates_share(const burst_layout& layout);

class data_meter
{
public:
    explicit data_meter(const code::sptr& code);

    /// `heard` has the data symbols of a good packet. Frames whose codewords were not kept are
    /// encoded again, from the bits of all frames that `payloads` gives.
    data_readings measure(const burst_layout& layout, const sample* heard,
                          core::kept_codewords& kept,
                          const std::function<const std::uint8_t*()>& payloads);

private:
    code::sptr d_code;
    core::frame_encoder d_encoder;
    sample_buffer d_sent;
};

} // namespace gr::hpcm::modem
