// SPDX-License-Identifier: GPL-3.0-or-later
// GNU Radio's FEC API, both ways.
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/hpcm/code.h>

namespace gr::hpcm {

/// Makes a tail for a frame of this format from one or more blocks of the pair's code.
/// Throws std::invalid_argument, with the sizes that would work, if they do not fill it exactly.
std::shared_ptr<tail_codec> make_fec_tail(const frame_format& format,
                                          fec::generic_encoder::sptr encoder,
                                          fec::generic_decoder::sptr decoder);

/// These take the place of gr-fec's polar_encoder, and of its polar_decoder_sc and
/// polar_decoder_sc_list: the same frozen bits, bit-reversed codeword, and positive for bit 1.
fec::generic_encoder::sptr
make_fec_polar_encoder(int block_size, int num_info_bits,
                       const std::vector<int>& frozen_bit_positions,
                       const std::vector<std::uint8_t>& frozen_bit_values, bool is_packed = false);
fec::generic_decoder::sptr
make_fec_polar_decoder(int block_size, int num_info_bits,
                       const std::vector<int>& frozen_bit_positions,
                       const std::vector<std::uint8_t>& frozen_bit_values, int list_size = 1);

} // namespace gr::hpcm
