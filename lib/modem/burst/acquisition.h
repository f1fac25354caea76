// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_samples.h"
#include "modem/packet/burst_layout.h"
#include "modem/packet/header_codec.h"

namespace gr::hpcm::modem {

/// What the preamble and the header tell of a burst.
struct acquired {
    burst_lock lock;
    double noise = 1; ///< Over the signal's power, echoes included.
    std::optional<header> about;
    std::vector<sample> training; ///< The preamble and the header as they were sent.
};

class acquisition
{
public:
    explicit acquisition(std::size_t sps);

    /// For a preamble within a quarter of a symbol of `start`, in samples into the input.
    acquired acquire(const std::vector<sample>& input, double start);

private:
    double find_frequency();
    double find_delay();
    std::optional<header> read_header(const std::vector<sample>& symbols, double noise);

    std::size_t d_sps;
    burst_samples d_samples;
    header_codec d_header;
    std::vector<fir> d_hypotheses; ///< The preamble's conjugate, at each frequency tried.
    std::vector<sample> d_symbols;
};

} // namespace gr::hpcm::modem
