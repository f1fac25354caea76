// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crc.h"
#include "frame_demapper.h"
#include "stage_decoder.h"

namespace gr::hpcm::core {

/// The whole receiver in one thread: demaps and decodes stage after stage.
class frame_decoder
{
public:
    frame_decoder(code::sptr code, int list_size);

    /// Writes the payload, one bit to a byte. Returns false if the code has a CRC and it fails.
    bool decode(const std::complex<float>* samples, double snr_db, std::uint8_t* payload);

private:
    code::sptr d_code;
    crc d_crc;
    frame_demapper d_demapper;
    std::vector<stage_decoder> d_stages;
    float_buffer d_llr;
    std::vector<word> d_codewords;
    std::vector<std::uint8_t> d_info;
};

} // namespace gr::hpcm::core
