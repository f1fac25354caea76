// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_delay.h"

#include <gnuradio/io_signature.h>

#include <chrono>
#include <thread>

namespace gr::hpcm {
namespace {

class message_delay : public gr::block
{
public:
    explicit message_delay(double seconds)
        : gr::block("hpcm_message_delay", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_delay(seconds)
    {
        message_port_register_in(pmt::intern("in"));
        message_port_register_out(d_out);
        set_msg_handler(pmt::intern("in"), [this](const pmt::pmt_t& message) { hold(message); });
    }

private:
    void hold(const pmt::pmt_t& message)
    {
        using clock = std::chrono::steady_clock;
        const auto due = clock::now() + d_delay;
        // A sleep overshoots by about as much as the delays of interest, so spin at the end.
        std::this_thread::sleep_until(due - std::chrono::milliseconds(2));
        while (clock::now() < due) {
        }
        message_port_pub(d_out, message);
    }

    const pmt::pmt_t d_out = pmt::intern("out");
    std::chrono::duration<double> d_delay;
};

} // namespace

gr::block_sptr make_message_delay(double seconds)
{
    return gnuradio::make_block_sptr<message_delay>(seconds);
}

} // namespace gr::hpcm
