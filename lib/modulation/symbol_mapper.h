// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "points/labelled_points.h"

#include <memory>

namespace gr::hpcm::core {

/// Turns labels into symbols: pairs of them, I then Q, unless the points are complex.
class symbol_mapper
{
public:
    /// Neighbouring amplitudes are `spacing` apart. Without `points` they have the hybrid labels.
    symbol_mapper(int levels, int split, double spacing,
                  std::shared_ptr<const labelled_points> points)
        : d_levels(levels), d_split(split), d_spacing(static_cast<float>(spacing)),
          d_points(std::move(points))
    {
    }

    /// Each label must be below 2^m.
    void map(const std::uint8_t* labels, std::size_t count, std::complex<float>* symbols) const;

private:
    int d_levels;
    int d_split;
    float d_spacing;
    std::shared_ptr<const labelled_points> d_points;
};

/// For each label, what it would add to the energy to move its amplitude by half the constellation,
/// in units that make this an odd number.
void top_bit_costs(const std::uint8_t* labels, std::size_t count, int levels, int split,
                   std::int16_t* costs);

/// Makes that move where `flips` has a 1.
void flip_top_bits(const std::uint8_t* flips, std::size_t count, int levels, int split,
                   std::uint8_t* labels);

} // namespace gr::hpcm::core
