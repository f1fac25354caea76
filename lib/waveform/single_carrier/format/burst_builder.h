// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_layout.h"
#include "dsp/fir.h"
#include "header_codec.h"
#include "peak_limiter.h"

namespace gr::hpcm::modem {

/// Puts preamble, header and pilots around a packet's symbols, and shapes them.
class burst_builder
{
public:
    explicit burst_builder(std::size_t sps);

    /// `data` holds the symbols of the packet's frames. No sample's magnitude reaches 1.
    std::vector<sample> build(const code& code, const header& about, std::vector<sample> data);

private:
    header_codec d_header;
    peak_limiter d_peaks;
    std::int64_t d_last_sequence = -1;
    bool d_is_odd_repeat = false;
    std::vector<fir> d_phases; ///< One for each sample of a symbol.
};

} // namespace gr::hpcm::modem
