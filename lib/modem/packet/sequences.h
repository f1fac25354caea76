// SPDX-License-Identifier: GPL-3.0-or-later
// docs/air-format.md defines this. It may not change within a format version.
#pragma once

#include "modem/sample.h"

#include <vector>

namespace gr::hpcm::modem {

const std::vector<sample>& preamble();
sample pilot(std::size_t number);

/// Turns each data symbol by a pseudo-random number of quarter turns, or back. The first of them
/// has the number `first`.
void scramble_symbols(sample* symbols, std::size_t count, bool undo, std::size_t first = 0);

} // namespace gr::hpcm::modem
