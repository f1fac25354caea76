// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::hpcm::core {

constexpr int max_levels = 6;

/// Throws std::invalid_argument unless 1 <= levels <= 6 and 0 <= split <= levels.
void check_labeling(int levels, int split);

/// The label of each amplitude, from the most negative. Bit l of a label is level l.
std::vector<std::uint8_t> hybrid_labels(int levels, int split);

/// The distance between neighbouring amplitudes when QAM symbols have unit mean power.
double amplitude_spacing(int levels);

} // namespace gr::hpcm::core
