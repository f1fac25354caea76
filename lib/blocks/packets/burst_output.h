// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/backlog.h"
#include "blocks/common/time_tags.h"
#include "waveform/single_carrier/format/burst_builder.h"

#include <gnuradio/block.h>

namespace gr::hpcm {

/// Makes one burst at a time, and puts it into a block's output with the tags that radios take.
class burst_output
{
public:
    /// Throws std::invalid_argument for a value that is out of range.
    burst_output(int sps, int padding);

    bool empty() const { return d_samples.empty(); }
    void clear() { d_samples.set({}); }

    void start(const code& code, const modem::header& about, std::vector<gr_complex> symbols,
               std::optional<radio_time> time);

    /// Goes on from item `done` of this call's output, and returns how many items it wrote.
    std::size_t drain(gr::block& block, gr_complex* out, std::size_t done, std::size_t room);

private:
    modem::burst_builder d_builder;
    std::size_t d_padding;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_first_tags;
    backlog<gr_complex> d_samples;
};

} // namespace gr::hpcm
