// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample.h"

#include <cmath>

namespace gr::hpcm::modem {

/// An ideal low-pass filter with zeros at whole `t`, under a Kaiser window that ends at `reach`.
/// It is 60 dB down beyond a transition of 1.8 / `reach` cycles for each unit of `t`.
inline double kaiser_low_pass(double t, double reach)
{
    constexpr double beta = 5.65;
    const auto bessel_i0 = [](double x) {
        double sum = 1;
        double term = 1;
        for (int k = 1; k < 20; ++k) {
            term *= x * x / (4.0 * k * k);
            sum += term;
        }
        return sum;
    };
    if (std::abs(t) >= reach) {
        return 0;
    }
    const double window =
        bessel_i0(beta * std::sqrt(1 - t * t / (reach * reach))) / bessel_i0(beta);
    return t == 0 ? 1 : window * std::sin(pi * t) / (pi * t);
}

} // namespace gr::hpcm::modem
