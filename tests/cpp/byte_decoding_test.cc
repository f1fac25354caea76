// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/polar/sc_decoder.h"
#include "support.h"

#include <array>

namespace {

using namespace gr::hpcm::core;

/// Two leaves of any kind behind frozen nodes, so that often one step alone can go wrong.
bits two_leaf_mask(std::mt19937& random, std::size_t length, std::size_t leaf)
{
    bits mask(length);
    for (const std::size_t end : {length - leaf, length}) {
        const std::array<std::size_t, 4> info_bits{0, 1, leaf - 1, leaf};
        const std::size_t count = info_bits[random() % info_bits.size()];
        std::fill_n(mask.data() + end - count, count, 1);
    }
    return mask;
}

/// Its signs repeat or alternate, so that sums saturate before any LLRs disagree.
void make_loud(std::mt19937& random, std::int8_t* llr, std::size_t length)
{
    const bits signs = random_bits(random, std::max<std::size_t>(length >> (random() % 10), 1));
    const std::size_t flipped = std::size_t{1} << (random() % 9);
    const std::size_t softened = length >> (random() % 3);
    const int top = 128 >> (random() % 3);
    for (std::size_t i = 0; i < length; ++i) {
        const int size =
            (top - static_cast<int>(random() % (top / 2))) / ((i & softened) != 0 ? 8 : 1);
        const bool is_negative = (signs[i % signs.size()] != 0) != ((i & flipped) != 0);
        llr[i] = static_cast<std::int8_t>(is_negative ? -size : size - 1);
    }
}

/// Frames that are not made loud hold only LLRs from -1 to 1.
bool decides_as_in_16_bits(std::mt19937& random, sc_decoder& decoder, std::size_t length,
                           std::size_t frames, std::size_t loud_frames)
{
    std::vector<std::int8_t> llr(frames * length);
    std::generate(llr.begin(), llr.end(), [&] { return static_cast<int>(random() % 3) - 1; });
    for (std::size_t i = 0; i < loud_frames; ++i) {
        make_loud(random, &llr[random() % frames * length], length);
    }
    const soft_buffer widened(llr.begin(), llr.end());
    std::vector<word> expected(frames * words_for(length));
    std::vector<word> found(expected.size());
    decoder.decode(widened.data(), frames, nullptr, already_filled, expected.data());
    decoder.decode(llr.data(), frames, found.data());
    return found == expected;
}

} // namespace

TEST_CASE("a frame whose sums overflow 8 bits is decided as in 16")
{
    on_each_target([] {
        std::mt19937 random(1);
        for (int round = 0; round < 3000; ++round) {
            CAPTURE(round);
            const std::size_t leaf = std::size_t{4} << (random() % 6);
            const std::size_t length = std::max<std::size_t>(2 * leaf, 128) << (random() % 2);
            const std::size_t frames = 32 + random() % 33;
            sc_decoder decoder(two_leaf_mask(random, length, leaf), {});
            REQUIRE(decides_as_in_16_bits(random, decoder, length, frames, 4));
        }
    });
}

TEST_CASE("8-bit LLRs are decided as in 16 bits in batches of any size and loudness")
{
    on_each_target([] {
        std::mt19937 random(2);
        constexpr std::size_t length = 256;
        for (const std::size_t loud_frames : {0, 1, 100}) {
            sc_decoder decoder(random_bits(random, length), {});
            for (std::size_t frames = 1; frames <= 80; ++frames) {
                CAPTURE(frames);
                REQUIRE(decides_as_in_16_bits(random, decoder, length, frames, loud_frames));
            }
        }
    });
}
