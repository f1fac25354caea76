// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "monitor_digest.h"

#include <gnuradio/hpcm/packets.h>

#include <atomic>

namespace gr::hpcm {

/// The message side of the blocks that put out PDUs.
class pdu_output : public packet_deframer
{
public:
    std::uint64_t packets() const override { return d_packets; }
    std::uint64_t failed_packets() const override { return d_failed_packets; }
    void describe(const std::string& receiver) { d_digest.describe(pmt::intern(receiver)); }

protected:
    explicit pdu_output(modem::code_list codes) : d_codes(std::move(codes)), d_digest(d_codes) {}

    /// The last constructor must call it, once the whole block exists.
    void open_ports(bool has_bursts);

    /// On the port `fail` if the metadata has a reason.
    void publish(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes = {});
    void publish(const modem::received_packet& packet);

    /// Keeps a monitor informed while no packet comes.
    void publish_band(modem::survey& band, double sample_rate, bool is_last);

private:
    void publish(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes,
                 const modem::received_packet* packet);
    bool is_connected(const pmt::pmt_t& port);
    void warn_of_another_code(const pmt::pmt_t& metadata);

    const pmt::pmt_t d_good_port = pmt::intern("pdus");
    const pmt::pmt_t d_fail_port = pmt::intern("fail");
    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_monitor_port = pmt::intern("monitor");
    const pmt::pmt_t d_reason_key = pmt::intern("reason");
    modem::code_list d_codes;
    monitor_digest d_digest;
    std::chrono::steady_clock::time_point d_band_due;
    std::optional<std::uint32_t> d_last_other_code;
    std::atomic<std::uint64_t> d_packets{0};
    std::atomic<std::uint64_t> d_failed_packets{0};
};

} // namespace gr::hpcm
