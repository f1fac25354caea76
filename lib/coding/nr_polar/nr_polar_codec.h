// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/crc.h"
#include "coding/polar/list_decoder.h"
#include "coding/polar/polar_code.h"
#include "coding/symbol_bits.h"

#include <gnuradio/hpcm/tail_codec.h>

namespace gr::hpcm::core {

/// The polar code of 5G's uplink for `k` bits sent as `n`: TS 38.212 sections 6.3.1.2 to 6.3.1.5.
/// It has one or two segments, and each has a CRC-11 that picks a path from the list.
class nr_polar_codec : public tail_codec
{
public:
    /// The bits fill one symbol after another.
    nr_polar_codec(std::size_t k, std::size_t n, symbol_bits symbol, std::size_t list_size);

    /// Throws std::invalid_argument unless the standard has such a code.
    static void check_size(std::size_t k, std::size_t n);

    std::size_t info_bits() const override { return d_info_bits; }
    std::size_t length() const override { return d_places.size(); }
    void encode(const std::uint8_t* info, std::uint8_t* bits) override;
    void decode(const float* llr, std::uint8_t* info) override;

    /// The segments are alike.
    struct segment {
        std::size_t count;
        std::size_t payload; ///< With a leading zero in the first, if the bits do not share evenly.
        std::vector<std::uint8_t> info_mask;
        std::vector<std::uint32_t> sources; ///< The codeword bit behind each bit that is sent.
        bool is_shortened;
    };

private:
    void decode_segment(std::size_t fillers);

    std::size_t d_info_bits;
    std::size_t d_list_size;
    segment d_segment;
    std::vector<std::uint32_t> d_places;
    crc d_crc{"crc11"};
    polar_code d_code;
    list_decoder d_list;
    std::vector<std::uint8_t> d_message;
    std::vector<word> d_codeword;
    float_buffer d_llr;
};

} // namespace gr::hpcm::core
