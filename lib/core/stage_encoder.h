// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "place_map.h"
#include "polar/polar_code.h"

#include <gnuradio/hpcm/code.h>

#include <optional>

namespace gr::hpcm::core {

/// The codec of a tail that is not polar, for one thread's use. Null for any other stage.
std::shared_ptr<tail_codec> codec_of(const code& code, std::size_t stage);

/// Encodes one stage, and puts its bits in the order in which they are sent.
class stage_encoder
{
public:
    stage_encoder(const code& code, std::size_t stage);

    /// Writes one bit to a byte.
    void encode(const std::uint8_t* info, std::uint8_t* bits);

    /// Writes packed bits, as frame_demapper::demap() takes them.
    void encode(const std::uint8_t* info, word* packed);

private:
    std::size_t d_length;
    place_map d_places;
    std::shared_ptr<tail_codec> d_codec;
    std::optional<polar_code> d_polar;
    std::vector<word> d_words;
    std::vector<std::uint8_t> d_codeword;
    std::vector<std::uint8_t> d_sent;
};

/// One for each of the first `count` stages.
std::vector<stage_encoder> stage_encoders(const code& code, std::size_t count);

} // namespace gr::hpcm::core
