// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base_graph.h"

namespace gr::hpcm::core {

/// One code block of the 5G NR LDPC code: TS 38.212 sections 5.3.2 and 5.4.2.1, redundancy
/// version 0. Bit i of column c of the full codeword is at c * lifting() + i.
class code_block
{
public:
    /// Check i of a row takes bit (i + shift) % lifting() of the column.
    struct edge {
        std::size_t column;
        std::size_t shift;
    };
    using row = std::vector<edge>;

    /// Section 7.2.2's choice for `k` bits sent as `n`, and the most bits that its blocks hold.
    static const base_graph& graph_for(std::size_t k, std::size_t n);
    static std::size_t max_info_bits(const base_graph& graph);

    code_block(const base_graph& graph, std::size_t k, std::size_t n);

    std::size_t info_bits() const { return d_info_bits; }
    std::size_t lifting() const { return d_lifting; }
    /// Those between the information bits and this position are fillers: zero, and never sent.
    std::size_t parity_start() const { return d_info_columns * d_lifting; }

    /// Only the rows, and their columns, that the sent bits reach.
    const std::vector<row>& rows() const { return d_rows; }
    std::size_t columns() const { return d_info_columns + d_rows.size(); }

    /// The position in the full codeword of each bit that is sent. At low rates some repeat.
    const std::vector<std::uint32_t>& sent() const { return d_sent; }

    /// Writes columns() * lifting() bits.
    void encode(const std::uint8_t* info, std::uint8_t* codeword) const;

private:
    void add_column(const std::uint8_t* codeword, const edge& from, std::uint8_t* sum) const;

    std::size_t d_info_bits;
    std::size_t d_info_columns;
    std::size_t d_lifting = 0;
    std::vector<row> d_rows;
    std::vector<std::uint32_t> d_sent;
};

} // namespace gr::hpcm::core
