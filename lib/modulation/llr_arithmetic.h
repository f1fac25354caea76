// SPDX-License-Identifier: GPL-3.0-or-later
// Exact operations on rows of LLRs, for the compound scheme and for lists.
#pragma once

#include "base/bits.h"

namespace gr::hpcm::core {

/// The LLRs of a xor b.
void xor_llrs(const float* a, const float* b, std::size_t count, float* out);

/// a + b, with the sign of b changed where `flipped` has a 1.
void add_flipped_llrs(const float* a, const float* b, const word* flipped, std::size_t count,
                      float* out);

/// Picks each LLR from one of 2^levels rows, `stride` apart: the row that its decided bits number.
void select_llrs(const float* rows, std::size_t stride, const word* decided, std::size_t levels,
                 std::size_t count, float* out);

/// -log of the probability that every LLR's sign is right: the sum of log(1 + e^-|llr|).
float agreement_cost(const float* llr, std::size_t count);

} // namespace gr::hpcm::core
