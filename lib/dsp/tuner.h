// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "resampler.h"

#include <optional>

namespace gr::hpcm::modem {

/// Brings a signal to the receiver's rate of 2 samples a symbol. Once it is tuned, it also moves
/// the signal to 0 Hz and keeps the neighbours out. Output n lies at input n * ratio.
class tuner
{
public:
    /// The signal is `width` symbol rates wide.
    tuner(double ratio, double width);

    void restart();

    /// The signal lies at so many cycles a sample, from the next sample on.
    void tune(double frequency);

    /// Whether it would only copy.
    bool is_idle() const { return !d_resampler && !d_is_tuned; }

    /// Both append to `out`. The first changes `samples`.
    void add(sample_buffer& samples, sample_buffer& out);
    void finish(sample_buffer& out);

private:
    void select(sample_buffer& out);

    std::optional<resampler> d_resampler;
    bool d_is_tuned = false;
    double d_step = 0; ///< These two are in radians.
    double d_phase = 0;
    fir d_channel_filter;
    sample_buffer d_unselected;
};

} // namespace gr::hpcm::modem
