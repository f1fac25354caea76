// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/dsp/fir.h"

#include <array>

namespace gr::hpcm::modem {

/// A linear equaliser with taps half a symbol apart, fitted by least squares to known symbols.
struct equalizer {
    static constexpr std::size_t reach = 8; ///< Taps on each side: four symbols.
    static constexpr std::size_t taps = 2 * reach + 1;

    /// What the equaliser sees of one symbol.
    struct input {
        /// The matched filter's output around it, with a spare one at each end for the slope.
        std::array<sample, taps + 2> window;
        sample dc; ///< How an offset at the radio's centre frequency has turned by then.
    };

    /// Uses only as many taps as pay for the noise that fitting them adds. `noise` is a first guess
    /// of the noise power, where the symbols have unit power.
    static equalizer fit(const input* inputs, const sample* wanted, std::size_t count,
                         double noise);

    /// The output `shift` half symbols (-1, 0 or 1) after the symbol.
    sample output(const input& in, int shift = 0) const;

    std::array<sample, taps> weights{}; ///< Zero further than `used` taps from the centre.
    std::size_t used = 0;
    sample dc_weight;
};

} // namespace gr::hpcm::modem
