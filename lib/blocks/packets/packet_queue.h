// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/refusals.h"
#include "blocks/common/time_tags.h"
#include "packet/code_list.h"

#include <chrono>
#include <deque>

namespace gr::hpcm {

/// Checks and numbers PDUs, and holds them until their turn.
class packet_queue
{
public:
    struct packet {
        modem::header about;
        std::size_t code;
        std::optional<radio_time> time;
        std::vector<std::uint8_t> bytes;
    };

    packet_queue(modem::code_list codes, std::size_t max_bytes, std::optional<double> max_seconds)
        : d_codes(std::move(codes)), d_max_bytes(max_bytes), d_max_seconds(max_seconds)
    {
    }

    const modem::code_list& codes() const { return d_codes; }

    /// Takes any message. One that is no packet, or finds the queue full, is counted and logged.
    void accept(const pmt::pmt_t& message, gr::logger& logger);

    /// It first drops those that have waited too long. Without a limit, it warns of a long wait.
    bool has_packet(gr::logger& logger);
    packet take();

    /// Any thread may call these three.
    void choose_code(std::size_t index) { d_usual_code = index; }
    std::uint64_t taken() const { return d_taken; }
    std::uint64_t refused() const { return d_refusals.count(); }

private:
    /// Throws std::invalid_argument with the reason for a refusal.
    void add(const pmt::pmt_t& message);
    packet pop();
    std::size_t code_for(const pmt::pmt_t& metadata) const;

    modem::code_list d_codes;
    std::size_t d_max_bytes;
    std::optional<double> d_max_seconds;
    double d_warning_seconds = 1;
    std::atomic<std::size_t> d_usual_code{0};
    std::size_t d_bytes = 0;
    std::deque<std::pair<packet, std::chrono::steady_clock::time_point>> d_packets;
    std::uint32_t d_sequence = 0;
    std::atomic<std::uint64_t> d_taken{0};
    refusals d_refusals;
};

} // namespace gr::hpcm
