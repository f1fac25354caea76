// SPDX-License-Identifier: GPL-3.0-or-later
#include "labeling.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::hpcm::core {

void check_labeling(int levels, int split)
{
    if (levels < 1 || levels > max_levels) {
        throw std::invalid_argument("m must be from 1 to " + std::to_string(max_levels) + ", not " +
                                    std::to_string(levels));
    }
    if (split < 0 || split > levels) {
        throw std::invalid_argument("split must be from 0 to " + std::to_string(levels) + " for " +
                                    std::to_string(1 << (2 * levels)) + "-QAM, not " +
                                    std::to_string(split));
    }
}

std::vector<std::uint8_t> hybrid_labels(int levels, int split)
{
    check_labeling(levels, split);
    std::vector<std::uint8_t> labels(std::size_t{1} << levels);
    for (std::size_t index = 0; index < labels.size(); ++index) {
        // Each Gray level is its own bit of the index plus the next higher one.
        labels[index] = static_cast<std::uint8_t>(index ^ (index >> (split + 1) << split));
    }
    return labels;
}

double amplitude_spacing(int levels)
{
    // M amplitudes a distance d apart have mean power d^2 (M^2 - 1) / 12, and I and Q have half.
    return std::sqrt(6.0 / ((1 << (2 * levels)) - 1));
}

} // namespace gr::hpcm::core
