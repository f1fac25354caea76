// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/buffers.h"
#include "blocks/common/time_tags.h"

#include <gnuradio/hpcm/packets.h>

#include <atomic>

namespace gr::hpcm {

/// The stream side of the blocks that take a radio's samples.
class sample_input : public burst_synchronizer
{
public:
    std::uint64_t overflows() const override { return d_overflows; }

protected:
    static constexpr std::size_t input_samples = 262144;

    /// The last constructor must call it, once the whole block exists.
    void size_input()
    {
        set_tag_propagation_policy(TPP_DONT);
        // As in the receivers, this rate only sizes the input buffer.
        set_relative_rate(1, input_samples / 2);
    }

    template <class Receiver>
    void restart(Receiver& receiver)
    {
        receiver.restart();
        d_is_finished = false;
    }

    bool is_finished() const { return d_is_finished; }

    /// The block must then be called once more, even without input.
    bool must_finish() const { return !d_is_finished && final_items(*this).has_value(); }

    /// Hands on this call's items `first` up to `end`, what their tags say, and the stream's end.
    template <class Receiver>
    void take_input(Receiver& receiver, const void* items, std::size_t first, std::size_t end)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, first, end);
        follow_tags(tags, receiver.clock());
        d_overflows = receiver.clock().jump_count();
        receiver.add(static_cast<const gr_complex*>(items) + first, end - first);
        if (!d_is_finished && final_items(*this) == end) {
            d_is_finished = true;
            receiver.finish();
        }
    }

private:
    bool d_is_finished = false;
    std::atomic<std::uint64_t> d_overflows{0};
};

} // namespace gr::hpcm
