// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

/// Throws std::invalid_argument unless the decoders offer this list size.
std::size_t checked_list_size(int list_size);

/// The list sizes to try on a frame, one after another, until its CRC passes. 1 is SC decoding.
std::vector<std::size_t> list_plan(const code& code, int list_size, bool adaptive);

/// How many of the extensions of `paths` paths by `info_bits` bits a list keeps.
std::size_t survivor_count(std::size_t paths, std::size_t info_bits, std::size_t list_size);

} // namespace gr::hpcm::core
