// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "data_meter.h"
#include "packet/code_list.h"
#include "second_try.h"
#include "waveform/single_carrier/found_burst.h"

namespace gr::hpcm::modem {

struct received_packet : burst {
    std::vector<std::uint8_t> bytes; ///< With a wrong CRC, what was decoded.
};

/// A burst's symbols to a packet: it decodes the frames, checks the CRC-32, and tries again.
class packet_decoder
{
public:
    packet_decoder(code_list codes, int list_size);

    received_packet decode(burst found);

    /// For a burst whose frames were decoded elsewhere. `passed` has the verdict on each.
    received_packet finish(burst found, std::uint8_t* bits, const std::vector<bool>& passed);

private:
    received_packet measured(received_packet packet);

    code_list d_codes;
    int d_list_size;
    for_each_code<core::frame_decoder> d_decoders;
    for_each_code<second_try> d_second_tries;
    for_each_code<data_meter> d_meters;
    examiner d_examiner;
    core::line_buffer<sample> d_symbols;
    core::line_buffer<std::uint8_t> d_bits;
    core::kept_codewords d_kept;
};

} // namespace gr::hpcm::modem
