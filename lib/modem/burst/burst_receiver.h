// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"
#include "preamble_detector.h"

namespace gr::hpcm::modem {

struct burst {
    double start = 0; ///< The preamble's first symbol, in samples from the stream's first.
    double end = 0;
    std::optional<header> about;
    demodulated data;    ///< Without symbols if there is a problem.
    std::string problem; ///< Why the burst cannot be decoded, as docs/packets.md names it.
};

/// Finds and demodulates the bursts in a stream of samples.
class burst_receiver
{
public:
    burst_receiver(code::sptr code, std::size_t sps);

    /// Forgets the stream.
    void restart();

    void add(const sample* samples, std::size_t count);

    /// Says that no more samples will come, so that the last burst need not wait for them.
    void finish();

    /// The next burst that is complete. Call it until there is none before adding more.
    std::optional<burst> next();

    /// No burst that is still to come starts before this sample.
    double horizon() const;

private:
    bool search();
    std::string problem_with(const std::optional<header>& about) const;
    std::size_t samples_for(const acquired& found, const burst_layout& layout) const;
    std::optional<double> probe(const acquired& found, const burst_layout& layout);
    std::optional<burst> take_burst(const acquired& found);
    void resume_at(double instant);

    code::sptr d_code;
    std::size_t d_sps;
    matched_filter d_matched;
    preamble_detector d_detector;
    acquisition d_acquisition;
    demodulator d_demodulator;

    std::vector<sample> d_input;
    std::vector<sample> d_filtered;
    double d_origin = 0;        ///< The number in the stream of d_input's first sample.
    std::size_t d_position = 0; ///< Where the search goes on.
    std::optional<std::size_t> d_stream_end;
    std::optional<acquired> d_waiting; ///< A burst whose end has not come yet.
    std::size_t d_next_probe = 0;
};

} // namespace gr::hpcm::modem
