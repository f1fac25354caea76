// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/crc.h"
#include "modulation/symbol_mapper.h"
#include "stage_encoder.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

inline symbol_mapper mapper_for(const code& code) { return {code.levels(), code.format().split}; }

/// Turns a payload into the labels of a frame's PAM symbols.
class frame_encoder
{
public:
    explicit frame_encoder(code::sptr code);

    /// The payload has one bit to a byte. Bit l of a label is level l.
    void encode(const std::uint8_t* payload, std::uint8_t* labels);

private:
    code::sptr d_code;
    crc d_crc;
    std::vector<stage_encoder> d_stages;
    std::vector<std::uint8_t> d_info;
    std::vector<std::uint8_t> d_level_bits; ///< Level after level.
    std::vector<word> d_decided;            ///< The same bits packed, for the precoder.
};

} // namespace gr::hpcm::core
