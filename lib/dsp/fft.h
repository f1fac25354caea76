// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample.h"

#include <memory>

namespace gr::hpcm::modem {

/// An unscaled Fourier transform by FFTW, with its own buffers.
class fft
{
public:
    enum class direction : std::uint8_t { forward, backward };

    explicit fft(std::size_t length, direction way = direction::forward);

    std::size_t length() const { return d_length; }
    sample* input() { return d_input.data(); }

    /// Returns the output, which stays until the next run. The input is kept.
    const sample* run();

private:
    std::size_t d_length;
    core::line_buffer<sample> d_input;
    core::line_buffer<sample> d_output;
    std::shared_ptr<void> d_plan;
};

} // namespace gr::hpcm::modem
