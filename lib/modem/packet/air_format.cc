// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_format.h"

#include "base/split_mix.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>

namespace gr::hpcm::modem {
namespace {

constexpr std::uint64_t preamble_seed = 1;
constexpr std::uint64_t pilot_seed = 2;
constexpr std::uint64_t rotation_seed = 3;
constexpr std::uint64_t payload_seed = std::uint64_t{1} << 32; // plus the sequence number
constexpr std::size_t crc_bytes = 4;

constexpr std::size_t header_bits = 72;
constexpr std::array<std::pair<std::uint32_t header::*, std::size_t>, 4> header_fields{{
    {&header::version, 4},
    {&header::length, 16},
    {&header::sequence, 32},
    {&header::code_id, 20},
}};

sample quarter_turn(std::uint64_t turns)
{
    static constexpr std::array<sample, 4> turn{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    return turn[turns % 4];
}

sample qpsk(std::uint64_t seed, std::size_t number)
{
    const std::uint64_t turns = core::split_mix(seed, number / 32).next() >> (2 * (number % 32));
    return sample(0.70710678F, 0.70710678F) * quarter_turn(turns);
}

void scramble_bytes(std::vector<std::uint8_t>& bytes, std::uint32_t sequence)
{
    core::split_mix random(payload_seed + sequence);
    std::uint64_t eight = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        eight = i % 8 == 0 ? random.next() : eight >> 8;
        bytes[i] ^= static_cast<std::uint8_t>(eight);
    }
}

std::array<std::uint8_t, crc_bytes> crc_of(const std::uint8_t* packet, std::size_t length)
{
    boost::crc_32_type crc;
    crc.process_bytes(packet, length);
    std::array<std::uint8_t, crc_bytes> bytes{};
    for (std::size_t i = 0; i < crc_bytes; ++i) {
        bytes[i] = static_cast<std::uint8_t>(crc.checksum() >> (24 - 8 * i));
    }
    return bytes;
}

code::sptr make_header_code()
{
    frame_format format;
    format.qam = 4;
    format.split = 1;
    format.symbols = static_cast<int>(header_symbols);
    format.crc = "crc24c";
    // The polarization weights of He et al., 2^(j/4) for each digit j, in thousandths.
    const auto weight = [](std::size_t position) {
        constexpr std::array<int, 8> of_digit{1000, 1189, 1414, 1682, 2000, 2378, 2828, 3364};
        int sum = 0;
        for (std::size_t digit = 0; digit < of_digit.size(); ++digit) {
            sum += ((position >> digit) & 1) != 0 ? of_digit[digit] : 0;
        }
        return sum;
    };
    std::vector<std::size_t> order(2 * header_symbols);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](auto a, auto b) { return std::pair(-weight(a), a) < std::pair(-weight(b), b); });
    std::vector<std::uint8_t> mask(order.size());
    std::for_each_n(order.begin(), header_bits + 24,
                    [&](std::size_t position) { mask[position] = 1; });
    return std::make_shared<code>(format, std::vector<std::vector<std::uint8_t>>{mask});
}

} // namespace

std::size_t checked_sps(int sps)
{
    if (sps < 2 || sps > 32) {
        throw std::invalid_argument("sps must be from 2 to 32, not " + std::to_string(sps));
    }
    return static_cast<std::size_t>(sps);
}

std::uint32_t code_id(const code& code)
{
    return static_cast<std::uint32_t>(std::stoul(code.fingerprint().substr(0, 5), nullptr, 16));
}

burst_layout::burst_layout(const code& code, std::size_t packet_bytes)
    : frames((8 * (packet_bytes + crc_bytes) + code.info_bits() - 1) / code.info_bits()),
      data_symbols(frames * code.symbols()),
      pilots((data_symbols + pilot_spacing - 1) / pilot_spacing)
{
}

burst_layout burst_layout::beginning(std::size_t count) const
{
    burst_layout part = *this;
    part.pilots = std::min(count, data_symbols) / pilot_spacing;
    part.data_symbols = part.pilots * pilot_spacing;
    return part;
}

std::size_t burst_layout::pilot_index(std::size_t pilot) const
{
    return training_symbols + std::min((pilot + 1) * pilot_spacing, data_symbols) + pilot;
}

