// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/receiver_block.h>

namespace gr::hpcm {

/// The name that version 1.0 has for it.
using frame_receiver = receiver_block;

} // namespace gr::hpcm
