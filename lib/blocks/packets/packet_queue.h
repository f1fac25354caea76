// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/refusals.h"
#include "blocks/common/time_tags.h"
#include "packet/code_list.h"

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

    packet_queue(modem::code_list codes, std::size_t max_bytes)
        : d_codes(std::move(codes)), d_max_bytes(max_bytes)
    {
    }

    const modem::code_list& codes() const { return d_codes; }

    /// Takes any message. One that is no packet, or finds the queue full, is counted and logged.
    void accept(const pmt::pmt_t& message, gr::logger& logger);

    bool empty() const { return d_packets.empty(); }
    packet take();

    /// Any thread may ask for these two.
    std::uint64_t taken() const { return d_taken; }
    std::uint64_t refused() const { return d_refusals.count(); }

private:
    /// Throws std::invalid_argument with the reason for a refusal.
    void add(const pmt::pmt_t& message);
    std::size_t code_for(const pmt::pmt_t& metadata) const;

    modem::code_list d_codes;
    std::size_t d_max_bytes;
    std::size_t d_bytes = 0;
    std::deque<packet> d_packets;
    std::uint32_t d_sequence = 0;
    std::atomic<std::uint64_t> d_taken{0};
    refusals d_refusals;
};

} // namespace gr::hpcm
