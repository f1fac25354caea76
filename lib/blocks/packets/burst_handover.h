// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/single_carrier/equalizing/received_burst.h"

#include <gnuradio/hpcm/packets.h>

#include <deque>
#include <mutex>

namespace gr::hpcm {

/// Carries each burst from the synchronizer to the deframer, beside the frames in the stream. The
/// stream's buffers bound how many are on their way.
class burst_handover
{
public:
    using burst = std::shared_ptr<modem::received_burst>;

    explicit burst_handover(int list_size) : d_list_size(list_size) {}

    /// Of the decoder that tries a failed packet again.
    int list_size() const { return d_list_size; }

    /// `tag` is the value of the packet's tag.
    void put(const pmt::pmt_t& tag, burst received);

    /// Null if there is none. Earlier ones are dropped.
    burst take(const pmt::pmt_t& tag);

    void clear();

    /// Keeps one burst for a picture: the last that failed, or else the last.
    void show(burst received, bool has_failed);
    burst shown() const;

private:
    int d_list_size;
    mutable std::mutex d_mutex;
    std::deque<std::pair<pmt::pmt_t, burst>> d_waiting;
    burst d_shown;
    bool d_shows_failure = false;
};

/// A block at one end of a handover.
struct handover_end {
    std::shared_ptr<burst_handover> handover;
};

/// Lets the deframer measure the data symbols, and try failed packets again. Call it before the
/// flowgraph starts.
std::shared_ptr<burst_handover> hand_bursts_over(const burst_synchronizer::sptr& from,
                                                 const packet_deframer::sptr& to, int list_size);

} // namespace gr::hpcm
