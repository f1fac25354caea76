// SPDX-License-Identifier: GPL-3.0-or-later
// docs/air-format.md defines this. It may not change within a format version.
#pragma once

#include "header.h"

namespace gr::hpcm::modem {

/// The frames' payload bits: the packet, its CRC-32 and zeros, all scrambled.
std::vector<std::uint8_t> packet_to_bits(const code& code, const std::uint8_t* packet,
                                         const header& about);

/// The packet, and whether its CRC-32 holds.
std::pair<std::vector<std::uint8_t>, bool> bits_to_packet(const std::uint8_t* bits,
                                                          const header& about);

} // namespace gr::hpcm::modem
