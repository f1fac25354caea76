// SPDX-License-Identifier: GPL-3.0-or-later
#include "code_block.h"

#include <algorithm>
#include <functional>

namespace gr::hpcm::core {
namespace {

constexpr std::size_t max_lifting = 384;
constexpr std::size_t core_rows = 4;
constexpr std::size_t punctured_columns = 2;

// Section 5.2.2's K_b.
std::size_t used_columns(const base_graph& graph, std::size_t k)
{
    if (&graph == &base_graph_1() || k > 640) {
        return graph.info_columns;
    }
    if (k > 560) {
        return 9;
    }
    return k > 192 ? 8 : 6;
}

struct lifting_choice {
    std::size_t size = max_lifting + 1;
    std::size_t set = 0;
};

// Table 5.3.2-1: each set holds one of these times the powers of two.
lifting_choice smallest_lifting(std::size_t columns, std::size_t k)
{
    constexpr std::array<std::size_t, 8> smallest_of_set{2, 3, 5, 7, 9, 11, 13, 15};
    lifting_choice best;
    for (std::size_t set = 0; set < smallest_of_set.size(); ++set) {
        std::size_t size = smallest_of_set[set];
        while (columns * size < k) {
            size *= 2;
        }
        if (size < best.size) {
            best = {size, set};
        }
    }
    return best;
}

} // namespace

const base_graph& code_block::graph_for(std::size_t k, std::size_t n)
{
    const bool is_small = k <= 292 || (k <= 3824 && 100 * k <= 67 * n) || 4 * k <= n;
    return is_small ? base_graph_2() : base_graph_1();
}

std::size_t code_block::max_info_bits(const base_graph& graph)
{
    return graph.info_columns * max_lifting;
}

code_block::code_block(const base_graph& graph, std::size_t k, std::size_t n)
    : d_info_bits(k), d_info_columns(graph.info_columns)
{
    const lifting_choice lifting = smallest_lifting(used_columns(graph, k), k);
    d_lifting = lifting.size;

    const std::size_t first = punctured_columns * d_lifting;
    const std::size_t end = (graph.info_columns + graph.rows) * d_lifting;
    for (std::size_t at = first; d_sent.size() < n; at = at + 1 < end ? at + 1 : first) {
        if (at < k || at >= parity_start()) {
            d_sent.push_back(static_cast<std::uint32_t>(at));
        }
    }
    const std::size_t reached = *std::max_element(d_sent.begin(), d_sent.end()) / d_lifting + 1;
    d_rows.resize(std::max(reached, d_info_columns + core_rows) - d_info_columns);
    for (const base_graph::edge& each : graph.edges) {
        if (each.row < d_rows.size()) {
            d_rows[each.row].push_back({each.column, each.shifts[lifting.set] % d_lifting});
        }
    }
}

void code_block::add_column(const std::uint8_t* codeword, const edge& from, std::uint8_t* sum) const
{
    const std::uint8_t* const column = codeword + from.column * d_lifting;
    const std::size_t wrap = d_lifting - from.shift;
    std::transform(sum, sum + wrap, column + from.shift, sum, std::bit_xor<>());
    std::transform(sum + wrap, sum + d_lifting, column, sum + wrap, std::bit_xor<>());
}

void code_block::encode(const std::uint8_t* info, std::uint8_t* codeword) const
{
    std::fill(std::copy_n(info, d_info_bits, codeword), codeword + columns() * d_lifting, 0);

    // In the sum of the core rows all parity cancels but one shifted copy of its first column: that
    // column has three edges there, two with the same shift.
    std::array<std::uint8_t, max_lifting> sum{};
    std::size_t odd_shift = 0;
    for (std::size_t index = 0; index < core_rows; ++index) {
        for (const edge& each : d_rows[index]) {
            if (each.column < d_info_columns) {
                add_column(codeword, each, sum.data());
            } else if (each.column == d_info_columns) {
                odd_shift ^= each.shift;
            }
        }
    }
    std::rotate_copy(sum.data(), sum.data() + d_lifting - odd_shift, sum.data() + d_lifting,
                     codeword + parity_start());

    // Every other row but the core's last then has one unknown column: its last, not shifted.
    for (std::size_t index = 0; index < d_rows.size(); ++index) {
        if (index != core_rows - 1) {
            const row& edges = d_rows[index];
            std::for_each(edges.begin(), edges.end() - 1, [&](const edge& each) {
                add_column(codeword, each, codeword + edges.back().column * d_lifting);
            });
        }
    }
}

} // namespace gr::hpcm::core
