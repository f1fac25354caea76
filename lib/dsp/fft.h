// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample.h"

namespace gr::hpcm::modem {

/// An unscaled fast Fourier transform (FFT), with its own buffers.
class fft
{
public:
    enum class direction : std::uint8_t { forward, backward };

    /// Throws std::invalid_argument unless the length is a power of two, from 16 on.
    explicit fft(std::size_t length, direction way = direction::forward);

    std::size_t length() const { return d_input.size(); }
    sample* input() { return d_input.data(); }

    /// Returns the output, which stays until the next run. The input is kept.
    const sample* run() { return run(input()); }
    const sample* run(const sample* in);

private:
    float d_sign;             ///< Of the exponent.
    const sample* d_twiddles; ///< Shared by all transforms of this length and direction.
    core::line_buffer<sample> d_input;
    core::line_buffer<sample> d_work;
};

} // namespace gr::hpcm::modem
