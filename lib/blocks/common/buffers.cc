// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::hpcm {

void size_buffers(gr::block& block, const code& code, std::size_t in, std::size_t out)
{
    const std::size_t frames = std::clamp<std::size_t>(call_symbols / code.symbols(), 1, 4096);
    block.set_output_multiple(static_cast<int>(out));
    block.set_min_output_buffer(0, static_cast<long>(2 * frames * out));
    // The scheduler uses this rate only to size the input buffer, so understating it asks for more.
    block.set_relative_rate(out, frames * in);
    block.set_tag_propagation_policy(gr::block::TPP_DONT);
}

void keep_buffer_size(gr::block& block)
{
    if (block.max_output_buffer(0) >= block.min_output_buffer(0)) {
        block.set_max_output_buffer(0, -1);
    }
}

std::optional<std::size_t> final_items(const gr::block& block, unsigned port)
{
    const gr::buffer_reader_sptr input = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    if (!input->done()) {
        return std::nullopt;
    }
    return static_cast<std::size_t>(input->items_available());
}

std::size_t waiting_items(const gr::block& block)
{
    const gr::buffer_reader_sptr input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return static_cast<std::size_t>(input->items_available());
}

} // namespace gr::hpcm
