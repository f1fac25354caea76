// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/vector_targets.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdint>
#include <random>
#include <vector>

using bits = std::vector<std::uint8_t>;

inline bits random_bits(std::mt19937& random, std::size_t count)
{
    bits made(count);
    std::generate(made.begin(), made.end(), [&] { return random() & 1; });
    return made;
}

template <class Test>
void on_each_target(const Test& test)
{
    const std::vector<std::string> targets = gr::hpcm::core::vector_targets();
    for (const std::string& target : targets) {
        CAPTURE(target);
        gr::hpcm::core::use_vector_target(target);
        test();
    }
    gr::hpcm::core::use_vector_target(targets.front());
}
