// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "message.h"
#include "scheme/frame_batch.h"
#include "vector_pool.h"

#include <gnuradio/gr_complex.h>

namespace gr::hpcm {

/// What all exchanges of one demapper share.
struct exchange_tools {
    exchange_tools(const code::sptr& code, int list_size, bool adaptive);

    core::batch_tools batch;
    core::soft_buffer soft;
    std::vector<vector_pool> pools;        ///< One for each stage,
    std::vector<core::stage_order> orders; ///< as these are.
    std::vector<std::uint8_t> ordered;
};

/// Frames that were ready at the same time, decoded by messages, with one request open at a time.
class batch_exchange : public core::frame_batch
{
public:
    explicit batch_exchange(exchange_tools& tools) : frame_batch(tools.batch), d_tools(&tools) {}

    /// Starts over. Memory is kept from batch to batch.
    void start(messages::frame_range frames, const gr_complex* samples, core::frame_snrs snr_db);

    messages::frame_range frames() const { return d_frames; }

    /// Its LLRs are floats, or soft ones for a soft_reader.
    pmt::pmt_t request(bool as_softs);
    bool awaits(std::uint64_t first_frame, std::size_t stage) const;

    /// Takes the decisions of the current stage and moves on. Throws messages::malformed.
    void accept(const messages::message& reply);

private:
    messages::frame_range group_frames() const;

    exchange_tools* d_tools;
    messages::frame_range d_frames;
};

} // namespace gr::hpcm
