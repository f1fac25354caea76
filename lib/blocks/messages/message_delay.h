// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::hpcm {

/// Holds each message from port `in` for some seconds before it goes to port `out`. It stands in
/// for the link to an accelerator when latency is measured, and takes one message at a time.
gr::block_sptr make_message_delay(double seconds);

} // namespace gr::hpcm
