// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/single_carrier/equalizing/channel_estimator.h"
#include "waveform/single_carrier/equalizing/compression.h"
#include "waveform/single_carrier/equalizing/symbol_recovery.h"

namespace gr::hpcm::modem {

/// A burst's symbols `first` up to `end`, numbered from the preamble's first.
struct symbol_range {
    std::size_t first = 0;
    std::size_t end = 0;
};

/// Reads a stretch of a burst again once some of its data is known. That is many more known
/// symbols, from which it estimates the channel, the carrier and the amplifier's compression anew.
class data_aided_estimator
{
public:
    /// Returns the stretch that it has read, which may be a little longer.
    symbol_range read_again(received_burst& burst, symbol_range wanted);

private:
    void shape_known(const received_burst& burst, knot_range knots, std::size_t first,
                     std::size_t end, sample_run rows);

    channel_estimator d_estimator;
    symbol_recovery d_reader;
    compression_canceller d_compression;
    sent_waveform d_waveform;
};

} // namespace gr::hpcm::modem
