// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "aligned.h"

#include <cstdint>
#include <limits>

namespace gr::hpcm::core {

/// An LLR in 16 bits, for decoding without a list. Sums of them saturate.
using soft = std::int16_t;
using soft_buffer = line_buffer<soft>;

/// Fine enough for a level of rate 1/500, and an LLR saturates only at 512.
constexpr float soft_units = 64;
constexpr soft max_soft = std::numeric_limits<soft>::max();
constexpr std::size_t max_soft_lanes = 2 * max_lanes;

/// How many fill a vector of the present target.
std::size_t soft_lanes();

/// Takes any value; NaN becomes 0. The one undoes the other exactly.
void to_soft(const float* llr, std::size_t count, soft* out);
void from_soft(const soft* llr, std::size_t count, float* out);

/// 2^20 LLRs of this size still add up to a finite float.
constexpr float max_llr = 3e32F;

/// Copies LLRs from outside the core so that no sum of them overflows. NaN becomes 0.
void clean_llrs(const float* llr, std::size_t count, float* out);

} // namespace gr::hpcm::core
