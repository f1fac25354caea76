// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm {

/// Throws std::invalid_argument for a null pointer.
const code& required(const code::sptr& code);

/// Stream items in one frame's payload. Throws std::invalid_argument if it cannot be packed.
std::size_t payload_items(const code& code, bool packed);

} // namespace gr::hpcm
