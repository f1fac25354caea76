// SPDX-License-Identifier: GPL-3.0-or-later
// Exact LLRs of PAM symbols in Gaussian noise. Amplitudes are counted as positions: 0 is the most
// negative one and neighbours are 1 apart.
#pragma once

#include "base/bits.h"

namespace gr::hpcm::core {

/// The PAM symbols of one frame, with what is decided about their lowest levels.
struct pam_view {
    const float* positions; ///< Padded to whole vectors. NaN marks an erased sample.
    std::size_t count;
    int levels;
    double sharpness; ///< An amplitude at distance x has likelihood exp(-sharpness x^2).
    int decided_levels;
    const word* decided; ///< words_for(count) words for each decided level.
    /// If not null, each sample has its own sharpness. Padded like the positions.
    const float* sharpnesses = nullptr;
};

/// The LLRs of the lowest undecided level under set partitioning.
void partition_llrs(const pam_view& view, float* llr);

/// The LLRs of all undecided levels under Gray labels, level after level.
void gray_llrs(const pam_view& view, float* llr);

} // namespace gr::hpcm::core
