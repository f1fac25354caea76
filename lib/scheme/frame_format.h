// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

constexpr int max_symbols = 32768;

/// m for a constellation of 4^m points. Throws std::invalid_argument for any other size.
int levels_of(int qam);

/// Levels in the tail: 0 for ML-PCM and for the compound scheme.
int tail_levels(const frame_format& format);

/// Whether the tail passes the random interleaver.
bool is_permuted(const frame_format& format);

/// Throws std::invalid_argument, naming the cause, unless this format can be shaped.
void check_shapeable(const frame_format& format);

/// The stages, without their information. Throws std::invalid_argument for an impossible format.
std::vector<stage> stage_layouts(const frame_format& format);

} // namespace gr::hpcm::core
