// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "llr_tables.h"

#include <cmath>
#include <cstring>

namespace gr::hpcm::core {

/// The rows of a constellation's fading tables, which are a quarter of an octave of sharpness
/// apart. Row 0 holds zeros, for symbols without signal.
struct fading_grid {
    static constexpr int coordinate_steps = 64; ///< from one amplitude to the next
    static constexpr int entry_steps = 32;      ///< from one point of a stage to the next
    static constexpr std::size_t chunk = 512;   ///< samples that are looked up together
    static constexpr int key_shift = 21;        ///< A float's bits above this number the rows.

    /// How far a row reaches beyond the outermost of so many points.
    static int margin_of(int points) { return std::max(points / 4, 3); }

    explicit fading_grid(int levels)
        : lowest_key(key_of(std::ldexp(1.0, -12 - 2 * levels))), // Below it, LLRs round to 0.
          rows(key_of(soft_sharpness(INFINITY, 0)) + 1 - lowest_key),
          // The margin stays 2.5 standard deviations of the noise or more.
          widening_row(key_of(std::pow(2.5 / margin_of(1 << levels), 2) / 2) - lowest_key + 7)
    {
    }

    /// How often the row's entries have moved twice as far apart, to follow the noise.
    int doublings(int row) const { return std::max(widening_row - row, 0) / 8; }

    float sharpness(int row) const
    {
        const std::int32_t bits = (2 * (lowest_key + row) + 1) << (key_shift - 1);
        float value = 0;
        std::memcpy(&value, &bits, sizeof(value));
        return value;
    }

    static int key_of(double sharpness)
    {
        const auto value = static_cast<float>(sharpness);
        std::int32_t bits = 0;
        std::memcpy(&bits, &value, sizeof(bits));
        return bits >> key_shift;
    }

    int lowest_key;
    int rows;
    int widening_row;
};

} // namespace gr::hpcm::core
