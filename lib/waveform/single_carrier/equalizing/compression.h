// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sparse_fit.h"
#include "received_burst.h"

namespace gr::hpcm::modem {

/// Fits an amplifier's compression to the known symbols of a stretch, and takes it out of all.
///
/// The amplifier acts on the waveform between the symbols, so each symbol's error depends on its
/// neighbours. For those that are not known, the symbols as heard stand in.
class compression_canceller
{
public:
    /// For the symbols `first` up to `end`. Returns whether it found any compression.
    bool cancel(received_burst& burst, std::size_t first, std::size_t end);

private:
    static constexpr std::size_t terms = 2;
    using weights = std::array<sample, terms>;

    void distort(const pulse_shape& pulse, const weights& weight, sample* out);

    sample_buffer d_waveform;
    sample_buffer d_distorted;
    sparse_fit d_fit;
};

} // namespace gr::hpcm::modem
