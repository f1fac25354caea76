// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/polar/polar_code.h"
#include "place_map.h"
#include "stage_precoding.h"

#include <gnuradio/hpcm/code.h>

#include <optional>

namespace gr::hpcm::core {

/// The codec of a tail that is not polar, for one thread's use. Null for any other stage.
std::shared_ptr<tail_codec> codec_of(const code& code, std::size_t stage);

/// Encodes one stage, and puts its bits in the order in which they are sent. The code must outlive
/// it.
class stage_encoder
{
public:
    stage_encoder(const code& code, std::size_t stage);

    /// Writes one bit to a byte. Shaping bits are not in `info`, and are taken as 0.
    void encode(const std::uint8_t* info, precoder_seed seed, std::uint8_t* bits);

    /// The packed codeword of a polar stage, from the last encode().
    const word* codeword() const { return d_words.data(); }

    /// For a level: adds its packed bits to those of the levels before, as
    /// frame_demapper::demap() takes them.
    void decide(const std::uint8_t* info, word* decided);

private:
    const code* d_code;
    std::size_t d_stage;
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
