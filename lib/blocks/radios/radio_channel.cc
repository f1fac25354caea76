// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_channel.h"

#include "blocks/common/backlog.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class radio_channel_impl : public radio_channel
{
public:
    explicit radio_channel_impl(std::shared_ptr<modem::radio_path> path)
        : gr::block("hpcm_radio_channel", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_path(std::move(path))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = d_heard.empty() ? 1 : 0;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_heard.empty()) {
            const auto count = static_cast<std::size_t>(ninput_items[0]);
            d_heard.set(d_path->apply(static_cast<const gr_complex*>(input_items[0]), count));
            consume_each(ninput_items[0]);
        }
        return static_cast<int>(d_heard.drain(static_cast<gr_complex*>(output_items[0]),
                                              static_cast<std::size_t>(noutput_items)));
    }

private:
    std::shared_ptr<modem::radio_path> d_path;
    backlog<modem::sample_buffer> d_heard;
};

} // namespace

std::shared_ptr<radio_channel> radio_channel::make(std::shared_ptr<modem::radio_path> path)
{
    return gnuradio::make_block_sptr<radio_channel_impl>(std::move(path));
}

} // namespace gr::hpcm
