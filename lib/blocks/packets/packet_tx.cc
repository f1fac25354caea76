// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_output.h"
#include "modem/modulator.h"
#include "modem_blocks.h"
#include "pdu_input.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_tx : public pdu_input
{
public:
    packet_tx(const modem::code_list& codes, const modem::sampling& way, int padding,
              std::size_t max_queued_bytes, std::optional<double> queue_seconds)
        : gr::block("hpcm_packet_tx", io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          pdu_input(codes, max_queued_bytes, queue_seconds), d_modulator(codes, way, padding)
    {
        open_port();
    }

    void choose_code(std::size_t index) { d_queue.choose_code(index); }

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
        while (done < room && d_queue.has_packet(*d_logger)) {
            const auto [about, code, time, bytes] = d_queue.take();
            d_burst.start(d_modulator.modulate(bytes.data(), bytes.size(), about.sequence, code),
                          time);
            done += d_burst.drain(*this, out, done, room);
        }
        return static_cast<int>(done);
    }

private:
    modem::modulator d_modulator;
    burst_output d_burst;
};

} // namespace

packet_framer::sptr make_packet_tx(const modem::code_list& codes, const modem::sampling& way,
                                   int padding, std::size_t max_queued_bytes,
                                   std::optional<double> queue_seconds)
{
    return gnuradio::make_block_sptr<packet_tx>(codes, way, padding, max_queued_bytes,
                                                queue_seconds);
}

void choose_code(const packet_framer::sptr& sender, std::size_t index)
{
    dynamic_cast<packet_tx&>(*sender).choose_code(index);
}

} // namespace gr::hpcm
