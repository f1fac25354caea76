// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/bits.h"
#include "core/soft.h"
#include "tree.h"

#include <functional>

namespace gr::hpcm::core {

/// Called with a frame's number just before its LLRs are first read. Writing them only then keeps
/// them in the fastest cache.
using row_filler = std::function<void(std::size_t)>;

/// Fast successive cancellation. It decides as bit-by-bit min-sum decoding does, ties aside, and
/// the same for a frame alone as among others.
class sc_decoder
{
public:
    /// The mask's length must be a power of two.
    explicit sc_decoder(const std::vector<std::uint8_t>& info_mask);

    /// Takes `frames` rows of LLRs, and writes a row of whole words for each.
    void decode(const float* llr, std::size_t frames, const row_filler& fill, word* codewords);
    void decode(const soft* llr, std::size_t frames, const row_filler& fill, word* codewords);

private:
    std::size_t d_length;
    std::vector<node_kind> d_tree;
    float_buffer d_float_scratch;
    soft_buffer d_soft_scratch;
};

/// How many frames of this length to decode at a time: what fills the lanes, if it fits the cache.
std::size_t batch_frames(std::size_t length, std::size_t llr_bytes = sizeof(soft));

} // namespace gr::hpcm::core
