// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/bits.h"

#include <vector>

namespace gr::hpcm::core {

/// Multiplies `length` packed bits by G in place. G is its own inverse.
void polar_transform(word* bits, std::size_t length);

/// Converts between the information bits of one polar code and its packed codewords.
class polar_code
{
public:
    /// Throws std::invalid_argument unless the mask's length is a power of two.
    explicit polar_code(const std::vector<std::uint8_t>& info_mask);

    std::size_t length() const { return d_length; }
    std::size_t info_bits() const { return d_info_bits; }

    void encode(const std::uint8_t* info, word* codeword);
    void extract_info(const word* codeword, std::uint8_t* info);

private:
    /// Neighbouring information positions that lie in one word both of u and of the packed info.
    struct run {
        std::uint32_t position;
        std::uint32_t rank;
        word mask;
    };

    std::size_t d_length;
    std::size_t d_info_bits = 0;
    std::vector<run> d_runs;
    std::vector<word> d_u;
    std::vector<word> d_packed_info;
};

} // namespace gr::hpcm::core
