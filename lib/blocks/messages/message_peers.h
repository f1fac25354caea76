// SPDX-License-Identifier: GPL-3.0-or-later
// A block with only message ports ends when one of its senders posts "done" to it. These functions
// close the two gaps in that rule. Blocks are named by their alias.
#pragma once

#include <gnuradio/basic_block.h>

#include <set>
#include <string>

namespace gr::hpcm {

/// The other blocks that messages from `origin` reach, in any number of steps.
std::set<std::string> reached_from(gr::basic_block& origin);

/// Whether all that this port sends goes straight to a soft_reader.
bool has_only_soft_readers(gr::basic_block& origin, const pmt::pmt_t& port);

/// For a block that has no sender, and so would keep the flowgraph from ending.
void post_done(const std::string& alias);

/// Takes back any "done" that arrived after a block had stopped, and would end its next run.
void withdraw_done(const std::string& alias);

} // namespace gr::hpcm
