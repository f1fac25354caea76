// SPDX-License-Identifier: GPL-3.0-or-later
// The sizes of a block's buffers, and what its input still holds.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hpcm/code.h>

#include <optional>

namespace gr::hpcm {

/// The symbols that a call should be able to handle. With the default buffers, threads would spend
/// more time in waking each other than in working.
constexpr std::size_t call_symbols = 131072;

/// Asks for buffers that hold two calls' worth of frames, of `in` and `out` items each.
/// The block must move its tags itself.
void size_buffers(gr::block& block, const code& code, std::size_t in, std::size_t out);

/// GNU Radio notes the size that it allocated as a limit, and under any limit the next start would
/// fall back to the default size, with a warning. A block with a large buffer calls this in
/// start().
void keep_buffer_size(gr::block& block);

/// Once an input will get no more, the items that are left in it.
std::optional<std::size_t> final_items(const gr::block& block, unsigned port = 0);

/// The items in input 0 now, which may be more than the scheduler has announced.
std::size_t waiting_items(const gr::block& block);

} // namespace gr::hpcm
