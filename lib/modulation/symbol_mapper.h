// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::hpcm::core {

/// Turns pairs of labels, I then Q, into QAM symbols of unit mean power.
class symbol_mapper
{
public:
    symbol_mapper(int levels, int split) : d_levels(levels), d_split(split) {}

    /// Reads 2 * count labels, each below 2^m.
    void map(const std::uint8_t* labels, std::size_t count, std::complex<float>* symbols) const;

private:
    int d_levels;
    int d_split;
};

} // namespace gr::hpcm::core
