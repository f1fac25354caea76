// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/dsp/pulse.h"

namespace gr::hpcm::modem {

/// Where a burst lies in the input, and its carrier.
struct burst_lock {
    double start = 0;     ///< The instant of the preamble's first symbol, in samples.
    double frequency = 0; ///< Radians a symbol.
    sample gain = 1;
};

/// A copy of a burst without its DC, frequency offset and gain, and padded with zeros, so that no
/// estimate can lead outside it. Times are in symbols from the preamble's first.
class burst_samples
{
public:
    /// Symbols on each side that the filters may read from the input.
    static constexpr std::size_t margin = pulse_reach + 5;

    explicit burst_samples(std::size_t sps);

    /// Takes `symbols` symbols and the margins, as far as the input has them.
    void load(const std::vector<sample>& input, const burst_lock& lock, std::size_t symbols);

    /// The matched filter's output, from `time` on.
    void symbols(double time, std::size_t count, sample* out) const;
    void half_symbols(double time, std::size_t count, sample* out) const;

    /// Weighs half_symbols() from `time` on, and does the same for each of the next `count`
    /// symbols. Unless `is_new`, the weights are those of the last call.
    void filter(const sample* weights, std::size_t taps, bool is_new, double time,
                std::size_t count, sample* out);

private:
    double instant_of(double time, std::size_t symbols) const;

    std::size_t d_sps;
    matched_filter d_matched;
    std::vector<sample> d_samples;
    double d_start = 0;
    std::vector<sample> d_taps;
    fir d_combined;
    std::size_t d_combined_step = 0;
};

} // namespace gr::hpcm::modem
