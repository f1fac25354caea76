// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_output.h"

#include "blocks/common/pmt_values.h"
#include "packet_tags.h"

#include <iomanip>
#include <sstream>

namespace gr::hpcm {

void pdu_output::open_ports(bool has_bursts)
{
    message_port_register_out(d_good_port);
    message_port_register_out(d_fail_port);
    if (has_bursts) {
        message_port_register_out(d_symbols_port);
        message_port_register_out(d_monitor_port);
    }
}

bool pdu_output::is_connected(const pmt::pmt_t& port)
{
    return !pmt::is_null(message_subscribers(port));
}

void pdu_output::publish(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes)
{
    publish(metadata, bytes, nullptr);
}

void pdu_output::publish(const modem::received_packet& packet)
{
    const pmt::pmt_t metadata = packet_tags::describe(packet.report);
    if (packet.received && is_connected(d_symbols_port)) {
        std::size_t count = packet.received->layout.data_symbols;
        const pmt::pmt_t symbols = pmt::make_c32vector(count, 0);
        gr_complex* const first = pmt::c32vector_writable_elements(symbols, count);
        packet.received->read_data(0, count, first);
        message_port_pub(d_symbols_port, pmt::cons(metadata, symbols));
    }
    publish(metadata, packet.bytes, &packet);
}

void pdu_output::publish_band(modem::survey& band, double sample_rate, bool is_last)
{
    const auto now = std::chrono::steady_clock::now();
    if ((is_last || now >= d_band_due) && is_connected(d_monitor_port)) {
        d_band_due = now + monitor_digest::period;
        d_digest.add(band, sample_rate);
        if (is_last || d_digest.is_due()) {
            message_port_pub(d_monitor_port, d_digest.take());
        }
    }
}

void pdu_output::publish(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes,
                         const modem::received_packet* packet)
{
    const bool has_failed = packet != nullptr ? packet->report.reason != modem::failure::none
                                              : static_cast<bool>(lookup(metadata, d_reason_key));
    if (has_failed) {
        warn_of_another_code(metadata);
    }
    if (is_connected(d_monitor_port)) {
        d_digest.add(metadata, packet);
        if (d_digest.is_due()) {
            message_port_pub(d_monitor_port, d_digest.take());
        }
    }
    ++(has_failed ? d_failed_packets : d_packets);
    message_port_pub(has_failed ? d_fail_port : d_good_port,
                     pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes)));
}

void pdu_output::warn_of_another_code(const pmt::pmt_t& metadata)
{
    const std::optional<std::uint32_t> id = packet_tags::number(metadata, "code_id", UINT32_MAX);
    if (id && id != d_last_other_code) {
        d_last_other_code = id;
        std::ostringstream digits;
        digits << std::hex << std::setw(5) << std::setfill('0') << *id;
        d_logger->warn(
            "a sender uses a different code: its fingerprint starts with {}, {}", digits.str(),
            d_codes.size() == 1 ? "ours is " + d_codes[0]->fingerprint() : "as none of ours does");
    }
}

} // namespace gr::hpcm
