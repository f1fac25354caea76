// SPDX-License-Identifier: GPL-3.0-or-later
#include "fuzz_targets.h"
#include "support.h"

TEST_CASE("parsers accept or refuse random input, and nothing else")
{
    std::mt19937 random(1);
    for (const std::uint8_t parser : {0, 1, 2}) {
        const int trials = parser == 2 ? 1000 : 20000;
        int accepted = 0;
        for (int trial = 0; trial < trials; ++trial) {
            bits input(160);
            std::generate(input.begin(), input.end(), std::ref(random));
            input[0] = parser;
            accepted += parse_anything(input.data(), input.size()) ? 1 : 0;
        }
        CHECK(accepted > trials / 100);
        CHECK(accepted < trials);
    }
}
