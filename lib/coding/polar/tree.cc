// SPDX-License-Identifier: GPL-3.0-or-later
#include "tree.h"

#include <algorithm>

namespace gr::hpcm::core {
namespace {

node_kind classify(const std::uint8_t* mask, std::size_t length, std::size_t longest_leaf)
{
    const auto frozen = static_cast<std::size_t>(std::count(mask, mask + length, 0));
    if (frozen == length) {
        return node_kind::rate_0;
    }
    if (length > longest_leaf) {
        return node_kind::branch;
    }
    if (frozen == 0) {
        return node_kind::rate_1;
    }
    if (frozen == length - 1 && mask[length - 1] != 0) {
        return node_kind::repetition;
    }
    if (frozen == 1 && mask[0] == 0) {
        return node_kind::parity;
    }
    return node_kind::branch;
}

struct tree_builder {
    void append(std::size_t first, std::size_t length)
    {
        const bool is_precoded = block != end && block->index * word_bits < first + length;
        if (is_precoded && length == word_bits) {
            tree.push_back(node_kind::precoded);
            ++block;
        }
        tree.push_back(is_precoded && length > word_bits
                           ? node_kind::branch
                           : classify(mask + first, length, longest_leaf));
        if (tree.back() == node_kind::branch) {
            append(first, length / 2);
            append(first + length / 2, length / 2);
        }
    }

    const std::uint8_t* mask;
    precoded_blocks::const_iterator block;
    precoded_blocks::const_iterator end;
    std::size_t longest_leaf;
    std::vector<node_kind> tree;
};

} // namespace

std::vector<node_kind> pruned_tree(const std::vector<std::uint8_t>& info_mask,
                                   const precoded_blocks& precoded, std::size_t longest_leaf)
{
    tree_builder builder{info_mask.data(), precoded.begin(), precoded.end(), longest_leaf, {}};
    builder.append(0, info_mask.size());
    return builder.tree;
}

} // namespace gr::hpcm::core
