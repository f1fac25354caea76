// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoder.h"

#include <cstdint>
#include <vector>

namespace gr::hpcm::core {

enum class node_kind : std::uint8_t {
    rate_0,     ///< all frozen
    rate_1,     ///< none frozen
    repetition, ///< all but the last frozen
    parity,     ///< only the first frozen
    branch,     ///< anything else: decoded through its two halves
    precoded,   ///< a precoded block: the next node decodes it, once its frozen bits are taken out
};

constexpr bool is_leaf(node_kind kind) { return kind < node_kind::branch; }

/// The decoding tree, cut off at every node that is not a branch, in the order of decoding.
/// A node longer than `longest_leaf` is split further, unless all of it is frozen.
std::vector<node_kind> pruned_tree(const std::vector<std::uint8_t>& info_mask,
                                   const precoded_blocks& precoded,
                                   std::size_t longest_leaf = SIZE_MAX);

} // namespace gr::hpcm::core
