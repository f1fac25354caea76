// SPDX-License-Identifier: GPL-3.0-or-later
// Exact operations on rows of LLRs, for the compound scheme.
#pragma once

#include "base/bits.h"

namespace gr::hpcm::core {

/// The LLRs of a xor b.
void xor_llrs(const float* a, const float* b, std::size_t count, float* out);

/// a + b, with the sign of b changed where `flipped` has a 1.
void add_flipped_llrs(const float* a, const float* b, const word* flipped, std::size_t count,
                      float* out);

} // namespace gr::hpcm::core
