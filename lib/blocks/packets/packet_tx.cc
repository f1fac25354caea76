// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_output.h"
#include "modem_blocks.h"
#include "packet/payload.h"
#include "pdu_input.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_sender : public pdu_input
{
public:
    packet_sender(const modem::code_list& codes, int sps, int padding, std::size_t max_queued_bytes)
        : gr::block("hpcm_packet_sender", io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          pdu_input(codes, max_queued_bytes), d_burst(sps, padding)
    {
        open_port();
    }

    bool start() override
    {
        d_burst.clear();
        return true;
    }

    int general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        take_late_messages();
        auto* const out = static_cast<gr_complex*>(output_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items);
        std::size_t done = d_burst.drain(*this, out, 0, room);
        while (done < room && !d_queue.empty()) {
            start_burst(d_queue.take());
            done += d_burst.drain(*this, out, done, room);
        }
        return static_cast<int>(done);
    }

private:
    void start_burst(const packet_queue::packet& packet)
    {
        const code::sptr& code = d_queue.codes()[packet.code];
        const modem::burst_layout layout(*code, packet.about.length);
        const std::vector<std::uint8_t> bits =
            modem::packet_to_bits(*code, packet.bytes.data(), packet.about);
        std::vector<gr_complex> symbols(layout.data_symbols);
        d_encoders.get(packet.code, code).encode(bits.data(), layout.frames, symbols.data());
        d_burst.start(*code, packet.about, std::move(symbols), packet.time);
    }

    modem::for_each_code<core::frame_encoder> d_encoders;
    burst_output d_burst;
};

} // namespace

packet_framer::sptr make_packet_sender(const modem::code_list& codes, int sps, int padding,
                                       std::size_t max_queued_bytes)
{
    return gnuradio::make_block_sptr<packet_sender>(codes, sps, padding, max_queued_bytes);
}

} // namespace gr::hpcm
