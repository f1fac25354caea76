// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cmath>

namespace gr::hpcm::virtual_radio {

/// Of one direction. It may change while a stream runs.
struct tuning {
    std::atomic<double> rate{1e6};
    std::atomic<double> oscillator{70e6};
    std::atomic<double> shift{0};
    std::atomic<double> bandwidth{56e6};
    std::atomic<double> gain{0};

    /// 1 at the reference gain of 20 dB.
    double amplitude() const { return std::pow(10, (gain - 20) / 20); }
};

} // namespace gr::hpcm::virtual_radio
