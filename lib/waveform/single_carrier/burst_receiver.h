// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_reader.h"
#include "dsp/clip_meter.h"
#include "dsp/impulse_filter.h"
#include "dsp/resampler.h"
#include "dsp/survey.h"
#include "packet/code_list.h"
#include "waveform/single_carrier/acquiring/preamble_detector.h"
#include "waveform/single_carrier/diagnosing/examiner.h"

#include <mutex>

namespace gr::hpcm::modem {

struct burst {
    double start = 0; ///< The preamble's first symbol, in samples from the stream's first.
    double end = 0;
    std::optional<header> about;
    std::optional<std::size_t> code; ///< Its place in the list, if the header names one of ours.
    double noise = 1;                ///< Over the signal's power.
    double frequency = 0;            ///< Radians a symbol, over the whole burst.
    double drift = 0;                ///< What each symbol adds to that.
    double clipping = 0;             ///< The share of the samples.
    std::size_t impulses = 0;
    bool is_swapped = false;
    std::shared_ptr<received_burst> received; ///< Null if there is a problem.
    std::string problem; ///< Why the burst cannot be decoded, as docs/packets.md names it.
    std::optional<symptoms> signs; ///< If the channel has caused that.
};

/// Finds and demodulates the bursts in a stream of samples.
class burst_receiver
{
public:
    /// Throws std::invalid_argument unless there are 2 to 1,000 samples a symbol.
    burst_receiver(code_list codes, double sps);

    /// Forgets the stream.
    void restart();

    void add(const sample* samples, std::size_t count);

    /// Says that no more samples will come, so that the last burst need not wait for them.
    void finish();

    /// The next burst that is complete. Call it until there is none before adding more.
    std::optional<burst> next();

    /// No burst that is still to come starts before this sample.
    double horizon() const;

    const survey& spectrum() const { return d_survey; }

private:
    /// Bursts come back here from whichever thread is the last to use them.
    struct spares {
        std::mutex mutex;
        std::vector<std::unique_ptr<received_burst>> bursts;
    };

    std::shared_ptr<received_burst> spare_burst(const burst_layout& layout);
    void take_in(const std::function<void(sample_buffer&)>& append);
    bool search();
    std::string problem_with(const burst& found) const;
    std::optional<double> probe(const acquired& found, const burst_layout& layout, burst& result);
    std::optional<double> demodulate(const acquired& found, const burst_layout& layout,
                                     burst& result);
    std::optional<burst> take_burst(const acquired& found);
    void resume_at(double instant);
    double in_stream(double instant) const { return (d_origin + instant) * d_ratio; }

    code_list d_codes;
    double d_ratio; ///< Samples of the stream in one of d_input.
    std::optional<resampler> d_resampler;
    impulse_filter d_impulses;
    clip_meter d_clipping;
    survey d_survey;
    preamble_detector d_detector;
    acquisition d_acquisition;
    burst_reader d_burst_reader;
    examiner d_examiner;

    sample_buffer d_raw;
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
