// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <utility>

namespace gr::hpcm::modem {

/// What a burst that has failed shows of the cause. Each is measured so that other faults leave it
/// alone. Powers are shares of the signal's, and time is in symbols.
struct symptoms {
    // From the known symbols at the burst's start.
    double noise = 0;       ///< As it would be without echoes.
    double echo_loss = 1;   ///< The factor by which the equaliser raises it.
    double phase_walk = 0;  ///< The variance of a symbol's step.
    double drift = 0;       ///< Radians a symbol squared.
    double clock = 0;       ///< By how much the sender's is slower.
    double slope = 0;       ///< Of the amplitude, in nepers a symbol.
    double slope_doubt = 0; ///< Its standard deviation.
    double compression = 0; ///< The share of its gain that a sample of the mean power loses.
    double leak = 0;
    double image = 0;
    double tone = 0;

    // From the whole burst.
    double floor = 0;       ///< The noise in the silence before it.
    double growth = 1;      ///< Its mean power over that of its start.
    double corners = 0;     ///< The largest power over the largest square of I or Q.
    double pilot_error = 0; ///< The usual one, while they last.
    bool has_fade = false;  ///< The power falls or rises far, and slowly.
    bool has_gap = false;   ///< The signal stops.
    bool has_jump = false;  ///< The signal goes on, and the pilots are no longer in their places.
    bool has_intruder = false; ///< The power or the pilots' error rises for a while.

    auto by_name() const
    {
        using entry = std::pair<const char*, double>;
        return std::array{entry{"noise", noise},
                          entry{"echo_loss", echo_loss},
                          entry{"phase_walk", phase_walk},
                          entry{"drift", drift},
                          entry{"clock", clock},
                          entry{"slope", slope},
                          entry{"slope_doubt", slope_doubt},
                          entry{"compression", compression},
                          entry{"leak", leak},
                          entry{"image", image},
                          entry{"tone", tone},
                          entry{"floor", floor},
                          entry{"growth", growth},
                          entry{"corners", corners},
                          entry{"pilot_error", pilot_error},
                          entry{"fade", has_fade},
                          entry{"gap", has_gap},
                          entry{"jump", has_jump},
                          entry{"intruder", has_intruder}};
    }
};

} // namespace gr::hpcm::modem
