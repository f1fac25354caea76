// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "scheme/frame_decoder.h"
#include "waveform/single_carrier/data_aided_estimator.h"

namespace gr::hpcm::modem {

/// Tries a failed packet again. Each frame that has passed its CRC is many more known symbols, from
/// which the channel and the carrier around the others are estimated anew. Where the channel
/// drifts, that carries on from frame to frame.
class second_try
{
public:
    second_try(const code::sptr& code, int list_size);

    /// `bits` holds the frames' payloads, and `passed` the CRC's verdict on each; without a CRC it
    /// is ignored. Improves the bits and the burst until `is_whole` or until nothing is gained, and
    /// returns which it was.
    bool rescue(received_burst& burst, std::uint8_t* bits, const std::vector<bool>& passed,
                const std::function<bool()>& is_whole);

private:
    std::size_t start_of(std::size_t frame) const;
    double residual(std::size_t frame);
    bool learn_if_credible(std::size_t frame, bool has_passed);
    bool decode(std::size_t frame);
    bool has_known_within(std::size_t frame) const;
    bool sweep();
    void forget_worst();
    void read_around(std::size_t frame);

    code::sptr d_code;
    core::frame_encoder d_encoder;
    core::frame_decoder d_decoder;
    data_aided_estimator d_estimator;

    received_burst* d_burst = nullptr;
    std::uint8_t* d_bits = nullptr;
    std::vector<bool> d_is_known;
    std::size_t d_readings_left = 0;
    symbol_range d_read;       ///< The symbols of the last reading,
    bool d_knows_more = false; ///< and whether frames have been learnt since.

    std::vector<std::uint8_t> d_payload;
    sample_buffer d_sent;
    sample_buffer d_heard;
};

} // namespace gr::hpcm::modem
