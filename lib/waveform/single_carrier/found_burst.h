// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_reader.h"
#include "packet/report.h"
#include "waveform/single_carrier/diagnosing/examiner.h"

#include <mutex>

namespace gr::hpcm::modem {

/// What a waveform hands on: the header, the time and the Es/N0 in the report, and the symbols.
struct burst {
    packet_report report;
    std::shared_ptr<received_burst> received; ///< Null if the report has a failure.
};

channel_readings readings_of(const received_burst& burst);

/// A burst on its way from the search to its symbols.
struct found_burst : burst {
    acquired start;
    std::optional<burst_layout> layout; ///< If it is to be read.
    sample_span input;
    double symbol_rate = 1;

    // What reading it shows, in symbols.
    std::optional<double> cut;
    double own_symbols = 0; ///< No other burst starts within so many.
};

/// Equalises bursts that have been found. Each thread needs its own.
class found_burst_reader
{
public:
    void read(found_burst& found);

    /// Tries only so many of its first data symbols. Returns whether it is cut off there.
    bool is_cut_within(std::size_t data_symbols, found_burst& found);

    /// For one without a header.
    void examine(found_burst& found);

private:
    /// Bursts come back here from whichever thread is the last to use them.
    struct spares {
        std::mutex mutex;
        std::vector<std::unique_ptr<received_burst>> bursts;
    };

    std::shared_ptr<received_burst> spare_burst(const burst_layout& layout);
    bool finds_cut(found_burst& found, received_burst& received);

    burst_reader d_reader;
    examiner d_examiner;
    std::shared_ptr<spares> d_spares = std::make_shared<spares>();
};

} // namespace gr::hpcm::modem
