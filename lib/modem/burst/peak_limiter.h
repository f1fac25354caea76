// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/sample.h"

#include <vector>

namespace gr::hpcm::modem {

/// Keeps a shaped burst's rare peaks below full scale, without weakening the burst.
///
/// The band is wider than the symbol rate, so it has room for waveforms that the matched filter
/// cannot see at any symbol's instant. One of those is subtracted at each peak.
class peak_limiter
{
public:
    explicit peak_limiter(std::size_t sps) : d_sps(sps), d_shapes(sps) {}

    /// The first sample is at a symbol's instant.
    void limit(std::vector<sample>& samples);

private:
    const std::vector<float>& shape_at(std::size_t phase);
    bool cancel_peaks(std::vector<sample>& samples);

    std::size_t d_sps;
    std::vector<std::vector<float>> d_shapes; ///< For each sample of a symbol, once it is needed.
};

} // namespace gr::hpcm::modem
