// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

#include <complex>

namespace gr::hpcm::core {

/// Turns pairs of labels, I then Q, into QAM symbols of unit mean power.
class symbol_mapper
{
public:
    explicit symbol_mapper(const code& code);

    /// Reads 2 * count labels, each below 2^m.
    void map(const std::uint8_t* labels, std::size_t count, std::complex<float>* symbols) const;

private:
    int d_levels;
    int d_split;
};

} // namespace gr::hpcm::core
