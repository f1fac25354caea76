// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/aligned.h"
#include "core/bits.h"
#include "tree.h"

namespace gr::hpcm::core {

/// 2^20 LLRs of this size still add up to a finite float.
constexpr float max_llr = 3e32F;

/// Copies LLRs from outside the core so that no sum of them overflows. NaN becomes 0.
void clean_llrs(const float* llr, std::size_t count, float* out);

/// Fast successive cancellation. It decides as bit-by-bit min-sum decoding does, ties aside.
class sc_decoder
{
public:
    /// The mask's length must be a power of two.
    explicit sc_decoder(const std::vector<std::uint8_t>& info_mask);

    void decode(const float* llr, word* codeword);

private:
    std::size_t d_length;
    std::vector<node_kind> d_tree;
    float_buffer d_scratch;
};

} // namespace gr::hpcm::core
