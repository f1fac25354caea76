// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload.h"

#include "base/bits.h"
#include "base/split_mix.h"
#include "packet_size.h"

#include <algorithm>
#include <array>

namespace gr::hpcm::modem {
namespace {

constexpr std::uint64_t payload_seed = std::uint64_t{1} << 32; // plus the sequence number
constexpr std::uint32_t reflected_polynomial = 0xEDB88320;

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
    static const std::array<std::uint32_t, 256> of_byte = [] {
        std::array<std::uint32_t, 256> table{};
        for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
            table[byte] = byte;
            for (int bit = 0; bit < 8; ++bit) {
                table[byte] = (table[byte] >> 1) ^ (table[byte] & 1) * reflected_polynomial;
            }
        }
        return table;
    }();
    std::uint32_t crc = UINT32_MAX;
    for (std::size_t i = 0; i < length; ++i) {
        crc = (crc >> 8) ^ of_byte[(crc ^ packet[i]) & 0xFF];
    }
    std::array<std::uint8_t, crc_bytes> bytes{};
    for (std::size_t i = 0; i < crc_bytes; ++i) {
        bytes[i] = static_cast<std::uint8_t>(~crc >> (24 - 8 * i));
    }
    return bytes;
}

} // namespace

std::vector<std::uint8_t> packet_to_bits(const code& code, const std::uint8_t* packet,
                                         const header& about)
{
    const std::size_t count = frames_for(code, about.length) * code.info_bits();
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

} // namespace gr::hpcm::modem
