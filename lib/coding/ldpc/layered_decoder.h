// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/soft.h"
#include "code_block.h"

namespace gr::hpcm::core {

/// Where a code block's values lie in the decoder's memory. A column is written back as its last
/// row read it, cyclically shifted, so each row's reads are relative to the row before.
struct layered_schedule {
    struct edge {
        std::uint32_t column; ///< Its first entry.
        std::uint32_t start;
    };

    explicit layered_schedule(const code_block& block);

    /// The entry of a position of the full codeword, before and after each iteration.
    std::uint32_t entry_of(std::size_t position) const;

    void plan_reads(std::size_t vector_lanes);

    std::size_t lifting;
    std::size_t stride; ///< From column to column.
    std::size_t info_bits;
    std::vector<std::size_t> rotations;
    std::vector<std::uint8_t> degrees; ///< The four core rows come last.
    std::vector<edge> edges;
    std::vector<edge> checks; ///< The core rows' edges, relative to the end of an iteration.
    soft_buffer blank;        ///< The columns before any LLR: zeros, and certain fillers.
    std::size_t lanes = 0;    ///< Of a vector. For those,
    std::vector<std::uint16_t> reads; ///< the entry of each load of an iteration, in order.
};

/// Layered decoding of one code block in 16-bit integers. Vector lanes run across the checks of a
/// row, so one frame fills them and none waits for another.
class layered_decoder
{
public:
    /// LLRs that belong to entries side by side. If interleaved, they lie two places apart.
    struct source {
        std::uint32_t place;
        std::uint32_t entry;
        std::uint32_t count;
    };

    /// Stops once the core rows' checks hold. Returns whether no information bit's LLR is 0.
    bool decode(layered_schedule& schedule, const std::vector<source>& sources, bool is_interleaved,
                const soft* llr, int iterations, std::uint8_t* info);

private:
    soft_buffer d_columns;
    soft_buffer d_messages;
};

} // namespace gr::hpcm::core
