// SPDX-License-Identifier: GPL-3.0-or-later
#include "tree.h"

#include <algorithm>

namespace gr::hpcm::core {
namespace {

node_kind classify(const std::uint8_t* mask, std::size_t length, std::size_t max_dense_leaf)
{
    const auto frozen = static_cast<std::size_t>(std::count(mask, mask + length, 0));
    if (frozen == length) {
        return node_kind::rate_0;
    }
    if (frozen == 0 && length <= max_dense_leaf) {
        return node_kind::rate_1;
    }
    if (frozen == length - 1 && mask[length - 1] != 0) {
        return node_kind::repetition;
    }
    if (frozen == 1 && mask[0] == 0 && length <= max_dense_leaf) {
        return node_kind::parity;
    }
    return node_kind::branch;
}

void append_subtree(const std::uint8_t* mask, std::size_t length, std::size_t max_dense_leaf,
                    std::vector<node_kind>& tree)
{
    tree.push_back(classify(mask, length, max_dense_leaf));
    if (tree.back() == node_kind::branch) {
        append_subtree(mask, length / 2, max_dense_leaf, tree);
        append_subtree(mask + length / 2, length / 2, max_dense_leaf, tree);
    }
}

} // namespace

std::vector<node_kind> pruned_tree(const std::vector<std::uint8_t>& info_mask,
                                   std::size_t max_dense_leaf)
{
    std::vector<node_kind> tree;
    append_subtree(info_mask.data(), info_mask.size(), max_dense_leaf, tree);
    return tree;
}

} // namespace gr::hpcm::core
