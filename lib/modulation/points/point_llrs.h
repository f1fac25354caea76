// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "labelled_points.h"
#include "modulation/llr_kernels.h"

namespace gr::hpcm::core {

/// The exact LLRs of the `levels` lowest undecided levels, level after level. The view's positions
/// lie around `centre`, count I and Q apart, and are followed by room for another vector.
///
/// `for_soft` is faster, and suits 16 bits: it limits the sharpness as soft_sharpness() does, and
/// an LLR is within 0.004 and stops at about 69.
void point_llrs(const labelled_points& points, const pam_view& view, float centre, int levels,
                bool for_soft, float* llr);

} // namespace gr::hpcm::core
