// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_output.h"

#include "blocks/common/pmt_values.h"
#include "packet/payload.h"
#include "packet_readings.h"
#include "packet_tags.h"

#include <iomanip>
#include <sstream>

namespace gr::hpcm {

void pdu_output::open_ports()
{
    message_port_register_out(d_good_port);
    message_port_register_out(d_fail_port);
}

std::size_t pdu_output::begin_packet(const pmt::pmt_t& dict)
{
    d_metadata = dict && pmt::is_dict(dict) ? dict : pmt::make_dict();
    d_burst = handover ? handover->take(dict) : nullptr;
    d_code = packet_tags::number(dict, "code", static_cast<std::uint32_t>(d_codes.size() - 1))
                 .value_or(0);
    static const pmt::pmt_t reason = pmt::intern("reason");
    if (lookup(dict, reason)) {
        warn_of_another_code();
        fail(d_metadata, {});
        return 0;
    }
    const std::optional<modem::header> about = packet_tags::header_of(dict, *packet_code());
    if (!about) {
        fail_as("header");
        return 0;
    }
    d_about = *about;
    return modem::burst_layout(*packet_code(), about->length).frames;
}

void pdu_output::finish_packet(std::uint8_t* bits, const std::vector<bool>& passed)
{
    std::vector<std::uint8_t> bytes;
    const auto is_whole = [&] {
        bool holds = false;
        std::tie(bytes, holds) = modem::bits_to_packet(bits, d_about);
        return holds;
    };
    const bool holds = is_whole() || (d_burst && rescue(bits, passed, is_whole));
    if (d_burst && holds) {
        // The CRC-32 does not cover the zeros behind it, so the decoded bits may be wrong there.
        const auto sent = modem::packet_to_bits(*packet_code(), bytes.data(), d_about);
        d_metadata = with_readings(
            d_metadata, d_meters.get(d_code, packet_code()).measure(*d_burst, sent.data()));
    }
    if (d_burst && !holds) {
        d_metadata = with_readings(d_metadata, d_examiner.examine(*d_burst));
    }
    if (d_burst) {
        handover->show(std::move(d_burst), !holds);
    }
    if (holds) {
        ++d_packets;
        message_port_pub(d_good_port,
                         pmt::cons(d_metadata, pmt::init_u8vector(bytes.size(), bytes)));
    } else {
        fail_as(lookup(d_metadata, pmt::intern("overflow")) ? "overflow" : "crc", bytes);
    }
}

bool pdu_output::rescue(std::uint8_t* bits, const std::vector<bool>& passed,
                        const std::function<bool()>& is_whole)
{
    modem::second_try& again = d_rescuers.get(d_code, packet_code(), handover->list_size());
    if (!again.rescue(*d_burst, bits, passed, is_whole)) {
        return false;
    }
    d_metadata = packet_tags::with(without_from(d_metadata, "input_snr_db"), "retried", pmt::PMT_T);
    d_metadata = with_readings(d_metadata, *d_burst);
    return true;
}

void pdu_output::warn_of_another_code()
{
    const std::optional<std::uint32_t> id = packet_tags::number(d_metadata, "code_id", UINT32_MAX);
    if (id && id != d_last_other_code) {
        d_last_other_code = id;
        std::ostringstream digits;
        digits << std::hex << std::setw(5) << std::setfill('0') << *id;
        d_logger->warn(
            "a sender uses a different code: its fingerprint starts with {}, {}", digits.str(),
            d_codes.size() == 1 ? "ours is " + d_codes[0]->fingerprint() : "as none of ours does");
    }
}

void pdu_output::fail_as(const char* reason, const std::vector<std::uint8_t>& bytes)
{
    fail(packet_tags::with(d_metadata, "reason", pmt::intern(reason)), bytes);
}

void pdu_output::fail(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes)
{
    ++d_failed_packets;
    message_port_pub(d_fail_port, pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes)));
}

} // namespace gr::hpcm
