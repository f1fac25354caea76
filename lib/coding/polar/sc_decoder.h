// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/bits.h"
#include "base/soft.h"
#include "tree.h"

#include <functional>

namespace gr::hpcm::core {

/// Called with a frame's number just before its LLRs are first read. Writing them only then keeps
/// them in the fastest cache.
using row_filler = std::function<void(std::size_t)>;
inline void already_filled(std::size_t /*frame*/) {}

/// One call's work, for the vector code.
template <typename T, typename In = T>
struct sc_job {
    const In* llr;
    std::size_t frames;
    std::size_t length;
    const node_kind* tree;
    const precoded_block* blocks;
    T* scratch;
    word* keys; ///< The precoder's, for each frame, and as many spare words.
    upcoming_memory* upcoming;
};

/// Fast successive cancellation. It decides as bit-by-bit min-sum decoding does, ties aside, and
/// the same for a frame alone as among others.
class sc_decoder
{
public:
    /// The mask's length must be a power of two.
    sc_decoder(const std::vector<std::uint8_t>& info_mask, const precoded_blocks& precoded);

    /// Takes `frames` rows of LLRs, and writes a row of whole words for each. A code with precoded
    /// blocks needs soft LLRs and a seed for each frame.
    void decode(const float* llr, std::size_t frames, const row_filler& fill, word* codewords);
    void decode(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                const row_filler& fill, word* codewords);
    /// Decides as it would on the same values in 16 bits. A batch is tried in 8 bits first.
    void decode(const std::int8_t* llr, std::size_t frames, word* codewords);

    /// What to fetch into the cache while it decodes.
    upcoming_memory upcoming;

private:
    template <typename T, typename In>
    sc_job<T, In> job_for(const In* llr, std::size_t frames, line_buffer<T>& scratch);
    void decode_widened(const std::int8_t* llr, std::size_t frames, word* codewords);
    void decode_bytes(const std::int8_t* llr, std::size_t frames, word* codewords);

    std::size_t d_length;
    std::vector<node_kind> d_tree;
    precoded_blocks d_precoded;
    std::vector<word> d_keys;
    float_buffer d_float_scratch;
    soft_buffer d_soft_scratch;
    line_buffer<std::int8_t> d_byte_scratch;
    soft_buffer d_widened;
    int d_byte_pause = 0; ///< Batches to go before 8 bits are tried again.
};

/// How many frames of this length to decode at a time: what fills the lanes, if it fits the cache.
std::size_t batch_frames(std::size_t length, std::size_t llr_bytes = sizeof(soft));

} // namespace gr::hpcm::core
