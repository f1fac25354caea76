// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polar/polar_code.h"
#include "polar/sc_decoder.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

/// Throws std::invalid_argument unless the decoders offer this list size.
void check_list_size(int list_size);

/// The stage of a level that is decoded on its own. Throws std::invalid_argument for any other.
std::size_t level_stage(const code& code, int level);

/// De-interleaves and decodes one stage. Every receiver decodes through this class.
class stage_decoder
{
public:
    /// A polar code on its own. `places` is as code::tail_places().
    explicit stage_decoder(const std::vector<std::uint8_t>& info_mask,
                           std::vector<std::uint32_t> places = {});
    stage_decoder(const code& code, std::size_t stage);

    std::size_t length() const { return d_polar.length(); }
    std::size_t info_bits() const { return d_polar.info_bits(); }

    /// For LLRs from frame_demapper, in its order.
    void decode(const float* llr, word* codeword, std::uint8_t* info);

    /// For `frames` rows of LLRs from anywhere else, which may hold any value.
    void decode_rows(const float* llr, std::size_t frames, std::uint8_t* info);

private:
    polar_code d_polar;
    sc_decoder d_decoder;
    std::vector<std::uint32_t> d_places;
    float_buffer d_cleaned;
    float_buffer d_ordered;
    std::vector<word> d_codeword;
};

} // namespace gr::hpcm::core
