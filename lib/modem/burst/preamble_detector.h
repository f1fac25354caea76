// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/dsp/pulse.h"
#include "modem/packet/burst_layout.h"

#include <array>
#include <optional>

namespace gr::hpcm::modem {

/// Finds the preamble whatever its level, phase and frequency offset, by correlating the turn from
/// each symbol to the next. Positions count half symbols.
class preamble_detector
{
public:
    /// Half symbols that a search reads beyond its last position, the matched filter aside.
    static constexpr std::size_t lookahead = 2 * preamble_symbols + 128 + 8;

    preamble_detector();

    /// The first of about `count` positions in the matched filter's output at which a preamble
    /// starts. `filtered` has `lookahead` more entries.
    std::optional<std::size_t> find(const sample* filtered, std::size_t count);

private:
    void load_turns(const sample* filtered, std::size_t positions);

    fir d_pattern;
    std::array<std::vector<sample>, 2> d_turns; ///< At even and at odd positions.
    std::vector<sample> d_correlation;
    std::vector<double> d_match;
};

} // namespace gr::hpcm::modem
