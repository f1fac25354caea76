// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fir.h"

namespace gr::hpcm::modem {

constexpr double pi = 3.14159265358979323846;
constexpr std::size_t pulse_reach = 8; ///< In symbols, on each side.

/// Throws std::invalid_argument unless the modem offers this many samples a symbol.
std::size_t checked_sps(int sps);

/// The root-raised-cosine pulse of roll-off 0.35 and unit energy, at `t` symbols from its centre.
double pulse(double t);

/// The filter matched to the pulse, at any instant between the samples.
class matched_filter
{
public:
    explicit matched_filter(std::size_t sps);

    /// Writes the output at `count` instants a symbol apart, from `instant` samples into x.
    void symbols(const sample* x, double instant, std::size_t count, sample* out,
                 std::size_t out_stride = 1) const;

    /// The same, half a symbol apart.
    void half_symbols(const sample* x, double instant, std::size_t count, sample* out) const;

    /// An instant in the filter's own steps: equal steps give equal taps.
    std::size_t step_of(double instant) const;

    /// The taps for `weights` on half_symbols() from `instant`. They start as symbols()'s do.
    void combine(const sample* weights, std::size_t count, double instant,
                 std::vector<sample>& taps) const;

    std::size_t steps_per_sample() const { return d_taps.size(); }

private:
    std::size_t d_sps;
    std::vector<std::vector<float>> d_taps;
    std::vector<fir> d_filters;
};

} // namespace gr::hpcm::modem
