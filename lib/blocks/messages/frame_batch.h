// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "message.h"
#include "scheme/path_search.h"
#include "vector_pool.h"

#include <gnuradio/gr_complex.h>

#include <deque>

namespace gr::hpcm {

/// What all batches of one demapper share.
struct batch_tools {
    batch_tools(const hpcm::code::sptr& code, std::vector<std::size_t> plan);

    hpcm::code::sptr code;
    std::vector<std::size_t> plan; ///< See core::list_plan().
    core::verdict verdict;
    core::demapping_tools demapping;
    core::soft_buffer soft;
    core::path_search search;
    std::vector<core::stage_encoder> levels;
    std::vector<vector_pool> pools; ///< One for each stage.
};

/// Frames that were ready at the same time. They go through the stages in groups, with one request
/// open at a time: all of them under SC, and then a few at a time under each list in the plan.
class frame_batch
{
public:
    explicit frame_batch(batch_tools& tools);

    /// Starts over with one frame for each SNR. Memory is kept from batch to batch.
    void load(std::uint64_t first_frame, const gr_complex* samples,
              const std::vector<double>& snr_db);

    messages::frame_range frames() const { return d_frames; }
    bool is_decoded() const { return d_group.empty(); }

    /// The stage whose decisions are awaited, and the request for them.
    std::size_t stage() const { return d_stage; }
    /// 1 also for a tail that keeps no list, which is offered the paths one after another.
    std::size_t list_size() const;
    pmt::pmt_t request();
    bool awaits(std::uint64_t first_frame, std::size_t stage) const;

    /// Takes the decisions of the current stage and moves on. Throws messages::malformed.
    void accept(const messages::message& reply);

    /// Of one frame, once decoded.
    const std::uint8_t* payload(std::size_t frame) const { return &d_info[frame * d_info_stride]; }
    bool is_ok(std::size_t frame) const { return d_ok[frame] != 0; }

private:
    messages::frame_range group_frames() const;
    void accept_decisions(const messages::message& reply);
    void accept_survivors(const messages::message& reply);
    void take_paths();
    bool judge(std::size_t member);
    void judge_group();
    void start_next_group();

    batch_tools* d_tools;
    std::size_t d_info_stride;
    std::size_t d_codeword_stride;
    messages::frame_range d_frames;

    // For each frame.
    core::line_buffer<gr_complex> d_samples;
    std::vector<core::frame_demapper> d_demappers;
    std::vector<core::word> d_codewords;
    std::vector<std::uint8_t> d_info;
    std::vector<std::uint8_t> d_ok;
    std::vector<std::uint8_t> d_best_info; ///< What the best path gave, while others are tried.

    std::size_t d_attempt = 0;
    std::size_t d_stage = 0;
    std::size_t d_rank = 0;              ///< Of the path that such a tail is trying.
    std::deque<std::size_t> d_waiting;   ///< Frames that this attempt has yet to take.
    std::deque<std::size_t> d_failed;    ///< Frames for the next attempt.
    std::vector<std::size_t> d_group;    ///< Frames on their way through the stages,
    std::vector<core::path_set> d_paths; ///< and under a list, the paths of each.
};

} // namespace gr::hpcm
