// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstddef>

namespace gr::hpcm::core {

/// `samples` holds I and Q in turn. Where either is not finite, both `values` become `erasure`:
/// NumPy stores NaN as nan+0j, and that 0 was never received. This is too slow for every frame.
template <typename T>
void erase_non_finite(const float* samples, std::size_t count, T erasure, T* values)
{
    for (std::size_t i = 0; i < count; i += 2) {
        if (!std::isfinite(samples[i]) || !std::isfinite(samples[i + 1])) {
            values[i] = values[i + 1] = erasure;
        }
    }
}

} // namespace gr::hpcm::core
