// SPDX-License-Identifier: GPL-3.0-or-later
#include "bits.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cstring>

namespace gr::hpcm::core {
namespace {

// Multiplying eight 0/1 bytes by one of these collects them in the top byte without a carry.
constexpr word gather_lowest_first = 0x0102040810204080;
constexpr word gather_highest_first = 0x8040201008040201;

void gather(const std::uint8_t* bits, std::size_t byte_count, word order, std::uint8_t* bytes)
{
    for (std::size_t i = 0; i < byte_count; ++i) {
        word eight = 0;
        std::memcpy(&eight, bits + 8 * i, 8);
        bytes[i] = static_cast<std::uint8_t>((eight * order) >> 56);
    }
}

using spread_table = std::array<word, 256>;

constexpr spread_table make_spread_table(bool highest_first)
{
    spread_table table{};
    for (word byte = 0; byte < table.size(); ++byte) {
        for (word bit = 0; bit < 8; ++bit) {
            table[byte] |= ((byte >> (highest_first ? 7 - bit : bit)) & 1) << (8 * bit);
        }
    }
    return table;
}

constexpr spread_table spread_lowest_first = make_spread_table(false);
constexpr spread_table spread_highest_first = make_spread_table(true);

void spread(const std::uint8_t* bytes, std::size_t byte_count, const spread_table& order,
            std::uint8_t* bits)
{
    for (std::size_t i = 0; i < byte_count; ++i) {
        std::memcpy(bits + 8 * i, &order[bytes[i]], 8);
    }
}

} // namespace

void pack_words(const std::uint8_t* bits, std::size_t count, word* words)
{
    std::fill_n(words, words_for(count), 0);
    gather(bits, count / 8, gather_lowest_first, reinterpret_cast<std::uint8_t*>(words));
    for (std::size_t i = count - count % 8; i < count; ++i) {
        words[i / word_bits] |= word{bits[i]} << (i % word_bits);
    }
}

void unpack_words(const word* words, std::size_t count, std::uint8_t* bits)
{
    spread(reinterpret_cast<const std::uint8_t*>(words), count / 8, spread_lowest_first, bits);
    for (std::size_t i = count - count % 8; i < count; ++i) {
        bits[i] = (words[i / word_bits] >> (i % word_bits)) & 1;
    }
}

void pack_bytes(const std::uint8_t* bits, std::size_t byte_count, std::uint8_t* bytes)
{
    gather(bits, byte_count, gather_highest_first, bytes);
}

void unpack_bytes(const std::uint8_t* bytes, std::size_t byte_count, std::uint8_t* bits)
{
    spread(bytes, byte_count, spread_highest_first, bits);
}

std::size_t first_too_wide(const std::uint8_t* values, std::size_t count, int width)
{
    const auto too_wide = [width](std::uint8_t value) { return (value >> width) != 0; };
    // A loop without an early exit is vectorised, and nearly all input is good.
    std::uint8_t any = 0;
    for (std::size_t i = 0; i < count; ++i) {
        any |= values[i];
    }
    if (!too_wide(any)) {
        return count;
    }
    return static_cast<std::size_t>(std::find_if(values, values + count, too_wide) - values);
}

std::size_t differing_bits(const std::uint8_t* a, const std::uint8_t* b, std::size_t count)
{
    std::size_t differing = 0;
    if (!std::equal(a, a + count, b)) {
        for (std::size_t i = 0; i < count; ++i) {
            differing += std::bitset<8>(a[i] ^ b[i]).count();
        }
    }
    return differing;
}

} // namespace gr::hpcm::core
