// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/dsp/fir.h"
#include "modem/packet/burst_layout.h"
#include "modem/packet/header_codec.h"

namespace gr::hpcm::modem {

/// Puts preamble, header and pilots around a packet's symbols, and shapes them.
class burst_builder
{
public:
    burst_builder(code::sptr code, std::size_t sps);

    /// `data` holds the symbols of the packet's frames. No sample's magnitude reaches 1.
    std::vector<sample> build(const header& about, std::vector<sample> data);

private:
    code::sptr d_code;
    header_codec d_header;
    std::vector<fir> d_phases; ///< One for each sample of a symbol.
};

} // namespace gr::hpcm::modem