const std::vector<sample>& preamble()
{
    static const std::vector<sample> symbols = [] {
        std::vector<sample> made(preamble_symbols);
        for (std::size_t i = 0; i < made.size(); ++i) {
            made[i] = qpsk(preamble_seed, i);
        }
        return made;
    }();
    return symbols;
}

sample pilot(std::size_t number) { return qpsk(pilot_seed, number); }

void scramble_symbols(sample* symbols, std::size_t count, bool undo)
{
    using four_turns = std::array<sample, 4>;
    static const std::array<four_turns, 256> of_byte = [] {
        std::array<four_turns, 256> table;
        for (std::size_t i = 0; i < 4 * table.size(); ++i) {
            table[i / 4][i % 4] = quarter_turn(i / 4 >> (2 * (i % 4)));
        }
        return table;
    }();
    core::split_mix random(rotation_seed);
    std::array<sample, 32> turns;
    for (std::size_t first = 0; first < count; first += turns.size()) {
        std::uint64_t bits = random.next();
        bits ^= undo ? (bits & 0x5555555555555555) << 1 : 0; // One turn and three change places.
        for (std::size_t i = 0; i < turns.size(); i += 4, bits >>= 8) {
            std::copy_n(of_byte[bits & 0xff].begin(), 4, &turns[i]);
        }
        for (std::size_t i = 0; i < std::min(turns.size(), count - first); ++i) {
            symbols[first + i] *= turns[i];
        }
    }
}

std::vector<std::uint8_t> packet_to_bits(const code& code, const std::uint8_t* packet,
                                         const header& about)
{
    const std::size_t count = burst_layout(code, about.length).frames * code.info_bits();
    std::vector<std::uint8_t> bytes((count + 7) / 8);
    const auto crc = crc_of(packet, about.length);
    std::copy(crc.begin(), crc.end(), std::copy_n(packet, about.length, bytes.begin()));
    scramble_bytes(bytes, about.sequence);
    std::vector<std::uint8_t> bits(8 * bytes.size());
    core::unpack_bytes(bytes.data(), bytes.size(), bits.data());
    bits.resize(count);
    return bits;
}

std::pair<std::vector<std::uint8_t>, bool> bits_to_packet(const std::uint8_t* bits,
                                                          const header& about)
{
    std::vector<std::uint8_t> bytes(about.length + crc_bytes);
    core::pack_bytes(bits, bytes.size(), bytes.data());
    scramble_bytes(bytes, about.sequence);
    const auto crc = crc_of(bytes.data(), about.length);
    const bool holds = std::equal(crc.begin(), crc.end(), &bytes[about.length]);
    bytes.resize(about.length);
    return {std::move(bytes), holds};
}

header_codec::header_codec()
    : d_code(make_header_code()), d_encoder(d_code), d_mapper(*d_code), d_decoder(d_code, 8, true)
{
}

std::vector<sample> header_codec::training(const header& about)
{
    std::vector<std::uint8_t> bits;
    for (const auto& [field, width] : header_fields) {
        for (std::size_t bit = width; bit-- > 0;) {
            bits.push_back((about.*field >> bit) & 1);
        }
    }
    std::array<std::uint8_t, 2 * header_symbols> labels{};
    d_encoder.encode(bits.data(), labels.data());
    std::vector<sample> symbols = preamble();
    symbols.resize(training_symbols);
    d_mapper.map(labels.data(), header_symbols, &symbols[preamble_symbols]);
    scramble_symbols(&symbols[preamble_symbols], header_symbols, false);
    return symbols;
}

std::optional<header> header_codec::decode(const sample* symbols, double snr_db)
{
    std::vector<sample> plain(symbols, symbols + header_symbols);
    scramble_symbols(plain.data(), plain.size(), true);
    std::array<std::uint8_t, header_bits> bits{};
    std::uint8_t ok = 0;
    d_decoder.decode(plain.data(), &snr_db, 1, bits.data(), &ok);
    if (ok == 0) {
        return std::nullopt;
    }
    header about;
    const std::uint8_t* next = bits.data();
    for (const auto& [field, width] : header_fields) {
        about.*field = std::accumulate(next, next + width, 0U,
                                       [](auto sum, auto bit) { return 2 * sum + bit; });
        next += width;
    }
    // No version is 0, and the zero word is what a CRC passes most easily.
    return about.version == 0 ? std::nullopt : std::optional(about);
}

} // namespace gr::hpcm::modem
