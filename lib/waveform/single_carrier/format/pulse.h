// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/interpolator.h"

namespace gr::hpcm::modem {

constexpr double roll_off = 0.35;
constexpr std::size_t pulse_reach = 8; ///< In symbols, on each side.

/// The root-raised-cosine pulse of unit energy, at `t` symbols from its centre.
double pulse(double t);

/// The filter matched to the pulse, for 2 samples a symbol.
const interpolator& matched_filter();

/// Turns symbols into the waveform between them.
const interpolator& pulse_shaper();

/// The waveform of some symbols at 2 samples a symbol, with silence around it.
sample_buffer waveform_of(const sample_buffer& symbols);

/// Takes such a waveform back to its symbols, through the matched filter.
void match_waveform(const sample_buffer& waveform, sample* symbols);

} // namespace gr::hpcm::modem
