// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/aligned.h"
#include "precoder.h"

#include <array>

namespace gr::hpcm::core {

constexpr std::size_t max_polar_length = std::size_t{1} << 20;

/// Where a polar code's information lies in the words of u. Short rows repeat to fill a vector.
struct info_layout {
    std::size_t words = 0;
    std::size_t bits = 0;
    std::size_t first_used = 0; ///< The first word with any.
    line_buffer<word> masks;
    std::vector<std::uint32_t> ranks; ///< The information bits before each word.
    /// Row j marks the bits that move down by 2^j when a word's information is pushed together.
    std::array<line_buffer<word>, 6> moves;
    precoded_blocks precoded;
};

/// Converts between the information bits of one polar code and its packed codewords.
class polar_code
{
public:
    /// Throws std::invalid_argument unless the mask's length is a power of two up to the limit.
    explicit polar_code(const std::vector<std::uint8_t>& info_mask, precoded_blocks precoded = {});

    std::size_t length() const { return d_length; }
    std::size_t info_bits() const { return d_layout.bits; }

    void encode(const std::uint8_t* info, word* codeword, precoder_seed seed = 0);

    /// From `count` codewords in a row, to rows of information `stride` apart.
    void extract_info(const word* codewords, std::size_t count, std::uint8_t* info,
                      std::size_t stride);

private:
    word* room_for(std::size_t codewords);

    std::size_t d_length;
    info_layout d_layout;
    line_buffer<word> d_u;
};

} // namespace gr::hpcm::core
