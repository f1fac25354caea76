// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code_block.h"
#include "core/aligned.h"

namespace gr::hpcm::core {

/// Layered decoding of one code block in 16-bit integers. Vector lanes run across the checks of a
/// row, so one frame fills them and none waits for another.
class layered_decoder
{
public:
    static constexpr int max_iterations = 25;

    /// `llr` has an entry for each position of the block's full codeword, and none is NaN.
    /// Stops once all checks hold. Returns whether every information bit has a nonzero LLR.
    bool decode(const code_block& block, const float* llr, std::uint8_t* info);

    using buffer = std::vector<std::int16_t, line_allocator<std::int16_t>>;

private:
    buffer d_columns;
    buffer d_messages;
    buffer d_scratch;
};

} // namespace gr::hpcm::core
