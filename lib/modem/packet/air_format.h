// SPDX-License-Identifier: GPL-3.0-or-later
// What is sent, as docs/air-format.md defines it. Nothing here may change within a format version.
#pragma once

#include "modem/dsp/fir.h"
#include "scheme/frame_decoder.h"

#include <optional>

namespace gr::hpcm::modem {

constexpr std::uint32_t format_version = 1;
constexpr std::size_t max_packet_bytes = 65535;
constexpr std::size_t preamble_symbols = 96;
constexpr std::size_t header_symbols = 128;
constexpr std::size_t training_symbols = preamble_symbols + header_symbols;
constexpr std::size_t pilot_spacing = 24; ///< Data symbols before each pilot.

/// Throws std::invalid_argument unless the modem offers this many samples a symbol.
std::size_t checked_sps(int sps);

struct header {
    std::uint32_t version = format_version;
    std::uint32_t length = 0;
    std::uint32_t sequence = 0;
    std::uint32_t code_id = 0;
};

/// The first five hex digits of the code's fingerprint.
std::uint32_t code_id(const code& code);

/// The sizes of a burst. Symbols are numbered from the preamble's first.
struct burst_layout {
    burst_layout(const code& code, std::size_t packet_bytes);

    /// A limit on the receiver's memory, which only codes of very low rate can reach.
    bool is_too_long() const { return data_symbols > std::size_t{1} << 22; }

    /// The same burst, up to the last pilot within so many data symbols.
    burst_layout beginning(std::size_t count) const;

    std::size_t pilot_index(std::size_t pilot) const;
    std::size_t symbols() const { return training_symbols + data_symbols + pilots; }
    /// Silence after the filter's tail, so that a receiver whose clock is off has all it needs.
    std::size_t guard_symbols() const { return 8 + symbols() / 4096; }

    std::size_t frames;
    std::size_t data_symbols;
    std::size_t pilots;
};

const std::vector<sample>& preamble();
sample pilot(std::size_t number);

/// Turns each data symbol by a pseudo-random number of quarter turns, or back.
void scramble_symbols(sample* symbols, std::size_t count, bool undo);

/// The frames' payload bits: the packet, its CRC-32 and zeros, all scrambled.
std::vector<std::uint8_t> packet_to_bits(const code& code, const std::uint8_t* packet,
                                         const header& about);

/// The packet, and whether its CRC-32 holds.
std::pair<std::vector<std::uint8_t>, bool> bits_to_packet(const std::uint8_t* bits,
                                                          const header& about);

/// The header's own code: QPSK, polar, with a CRC.
class header_codec
{
public:
    header_codec();

    /// The preamble, then the header.
    std::vector<sample> training(const header& about);

    std::optional<header> decode(const sample* symbols, double snr_db);

private:
    code::sptr d_code;
    core::frame_encoder d_encoder;
    core::symbol_mapper d_mapper;
    core::frame_decoder d_decoder;
};

} // namespace gr::hpcm::modem
