// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "path_search.h"

#include <memory>

namespace gr::hpcm::core {

/// The whole receiver in one thread: demaps and decodes stage after stage.
class frame_decoder
{
public:
    /// For the list size and `adaptive`, see list_plan().
    frame_decoder(code::sptr code, int list_size, bool adaptive);

    /// Writes the payload, one bit to a byte. Returns false if the code has a CRC and it fails.
    bool decode(const std::complex<float>* samples, double snr_db, std::uint8_t* payload);

private:
    /// Decodes the stages from `first` on, without a list.
    bool decode_sc(std::size_t first, std::uint8_t* payload);
    bool try_tails(std::uint8_t* payload);
    bool decode_list(std::size_t list_size, std::uint8_t* payload);

    code::sptr d_code;
    std::vector<std::size_t> d_plan;
    crc d_crc;
    frame_demapper d_demapper;
    std::vector<stage_decoder> d_stages;
    std::vector<stage_encoder> d_levels;
    float_buffer d_llr;
    std::vector<word> d_codewords;
    std::vector<std::uint8_t> d_info;
    std::unique_ptr<path_search> d_search; ///< Made when first needed.
    path_set d_paths;
};

} // namespace gr::hpcm::core
