// SPDX-License-Identifier: GPL-3.0-or-later
#include "list_plan.h"

#include "coding/polar/list_decoder.h"

#include <algorithm>
#include <stdexcept>

namespace gr::hpcm::core {

std::size_t checked_list_size(int list_size)
{
    if (list_size < 1 || static_cast<std::size_t>(list_size) > list_decoder::max_list_size) {
        throw std::invalid_argument("list_size must be from 1 to " +
                                    std::to_string(list_decoder::max_list_size) + ", not " +
                                    std::to_string(list_size));
    }
    return static_cast<std::size_t>(list_size);
}

std::vector<std::size_t> list_plan(const code& code, int list_size, bool adaptive)
{
    std::size_t longest = checked_list_size(list_size);
    if (const stage& tail = code.stages().back(); !tail.is_polar) {
        // The list then only offers the tail other levels to start from, for the CRC to judge.
        longest = code.crc_bits() > 0 ? survivor_count(1, tail.offset, longest) : 1;
    }
    std::vector<std::size_t> plan;
    if (adaptive && code.crc_bits() > 0 && longest > 1) {
        // Few, long steps: each try is another chance of a false pass, and a list of 8 costs
        // little more than one of 2.
        plan.push_back(1);
        for (std::size_t size = 8; 2 * size < longest; size *= 4) {
            plan.push_back(size);
        }
    }
    plan.push_back(longest);
    return plan;
}

std::size_t survivor_count(std::size_t paths, std::size_t info_bits, std::size_t list_size)
{
    return std::min(paths << std::min<std::size_t>(info_bits, 8), list_size);
}

} // namespace gr::hpcm::core
