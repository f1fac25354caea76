// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet_queue.h"

#include <gnuradio/hpcm/packets.h>

namespace gr::hpcm {

/// The message side of the blocks that take PDUs.
class pdu_input : public packet_framer
{
public:
    std::uint64_t packets() const override { return d_queue.taken(); }
    std::uint64_t refused_messages() const override { return d_queue.refused(); }

protected:
    pdu_input(const modem::code_list& codes, std::size_t max_queued_bytes,
              std::optional<double> max_seconds = {})
        : d_queue(codes, max_queued_bytes, max_seconds)
    {
    }

    /// The last constructor must call it, once the whole block exists.
    void open_port()
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port,
                        [this](const pmt::pmt_t& message) { d_queue.accept(message, *d_logger); });
    }

    /// The scheduler may hand us the sender's "done" before its last PDUs, and would end the block
    /// as soon as it puts out nothing.
    void take_late_messages()
    {
        while (const pmt::pmt_t message = delete_head_nowait(d_port)) {
            d_queue.accept(message, *d_logger);
        }
    }

    packet_queue d_queue;

private:
    const pmt::pmt_t d_port = pmt::intern("pdus");
};

} // namespace gr::hpcm
