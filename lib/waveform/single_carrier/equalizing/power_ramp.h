// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample.h"

#include <vector>

namespace gr::hpcm::modem {

/// The amplitude of each training symbol, for a sender whose power is still rising.
class power_ramp
{
public:
    explicit power_ramp(sample_buffer training);

    /// Takes the prediction and the residual of a channel's fit to symbols(), at 2 samples a
    /// symbol. Corrects the amplitudes by least squares in short blocks, and smooths them.
    void refit(const sample_buffer& prediction, const sample_buffer& residual);

    /// As they were sent, with the last at full power. The amplitudes leave out a steady growth of
    /// `slope` nepers a symbol.
    sample_buffer symbols(double slope = 0) const;

    /// The growth at the end, in nepers a symbol.
    double slope() const;

private:
    sample_buffer d_training;
    std::vector<double> d_amplitudes;
};

} // namespace gr::hpcm::modem
