// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload.h"

#include "base/bits.h"
#include "base/split_mix.h"
#include "packet_size.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace gr::hpcm::modem {
namespace {

constexpr std::uint64_t payload_seed = std::uint64_t{1} << 32; // plus the sequence number
constexpr std::uint32_t reflected_polynomial = 0xEDB88320;

void scramble_bytes(std::vector<std::uint8_t>& bytes, std::uint32_t sequence)
{
    core::split_mix random(payload_seed + sequence);
    const std::size_t count = bytes.size();
    bytes.resize(count + 7);
    for (std::uint8_t *at = bytes.data(), *const end = at + count; at < end; at += 8) {
        std::uint64_t eight = 0;
        std::memcpy(&eight, at, 8);
        eight ^= random.next();
        std::memcpy(at, &eight, 8);
    }
    bytes.resize(count);
}

/// Row j is what a byte does to the CRC when j more follow it.
using crc_tables = std::array<std::array<std::uint32_t, 256>, 8>;

crc_tables make_crc_tables()
{
    crc_tables tables{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
        std::uint32_t crc = byte;
        for (auto& row : tables) {
            for (int bit = 0; bit < 8; ++bit) {
                crc = (crc >> 1) ^ (crc & 1) * reflected_polynomial;
            }
            row[byte] = crc;
        }
    }
    return tables;
}

std::array<std::uint8_t, crc_bytes> crc_of(const std::uint8_t* packet, std::size_t length)
{
    static const crc_tables tables = make_crc_tables();
    std::uint32_t crc = UINT32_MAX;
    for (; length >= tables.size(); length -= tables.size(), packet += tables.size()) {
        std::uint32_t next = 0;
        for (std::size_t j = tables.size(); j-- > 0;) {
            next ^= tables[tables.size() - 1 - j][packet[j] ^ (j < 4 ? crc >> (8 * j) & 0xFF : 0)];
        }
        crc = next;
    }
    for (std::size_t i = 0; i < length; ++i) {
        crc = (crc >> 8) ^ tables[0][(crc ^ packet[i]) & 0xFF];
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
    std::vector<std::uint8_t> bytes(about.length + crc_bytes + 7);
    bytes.resize(about.length + crc_bytes);
    core::pack_bytes(bits, bytes.size(), bytes.data());
    scramble_bytes(bytes, about.sequence);
    const auto crc = crc_of(bytes.data(), about.length);
    const bool holds = std::equal(crc.begin(), crc.end(), &bytes[about.length]);
    bytes.resize(about.length);
    return {std::move(bytes), holds};
}

} // namespace gr::hpcm::modem
