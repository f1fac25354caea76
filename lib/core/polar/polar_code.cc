// SPDX-License-Identifier: GPL-3.0-or-later
#include "polar_code.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::hpcm::core {

void polar_transform(word* bits, std::size_t length)
{
    const std::size_t words = words_for(length);
    for (std::size_t i = 0; i < words; ++i) {
        word x = bits[i];
        x ^= (x >> 1) & 0x5555555555555555;
        x ^= (x >> 2) & 0x3333333333333333;
        x ^= (x >> 4) & 0x0f0f0f0f0f0f0f0f;
        x ^= (x >> 8) & 0x00ff00ff00ff00ff;
        x ^= (x >> 16) & 0x0000ffff0000ffff;
        bits[i] = x ^ (x >> 32);
    }
    for (std::size_t half = 1; half < words; half *= 2) {
        for (std::size_t start = 0; start < words; start += 2 * half) {
            for (std::size_t i = start; i < start + half; ++i) {
                bits[i] ^= bits[i + half];
            }
        }
    }
}

polar_code::polar_code(const std::vector<std::uint8_t>& info_mask)
    : d_length(info_mask.size()), d_u(words_for(d_length))
{
    if (!is_power_of_two(d_length)) {
        throw std::invalid_argument("a polar code's length must be a power of two, not " +
                                    std::to_string(d_length));
    }
    std::uint32_t rank = 0;
    for (std::uint32_t position = 0; position < d_length; ++position) {
        if (info_mask[position] == 0) {
            continue;
        }
        if (position % word_bits != 0 && rank % word_bits != 0 && info_mask[position - 1] != 0) {
            d_runs.back().mask = (d_runs.back().mask << 1) | 1;
        } else {
            d_runs.push_back({position, rank, 1});
        }
        ++rank;
    }
    d_info_bits = rank;
    d_packed_info.resize(words_for(d_info_bits));
}

void polar_code::encode(const std::uint8_t* info, word* codeword)
{
    pack_words(info, d_info_bits, d_packed_info.data());
    std::fill_n(codeword, words_for(d_length), 0);
    for (const auto& [position, rank, mask] : d_runs) {
        const word bits = (d_packed_info[rank / word_bits] >> (rank % word_bits)) & mask;
        codeword[position / word_bits] |= bits << (position % word_bits);
    }
    polar_transform(codeword, d_length);
}

void polar_code::extract_info(const word* codeword, std::uint8_t* info)
{
    std::copy_n(codeword, d_u.size(), d_u.begin());
    polar_transform(d_u.data(), d_length);
    std::fill(d_packed_info.begin(), d_packed_info.end(), 0);
    for (const auto& [position, rank, mask] : d_runs) {
        const word bits = (d_u[position / word_bits] >> (position % word_bits)) & mask;
        d_packed_info[rank / word_bits] |= bits << (rank % word_bits);
    }
    unpack_words(d_packed_info.data(), d_info_bits, info);
}

} // namespace gr::hpcm::core
