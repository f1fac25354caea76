// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/aligned.h"

namespace gr::hpcm::core {

/// Soft cancellation (SCAN; Fayyaz and Barry, 2014): belief propagation on a polar code, in the
/// order of successive cancellation.
class soft_cancellation
{
public:
    /// The mask's length must be a power of two.
    explicit soft_cancellation(const std::vector<std::uint8_t>& info_mask);

    /// Writes what the other bits say of each codeword bit. The LLRs may hold any value.
    void decode(const float* llr, int iterations, float* extrinsic);

private:
    void visit(std::size_t depth, std::size_t first, std::size_t size);

    std::size_t d_length;
    std::vector<std::size_t> d_ranks; ///< The information bits before each position.
    // For each depth of the tree, a row of the LLRs that go down and of those that come back.
    std::vector<float_buffer> d_down;
    std::vector<float_buffer> d_up;
    float_buffer d_scratch;
};

} // namespace gr::hpcm::core
