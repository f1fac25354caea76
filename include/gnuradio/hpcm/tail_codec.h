// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hpcm {

enum class ldpc_algorithm : std::uint8_t { min_sum, sum_product };

/// How a receiver decodes the tails of 5G. The sender need not know.
struct tail_decoding {
    ldpc_algorithm algorithm = ldpc_algorithm::min_sum;
    int iterations = 25; ///< Of LDPC, at most.
    int list_size = 8;   ///< Of the polar code. A receiver that is given a list size uses that.
};

/// A block code for the tail, other than the polar code. Bits are one to a byte.
class tail_codec
{
public:
    virtual ~tail_codec() = default;

    virtual std::size_t info_bits() const = 0;
    virtual std::size_t length() const = 0;

    /// A codec that is given to a code is shared by its blocks, which call it from many threads.
    virtual void encode(const std::uint8_t* info, std::uint8_t* bits) = 0;

    /// The LLRs are finite, and positive for bit 0.
    virtual void decode(const float* llr, std::uint8_t* info) = 0;
};

} // namespace gr::hpcm
