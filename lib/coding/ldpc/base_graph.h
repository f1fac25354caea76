// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::hpcm::core {

struct base_graph {
    struct edge {
        std::uint8_t row;
        std::uint8_t column;
        std::array<std::uint16_t, 8> shifts;
    };

    std::size_t info_columns;
    std::size_t rows;
    std::vector<edge> edges; ///< By row, then column.
};

const base_graph& base_graph_1();
const base_graph& base_graph_2();

} // namespace gr::hpcm::core
