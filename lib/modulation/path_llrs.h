// SPDX-License-Identifier: GPL-3.0-or-later
// What a list needs of the demapper besides LLRs. It is all in integers, so every target agrees.
#pragma once

#include "base/bits.h"
#include "base/soft.h"

namespace gr::hpcm::core {

constexpr std::size_t most_selecting_levels = 5;

/// Picks each LLR from one of 2^levels rows, `stride` apart: the row that its decided bits number.
/// The last row must be followed by room for a vector.
void select_llrs(const soft* rows, std::size_t stride, const word* decided, std::size_t levels,
                 std::size_t count, soft* out);

/// -log of the probability that every LLR's sign is right: the sum of log(1 + e^-|llr|), with each
/// term within 0.003.
float agreement_cost(const soft* llr, std::size_t count);

} // namespace gr::hpcm::core
