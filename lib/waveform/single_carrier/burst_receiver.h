// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_reader.h"
#include "dsp/front_end.h"
#include "packet/code_list.h"
#include "packet/report.h"
#include "waveform/single_carrier/acquiring/preamble_detector.h"
#include "waveform/single_carrier/diagnosing/examiner.h"

#include <mutex>

namespace gr::hpcm::modem {

/// What a waveform hands on: the header, the time and the Es/N0 in the report, and the symbols.
struct burst {
    packet_report report;
    std::shared_ptr<received_burst> received; ///< Null if the report has a failure.
};

channel_readings readings_of(const received_burst& burst);

/// Finds the bursts in a stream of samples and equalises them. What it finds does not depend on the
/// pieces in which the samples come.
class burst_receiver
{
public:
    /// Samples are read several times, so no more should be added at once than the cache holds.
    static constexpr std::size_t best_piece = 16384;

    /// Throws std::invalid_argument unless there are 2 to 1,000 samples a symbol.
    burst_receiver(code_list codes, double sps, double sample_rate = 1);

    /// Forgets the stream.
    void restart();

    /// Picks the signal at so many cycles a sample out of a wider band.
    void tune(double frequency) { d_front_end.tune(frequency); }

    void add(const sample* samples, std::size_t count);

    /// Says that no more samples will come, so that the last burst need not wait for them.
    void finish();

    /// The next burst that is complete. Call it until there is none before adding more.
    std::optional<burst> next();

    /// Whether a header has come whose burst has not ended.
    bool is_in_burst() const { return d_waiting.has_value(); }

    /// Tell it what the radio says of some samples before adding them.
    stream_clock& clock() { return d_clock; }

    survey& spectrum() { return d_front_end.spectrum(); }

private:
    /// Bursts come back here from whichever thread is the last to use them.
    struct spares {
        std::mutex mutex;
        std::vector<std::unique_ptr<received_burst>> bursts;
    };

    std::shared_ptr<received_burst> spare_burst(const burst_layout& layout);
    bool search();
    failure problem_with(const packet_report& report) const;
    std::optional<double> probe(const acquired& found, const burst_layout& layout, burst& result);
    std::optional<double> demodulate(const acquired& found, const burst_layout& layout,
                                     burst& result);
    std::optional<burst> take_burst(const acquired& found);
    void complete_report(const acquired& found, double symbols, burst& result) const;
    void resume_at(double instant);
    double in_stream(double instant) const { return (d_origin + instant) * d_ratio; }

    code_list d_codes;
    double d_ratio; ///< Samples of the stream in one of d_input.
    front_end d_front_end;
    stream_clock d_clock;
    preamble_detector d_detector;
    acquisition d_acquisition;
    burst_reader d_burst_reader;
    examiner d_examiner;

    sample_buffer d_input; ///< At 2 samples a symbol.
    sample_buffer d_filtered;
    double d_origin = 0;        ///< The samples that d_input has dropped.
    std::size_t d_position = 0; ///< Where the search goes on.
    std::optional<std::size_t> d_stream_end;
    std::optional<burst_lock> d_detected; ///< A preamble whose header has not come yet.
    std::optional<acquired> d_waiting;    ///< A burst whose end has not come yet.
    std::size_t d_next_probe = 0;
    double d_own_symbols = 0; ///< Of the last burst, in which no other can start.
    std::shared_ptr<spares> d_spares = std::make_shared<spares>();
};

} // namespace gr::hpcm::modem
