// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/demodulator.h"
#include "modem_blocks.h"
#include "pdu_output.h"
#include "sample_input.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_rx : public sample_input, public pdu_output
{
public:
    packet_rx(const modem::code_list& codes, double sps, double sample_rate, int list_size)
        : gr::block("hpcm_packet_rx", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, 1)),
          pdu_output(codes), d_demodulator(codes, sps, sample_rate, list_size,
                                           [this](const auto& packet) { publish(packet); })
    {
        size_input();
        open_ports(true);
    }

    bool start() override
    {
        restart(d_demodulator);
        return true;
    }

    bool stop() override
    {
        d_demodulator.wait();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = must_finish() ? 0 : 1;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const bool was_finished = is_finished();
        take_input(d_demodulator, input_items[0], 0, static_cast<std::size_t>(ninput_items[0]));
        publish_band(d_demodulator.spectrum(), d_demodulator.clock().sample_rate(),
                     is_finished() && !was_finished);
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    modem::demodulator d_demodulator;
};

} // namespace

receiver_ends make_packet_rx(const modem::code_list& codes, double sps, double sample_rate,
                             int list_size)
{
    const auto block = gnuradio::make_block_sptr<packet_rx>(codes, sps, sample_rate, list_size);
    return {block, block};
}

} // namespace gr::hpcm
