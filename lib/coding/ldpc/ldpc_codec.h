// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/symbol_bits.h"
#include "layered_decoder.h"
#include "sum_product_decoder.h"

#include <gnuradio/hpcm/tail_codec.h>

namespace gr::hpcm::core {

/// The 5G NR LDPC code for `k` bits sent as `n`, in as many code blocks as that takes. The blocks
/// share bits and symbols as evenly as they can, and have no CRCs of their own.
class ldpc_codec : public tail_codec
{
public:
    /// With symbols, the bits pass the interleaver of TS 38.212 section 5.4.2.2.
    /// Throws std::invalid_argument unless 1 <= k <= n.
    ldpc_codec(std::size_t k, std::size_t n, symbol_bits symbol = {},
               const tail_decoding& decoding = {});

    std::size_t info_bits() const override { return d_info_bits; }
    std::size_t length() const override { return d_length; }
    void encode(const std::uint8_t* info, std::uint8_t* bits) override;
    void decode(const float* llr, std::uint8_t* info) override;

    /// For each bit that encode() gives, its position before the interleaver, with the blocks laid
    /// end to end.
    std::vector<std::uint32_t> positions() const;

    /// For each bit that encode() gives, the information bit that it is, or else info_bits().
    std::vector<std::size_t> systematic_bits() const;

    /// Whether decoding recovers the bits that are never sent. At the highest rates it does not.
    bool is_decodable();

private:
    struct part {
        code_block block;
        std::size_t first_info;
        std::vector<std::uint32_t> places; ///< Of each of its sent bits, in the whole.
        layered_schedule schedule;
        std::vector<layered_decoder::source> sources; ///< Without repeats,
        std::size_t period;                           ///< and how many LLRs that leaves.
    };

    bool decode_parts(const float* llr, std::uint8_t* info);

    std::size_t d_info_bits;
    std::size_t d_length;
    bool d_is_interleaved;
    std::vector<part> d_parts;
    tail_decoding d_decoding;
    layered_decoder d_decoder;
    sum_product_decoder d_exact_decoder;
    std::vector<std::uint8_t> d_codeword;
    std::vector<float> d_summed;
    soft_buffer d_llr;
};

/// Whether a tail of `n` bits can carry `k` bits.
bool ldpc_carries(std::size_t k, std::size_t n, symbol_bits symbol);

/// The nearest number of bits that it can carry, from `k` down; 0 if there is none.
std::size_t nearest_ldpc_bits(std::size_t k, std::size_t n, symbol_bits symbol);

} // namespace gr::hpcm::core
