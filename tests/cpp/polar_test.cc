// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/crc.h"
#include "scheme/list_plan.h"
#include "scheme/plain_polar_decoder.h"
#include "support.h"

#include <bitset>
#include <cmath>
#include <limits>

namespace {

using namespace gr::hpcm::core;

/// Row i of G has a one in column j where j's digits are among i's.
bits times_g(const bits& u)
{
    bits c(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
        for (std::size_t j = 0; j <= i && u[i] != 0; ++j) {
            c[j] ^= (i & j) == j ? 1 : 0;
        }
    }
    return c;
}

bits plain_encode(const bits& info, const bits& mask)
{
    bits u(mask.size());
    auto next = info.begin();
    std::transform(mask.begin(), mask.end(), u.begin(),
                   [&](auto is_info) { return is_info != 0 ? *next++ : 0; });
    return times_g(u);
}

/// Bit by bit. Appends the information bits, notes any tie, and returns the codeword.
bits plain_decode(const std::vector<float>& llr, const std::uint8_t* mask, bits& info,
                  bool& has_tie)
{
    if (llr.size() == 1) {
        if (*mask == 0) {
            return {0};
        }
        has_tie = has_tie || llr[0] == 0;
        return {info.emplace_back(llr[0] < 0)};
    }
    const std::size_t half = llr.size() / 2;
    std::vector<float> child(half);
    for (std::size_t i = 0; i < half; ++i) {
        child[i] = std::copysign(std::min(std::abs(llr[i]), std::abs(llr[half + i])),
                                 llr[i] * llr[half + i]);
    }
    bits word = plain_decode(child, mask, info, has_tie);
    for (std::size_t i = 0; i < half; ++i) {
        child[i] = llr[half + i] + (word[i] != 0 ? -llr[i] : llr[i]);
    }
    const bits right = plain_decode(child, mask + half, info, has_tie);
    std::transform(word.begin(), word.end(), right.begin(), word.begin(), std::bit_xor<>());
    word.insert(word.end(), right.begin(), right.end());
    return word;
}

bits heavy_rows(std::mt19937& random, std::size_t length)
{
    bits mask(length);
    const std::size_t least = random() % (std::bitset<32>(length - 1).count() + 2);
    for (std::size_t i = 0; i < length; ++i) {
        mask[i] = std::bitset<32>(i).count() + (random() % 16 == 0 ? 1 : 0) >= least ? 1 : 0;
    }
    return mask;
}

/// Returns how many frames had no tie, and so could be compared.
std::size_t compare_sc(std::mt19937& random, const bits& mask, std::size_t frames)
{
    const std::size_t length = mask.size();
    plain_polar_decoder decoder(mask);
    const std::size_t k = decoder.info_bits();
    soft_buffer softs(frames * length);
    std::generate(softs.begin(), softs.end(),
                  [&] { return static_cast<int>(random() % 1001) - 500; });
    const std::vector<float> floats(softs.begin(), softs.end());
    bits from_softs(frames * k);
    bits from_floats(frames * k);
    decoder.decode(softs.data(), frames, from_softs.data());
    decoder.decode(floats.data(), frames, from_floats.data());

    std::size_t compared = 0;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        bits expected;
        bool has_tie = false;
        const float* const row = &floats[frame * length];
        plain_decode({row, row + length}, mask.data(), expected, has_tie);
        compared += has_tie ? 0 : 1;
        CHECK((has_tie ||
               std::equal(expected.begin(), expected.end(), from_floats.data() + frame * k)));
    }
    CHECK((length > 256 || from_softs == from_floats)); // Longer sums may saturate.
    return compared;
}

float cost_of(const bits& word, const std::vector<float>& llr)
{
    float cost = 0;
    for (std::size_t i = 0; i < word.size(); ++i) {
        cost += (word[i] != 0) != (llr[i] < 0) ? std::abs(llr[i]) : 0;
    }
    return cost;
}

bits likeliest_of_six_bits(const bits& mask, const std::vector<float>& llr)
{
    bits best;
    float least = std::numeric_limits<float>::infinity();
    for (word number = 0; number < 64; ++number) {
        bits info(6);
        unpack_words(&number, info.size(), info.data());
        if (const float cost = cost_of(plain_encode(info, mask), llr); cost < least) {
            least = cost;
            best = info;
        }
    }
    return best;
}

} // namespace

TEST_CASE("encoding multiplies by G")
{
    on_each_target([] {
        std::mt19937 random(1);
        for (std::size_t length = 1; length <= 2048; length *= 2) {
            const bits mask =
                length % 3 == 1 ? random_bits(random, length) : heavy_rows(random, length);
            polar_code code(mask);
            const bits info = random_bits(random, code.info_bits());
            std::vector<word> packed(words_for(length));
            bits codeword(length);
            code.encode(info.data(), packed.data());
            unpack_words(packed.data(), length, codeword.data());
            CHECK(codeword == plain_encode(info, mask));
        }
    });
}

TEST_CASE("SC decoding decides as bit-by-bit decoding does, alone and in batches")
{
    on_each_target([] {
        std::mt19937 random(2);
        std::size_t compared = 0;
        for (std::size_t length = 1; length <= 1024; length *= 2) {
            for (const std::size_t frames : {1, 3, 5, 32, 37}) {
                compared += compare_sc(random, heavy_rows(random, length), frames);
            }
        }
        CHECK(compared > 400);
    });
}

TEST_CASE("a list that holds every word is maximum likelihood")
{
    on_each_target([] {
        std::mt19937 random(3);
        std::normal_distribution<float> noise;
        for (std::size_t length = 8; length <= 128; length *= 2) {
            bits mask(length);
            std::fill_n(mask.begin(), 6, 1);
            std::shuffle(mask.begin(), mask.end(), random);
            std::vector<float> llr(length);
            std::generate(llr.begin(), llr.end(), [&] { return noise(random); });
            bits found(6);
            plain_polar_decoder(mask).decode(llr.data(), 1, found.data(), 64);
            CHECK(found == likeliest_of_six_bits(mask, llr));
        }
    });
}

TEST_CASE("crc16 has the check value of CRC-16/XMODEM")
{
    on_each_target([] {
        const bits text{'1', '2', '3', '4', '5', '6', '7', '8', '9'};
        bits message(8 * text.size() + 16);
        unpack_bytes(text.data(), text.size(), message.data());
        crc("crc16").append(message.data(), 8 * text.size());
        bits parity(2);
        pack_bytes(&message[8 * text.size()], 2, parity.data());
        CHECK(parity == bits{0x31, 0xc3});
    });
}
