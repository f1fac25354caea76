// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/symbol_bits.h"
#include "modulation/points/labelled_points.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

constexpr int max_symbols = 32768;

/// m for a constellation of 4^m points. Throws std::invalid_argument for any other size.
int levels_of(int qam);

/// The same for any constellation.
int levels_of(const frame_format& format);

inline std::size_t labels_in_a_symbol(const frame_format& format)
{
    return format.constellation.empty() ? 2 : 1;
}

/// Null for square QAM under the hybrid labels, which has kernels of its own.
std::shared_ptr<const labelled_points> points_of(const frame_format& format);

symbol_bits tail_symbol(const frame_format& format);

/// Levels in the tail: 0 for ML-PCM and for the compound scheme.
int tail_levels(const frame_format& format);

/// Whether the tail passes the random interleaver.
bool is_permuted(const frame_format& format);

/// Throws std::invalid_argument, naming the cause, unless this format can be shaped.
void check_shapeable(const frame_format& format);

/// The stages, without their information. Throws std::invalid_argument for an impossible format.
std::vector<stage> stage_layouts(const frame_format& format);

} // namespace gr::hpcm::core
