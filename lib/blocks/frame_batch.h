// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frame_demapper.h"
#include "core/polar/polar_code.h"
#include "messages.h"
#include "vector_pool.h"

#include <gnuradio/gr_complex.h>

namespace gr::hpcm {

/// Frames that travel through the stages together, one message for each stage.
class frame_batch
{
public:
    explicit frame_batch(code::sptr code);

    /// Starts over with one frame for each SNR. Memory is kept from batch to batch.
    void load(std::uint64_t first_frame, const gr_complex* samples,
              const std::vector<double>& snr_db);

    messages::frame_range frames() const { return d_frames; }

    /// The stage whose decisions are awaited: after the last, the number of stages.
    std::size_t stage() const { return d_stage; }
    bool is_decoded() const { return d_stage == d_code->stages().size(); }

    /// The message with the LLRs of the current stage.
    pmt::pmt_t request(vector_pool& pool) const;

    /// Takes the decisions of the current stage and moves on. Throws messages::malformed.
    void accept(const messages::message& reply, core::polar_code& stage_code);

    /// Payload and CRC of one frame, once decoded.
    const std::uint8_t* info(std::size_t frame) const { return &d_info[frame * d_info_stride]; }

private:
    code::sptr d_code;
    std::size_t d_info_stride;
    std::size_t d_level_words;
    std::size_t d_codeword_stride;
    messages::frame_range d_frames;
    std::size_t d_stage = 0;
    std::vector<core::frame_demapper> d_demappers;
    std::vector<core::word> d_codewords;
    std::vector<std::uint8_t> d_info;
};

} // namespace gr::hpcm
