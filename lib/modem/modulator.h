// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/code_list.h"
#include "packet/payload.h"
#include "waveform/single_carrier/format/burst_builder.h"

namespace gr::hpcm::modem {

/// Bytes to samples.
class modulator
{
public:
    modulator(code_list codes, const sampling& way, int padding)
        : d_codes(std::move(codes)), d_builder(way, padding)
    {
    }

    /// One burst, with the code at this place in the list. Throws std::invalid_argument for a
    /// packet that the code cannot send.
    sample_buffer modulate(const std::uint8_t* bytes, std::size_t length, std::uint32_t sequence,
                           std::size_t code_index)
    {
        const code::sptr& code = d_codes[code_index];
        if (const std::string problem = length_problem(*code, length); !problem.empty()) {
            throw std::invalid_argument(problem);
        }
        const header about{format_version, static_cast<std::uint32_t>(length), sequence,
                           d_codes.id_of(code_index)};
        const std::size_t frames = frames_for(*code, length);
        const std::vector<std::uint8_t> bits = packet_to_bits(*code, bytes, about);
        sample_buffer symbols(frames * code->symbols());
        d_encoders.get(code_index, code).encode(bits.data(), frames, symbols.data());
        return d_builder.build(*code, about, std::move(symbols));
    }

private:
    code_list d_codes;
    for_each_code<core::frame_encoder> d_encoders;
    burst_builder d_builder;
};

} // namespace gr::hpcm::modem
