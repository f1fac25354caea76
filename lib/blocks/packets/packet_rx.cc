// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/mailbox.h"
#include "modem_blocks.h"
#include "pdu_output.h"
#include "sample_input.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_rx : public sample_input, public pdu_output
{
public:
    packet_rx(const modem::code_list& codes, const modem::demodulation& how)
        : gr::block("hpcm_packet_rx", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, 1)),
          pdu_output(codes),
          d_demodulator(codes, how, [this](const auto& packet) { deliver(packet); })
    {
        size_input();
        open_ports(true);
    }

    void tell(std::shared_ptr<modem::mailbox> box) { d_mailbox = std::move(box); }

    bool start() override
    {
        restart(d_demodulator);
        d_kept_up_at = std::chrono::steady_clock::now();
        return true;
    }

    bool stop() override
    {
        d_demodulator.rest();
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
        publish_band(d_demodulator.finder().front().spectrum(), d_demodulator.clock().sample_rate(),
                     is_finished() && !was_finished);
        if (d_mailbox) {
            tell_progress(static_cast<std::size_t>(ninput_items[0]));
        }
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    void deliver(const modem::received_packet& packet)
    {
        if (d_mailbox) {
            d_mailbox->post(packet);
        }
        publish(packet);
    }

    void tell_progress(std::size_t taken)
    {
        // While the block is too slow, two calls together take all that its buffer holds.
        const auto now = std::chrono::steady_clock::now();
        if (taken + std::exchange(d_taken_before, taken) < input_samples * 3 / 4) {
            d_kept_up_at = now;
        } else if (now > d_kept_up_at + longest_pile) {
            d_kept_up_at = now;
            ++d_piles;
        }
        const modem::stream_clock& clock = d_demodulator.clock();
        const radio_time time = clock.time_at(static_cast<double>(nitems_read(0) + taken));
        d_mailbox->advance({static_cast<double>(time.seconds) + time.fraction,
                            clock.has_radio_time(), d_demodulator.finder().is_in_burst(),
                            clock.jump_count() + d_piles});
    }

    static constexpr std::chrono::milliseconds longest_pile{100};

    std::shared_ptr<modem::mailbox> d_mailbox;
    std::size_t d_taken_before = 0;
    std::chrono::steady_clock::time_point d_kept_up_at;
    std::uint64_t d_piles = 0;
    modem::demodulator d_demodulator;
};

} // namespace

receiver_ends make_packet_rx(const modem::code_list& codes, const modem::demodulation& how)
{
    const auto block = gnuradio::make_block_sptr<packet_rx>(codes, how);
    return {block, block};
}

void tell_mailbox(const packet_deframer::sptr& receiver, std::shared_ptr<modem::mailbox> box)
{
    dynamic_cast<packet_rx&>(*receiver).tell(std::move(box));
}

} // namespace gr::hpcm
