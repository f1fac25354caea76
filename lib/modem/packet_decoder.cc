// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_decoder.h"

#include "packet/payload.h"
#include "scheme/list_plan.h"

namespace gr::hpcm::modem {

packet_decoder::packet_decoder(code_list codes, int list_size)
    : d_codes(std::move(codes)), d_list_size(static_cast<int>(core::checked_list_size(list_size)))
{
}

received_packet packet_decoder::decode(burst found)
{
    if (!found.received) {
        return {std::move(found), {}};
    }
    const std::size_t index = found.report.code.value_or(0);
    const burst_layout& layout = found.received->layout;
    found.received->read_data(0, layout.data_symbols,
                              core::at_least(d_symbols, layout.data_symbols));
    std::uint8_t* const bits = core::at_least(d_bits, layout.frames * d_codes[index]->info_bits());
    const std::vector<double> snr_db(layout.frames, found.report.snr_db);
    std::vector<std::uint8_t> ok(layout.frames);
    core::frame_decoder& decoder = d_decoders.get(index, d_codes[index], d_list_size, true);
    decoder.decode(d_symbols.data(), snr_db.data(), layout.frames, bits, ok.data(), &d_kept);
    auto [bytes, holds] = bits_to_packet(bits, found.report.about.value_or(header()));
    if (!holds) {
        if (d_codes[index]->shaping_bits() > 0) { // Their check may show which frames need a list.
            decoder.decode(d_symbols.data(), snr_db.data(), layout.frames, bits, ok.data());
        }
        return finish(std::move(found), bits, {ok.begin(), ok.end()});
    }
    // The CRC-32 does not cover the zeros behind it, so the decoded bits may be wrong there.
    if (ok.back() == 0 || d_codes[index]->crc_bits() == 0) {
        d_kept.is_whole.back() = false;
    }
    return measured({std::move(found), std::move(bytes)});
}

received_packet packet_decoder::finish(burst found, std::uint8_t* bits,
                                       const std::vector<bool>& passed)
{
    received_packet packet{std::move(found), {}};
    packet_report& report = packet.report;
    const std::size_t index = report.code.value_or(0);
    const auto is_whole = [&] {
        bool holds = false;
        std::tie(packet.bytes, holds) = bits_to_packet(bits, report.about.value_or(header()));
        return holds;
    };
    if (!is_whole()) {
        second_try& again = d_second_tries.get(index, d_codes[index], d_list_size);
        if (!again.rescue(*packet.received, bits, passed, is_whole)) {
            report.fail(failure::crc);
            report.signs = d_examiner.examine(*packet.received);
            return packet;
        }
        report.is_retried = true;
        report.channel = readings_of(*packet.received);
    }
    const burst_layout& layout = packet.received->layout;
    packet.received->read_data(0, layout.data_symbols,
                               core::at_least(d_symbols, layout.data_symbols));
    d_kept.is_whole.assign(layout.frames, false);
    return measured(std::move(packet));
}

/// For a good packet, whose symbols and codewords are at hand.
received_packet packet_decoder::measured(received_packet packet)
{
    packet_report& report = packet.report;
    const std::size_t index = report.code.value_or(0);
    std::vector<std::uint8_t> sent;
    const auto payloads = [&] {
        if (sent.empty()) {
            sent = packet_to_bits(*d_codes[index], packet.bytes.data(),
                                  report.about.value_or(header()));
        }
        return sent.data();
    };
    const data_readings data =
        d_meters.get(index, d_codes[index])
            .measure(packet.received->layout, d_symbols.data(), d_kept, payloads);
    report.snr_db = snr_db_of(data.noise);
    report.compression_db = -2 * decibels(data.compression);
    return packet;
}

} // namespace gr::hpcm::modem
