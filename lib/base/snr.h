// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::hpcm::core {

// Wide enough for any link, and narrow enough that LLRs and their sums fit a float.
constexpr double min_snr_db = -100;
constexpr double max_snr_db = 200;

/// Returns its argument, or throws std::invalid_argument if that is out of range or NaN.
inline double checked_snr_db(double snr_db)
{
    if (snr_db >= min_snr_db && snr_db <= max_snr_db) {
        return snr_db;
    }
    std::ostringstream text;
    text << "snr_db must be from " << min_snr_db << " to " << max_snr_db << ", not " << snr_db;
    throw std::invalid_argument(text.str());
}

/// N0 for symbols of unit power: the variance of the complex noise.
inline double noise_power(double snr_db) { return std::pow(10.0, -snr_db / 10); }

} // namespace gr::hpcm::core
