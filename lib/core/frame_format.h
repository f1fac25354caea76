// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

constexpr int max_symbols = 32768;

/// m for a constellation of 4^m points. Throws std::invalid_argument for any other size.
int levels_of(int qam);

/// The length of each stage's code. Throws std::invalid_argument for an impossible format.
std::vector<std::size_t> stage_lengths(const frame_format& format);

/// Levels in the tail: 0 for ML-PCM and for the compound scheme.
int tail_levels(const frame_format& format);

/// See code::tail_places().
std::vector<std::uint32_t> tail_places(const frame_format& format);

} // namespace gr::hpcm::core
