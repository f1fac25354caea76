// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/aligned.h"
#include "base/bits.h"
#include "tree.h"

namespace gr::hpcm::core {

/// The state of a list decoder. Every row has one entry for each of `width` slots, so that vector
/// lanes run across paths. A slot without a path has an infinite metric.
struct list_memory {
    using int_buffer = std::vector<std::int32_t, line_allocator<std::int32_t>>;

    std::size_t list_size = 0;
    std::size_t width = 0;
    float_buffer llr;     ///< A row for each position of the root, then of the open nodes below it.
    float_buffer metrics; ///< One row.
    int_buffer codewords; ///< A row for each 32 positions.
    int_buffer origins;   ///< One row: the path that each slot's path has grown from.
    int_buffer scratch;   ///< Two rows for each depth of the tree.
    precoded_blocks precoded;
    std::vector<word> keys; ///< The precoder's: one row, or none without precoded blocks.
};

/// Fast list decoding with min-sum steps. It can start from several paths, each with its own LLRs.
/// A path's metric grows by the magnitude of every LLR that its codeword contradicts.
class list_decoder
{
public:
    static constexpr std::size_t max_list_size = 128;

    /// The mask's length must be a power of two.
    list_decoder(const std::vector<std::uint8_t>& info_mask, const precoded_blocks& precoded);

    /// `llr` has a row for each of `paths` <= `list_size` paths, whose metrics are not negative.
    /// The best min(list_size, paths * 2^k) of their extensions survive. Only a code with precoded
    /// blocks needs `seeds`.
    void decode(const float* llr, const float* metrics, const precoder_seed* seeds,
                std::size_t paths, std::size_t list_size);

    /// Survivors are numbered from the best.
    std::size_t parent(std::size_t survivor) const;
    float metric(std::size_t survivor) const;
    void codeword(std::size_t survivor, word* bits) const;

private:
    void load(const float* llr, const float* metrics, std::size_t paths, std::size_t list_size);

    std::size_t d_length;
    std::vector<node_kind> d_tree;
    list_memory d_memory;
    std::vector<std::size_t> d_ranking; ///< The survivors' slots.
};

} // namespace gr::hpcm::core
