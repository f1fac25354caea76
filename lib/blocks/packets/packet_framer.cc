// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/backlog.h"
#include "packet/payload.h"
#include "packet_tags.h"
#include "pdu_input.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_framer_impl : public pdu_input
{
public:
    packet_framer_impl(const code::sptr& code, std::size_t max_queued_bytes)
        : gr::block("hpcm_packet_framer", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          pdu_input(code, max_queued_bytes)
    {
        // Whole frames, so that after a restart the encoder and this block still agree.
        set_output_multiple(static_cast<int>(code->info_bits()));
        open_port();
    }

    bool start() override
    {
        d_bits.set({});
        return true;
    }

    int general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        take_late_messages();
        auto* const out = static_cast<std::uint8_t*>(output_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items);
        std::size_t done = d_bits.drain(out, room);
        while (done < room && d_queue.has_packet(*d_logger)) {
            const auto [about, code, time, bytes] = d_queue.take();
            const pmt::pmt_t dict = packet_tags::describe(about);
            add_item_tag(0, nitems_written(0) + done, packet_tags::key(),
                         time ? packet_tags::with(dict, "tx_time", as_pmt(*time)) : dict);
            d_bits.set(modem::packet_to_bits(*d_queue.codes()[code], bytes.data(), about));
            done += d_bits.drain(out + done, room - done);
        }
        return static_cast<int>(done);
    }

private:
    backlog<std::vector<std::uint8_t>> d_bits;
};

} // namespace

packet_framer::sptr packet_framer::make(const code::sptr& code, std::size_t max_queued_bytes)
{
    return gnuradio::make_block_sptr<packet_framer_impl>(code, max_queued_bytes);
}

} // namespace gr::hpcm
