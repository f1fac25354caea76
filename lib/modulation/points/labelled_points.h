// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/aligned.h"

#include <complex>

namespace gr::hpcm::core {

/// Any constellation, in the order of its labels.
struct labelled_points {
    static constexpr int max_levels = 8;

    /// Throws std::invalid_argument for points that coincide or are not finite.
    /// With `is_pam` they are real, and I and Q each send one of them.
    labelled_points(const std::vector<std::complex<float>>& by_label, bool is_pam);

    void map(const std::uint8_t* labels, std::size_t symbols, float scale,
             std::complex<float>* out) const;

    bool is_pam;
    std::size_t size;
    int levels = 0;
    float least_square; ///< Of the distance between two points.
    // Each is followed by room for a vector.
    float_buffer real;
    float_buffer imag;
    float_buffer energy;
};

} // namespace gr::hpcm::core
