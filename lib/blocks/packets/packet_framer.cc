// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/packets.h>

#include "blocks/common/backlog.h"
#include "blocks/common/code_arguments.h"
#include "blocks/common/pmt_values.h"
#include "blocks/common/refusals.h"
#include "blocks/common/time_tags.h"
#include "modem/packet/payload.h"
#include "packet_tags.h"

#include <gnuradio/io_signature.h>

#include <deque>

namespace gr::hpcm {
namespace {

// What a packet in the queue costs beside its bytes, so that tiny ones are bounded too.
constexpr std::size_t entry_bytes = 128;

class packet_framer_impl : public packet_framer
{
public:
    packet_framer_impl(code::sptr code, std::size_t max_queued_bytes)
        : gr::block("hpcm_packet_framer", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          d_code(std::move(code)), d_max_queued_bytes(max_queued_bytes)
    {
        // Whole frames, so that after a restart the encoder and this block still agree.
        set_output_multiple(static_cast<int>(required(d_code).info_bits()));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
    }

    std::uint64_t packets() const override { return d_packets; }
    std::uint64_t refused_messages() const override { return d_refusals.count(); }

    bool start() override
    {
        d_bits.set({});
        return true;
    }

    int general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        // The scheduler may hand us the sender's "done" before its last PDUs, and would end this
        // block as soon as it puts out nothing.
        while (const pmt::pmt_t message = delete_head_nowait(d_port)) {
            accept(message);
        }
        auto* const out = static_cast<std::uint8_t*>(output_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items);
        std::size_t done = d_bits.drain(out, room);
        for (; done < room && !d_queue.empty(); d_queue.pop_front(), ++d_packets) {
            const auto& [about, time, bytes] = d_queue.front();
            const pmt::pmt_t dict = packet_tags::describe(about);
            add_item_tag(0, nitems_written(0) + done, packet_tags::key(),
                         time ? packet_tags::with(dict, "tx_time", time->to_pmt()) : dict);
            d_queued_bytes -= bytes.size() + entry_bytes;
            d_bits.set(modem::packet_to_bits(*d_code, bytes.data(), about));
            done += d_bits.drain(out + done, room - done);
        }
        return static_cast<int>(done);
    }

private:
    struct queued_packet {
        modem::header about;
        std::optional<radio_time> time;
        std::vector<std::uint8_t> bytes;
    };

    void accept(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::cdr(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            d_refusals.add("pdus", "it is not a pair of metadata and a u8vector", *d_logger);
            return;
        }
        const std::size_t length = pmt::length(pmt::cdr(message));
        if (length == 0 || length > modem::max_packet_bytes) {
            d_refusals.add("pdus",
                           "a packet must have 1 to 65535 bytes, not " + std::to_string(length),
                           *d_logger);
            return;
        }
        if (modem::burst_layout(*d_code, length).is_too_long()) {
            d_refusals.add("pdus",
                           "with this code, " + std::to_string(length) +
                               " bytes take over 2^22 symbols",
                           *d_logger);
            return;
        }
        const pmt::pmt_t given_time = lookup(pmt::car(message), tx_time_key());
        const std::optional<radio_time> time = radio_time::from(given_time);
        if (given_time && !time) {
            d_refusals.add("pdus", "its tx_time is not whole and fractional seconds", *d_logger);
            return;
        }
        modem::header about;
        about.length = static_cast<std::uint32_t>(length);
        about.sequence =
            packet_tags::number(pmt::car(message), "sequence", UINT32_MAX).value_or(d_sequence);
        d_sequence = about.sequence + 1;
        // It has used up its number all the same, so that the receiver sees it missing.
        if (!d_queue.empty() && d_queued_bytes + length + entry_bytes > d_max_queued_bytes) {
            d_refusals.add("pdus",
                           "the queue of " + std::to_string(d_max_queued_bytes) +
                               " bytes is full; send more slowly, or raise max_queued_bytes",
                           *d_logger);
            return;
        }
        d_queued_bytes += length + entry_bytes;
        d_queue.push_back({about, time, pmt::u8vector_elements(pmt::cdr(message))});
    }

    const pmt::pmt_t d_port = pmt::intern("pdus");
    code::sptr d_code;
    std::size_t d_max_queued_bytes;
    std::size_t d_queued_bytes = 0;
    std::deque<queued_packet> d_queue;
    backlog<std::uint8_t> d_bits;
    std::uint32_t d_sequence = 0;
    std::atomic<std::uint64_t> d_packets{0};
    refusals d_refusals;
};

} // namespace

packet_framer::sptr packet_framer::make(const code::sptr& code, std::size_t max_queued_bytes)
{
    return gnuradio::make_block_sptr<packet_framer_impl>(code, max_queued_bytes);
}

} // namespace gr::hpcm
