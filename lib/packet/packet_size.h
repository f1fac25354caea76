// SPDX-License-Identifier: GPL-3.0-or-later
// docs/air-format.md defines this. It may not change within a format version.
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::modem {

constexpr std::size_t max_packet_bytes = 65535;
constexpr std::size_t crc_bytes = 4;

/// A limit on the receiver's memory, which only codes of very low rate can reach.
constexpr std::size_t max_data_symbols = std::size_t{1} << 22;

/// The frames that hold a packet and its CRC.
inline std::size_t frames_for(const code& code, std::size_t packet_bytes)
{
    return (8 * (packet_bytes + crc_bytes) + code.info_bits() - 1) / code.info_bits();
}

/// Why the code cannot send a packet of this length, or empty.
inline std::string length_problem(const code& code, std::size_t packet_bytes)
{
    if (packet_bytes == 0 || packet_bytes > max_packet_bytes) {
        return "a packet must have 1 to 65535 bytes, not " + std::to_string(packet_bytes);
    }
    if (frames_for(code, packet_bytes) * code.symbols() > max_data_symbols) {
        return "with this code, " + std::to_string(packet_bytes) + " bytes take over 2^22 symbols";
    }
    return {};
}

} // namespace gr::hpcm::modem
