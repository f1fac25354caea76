// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"
#include "support.h"

#include <stdexcept>

namespace {

using namespace gr::hpcm::modem;
using exact_values = std::vector<std::complex<double>>;

/// Every `stride`th bin of the discrete Fourier transform, by its definition.
exact_values plain_dft(const sample_buffer& input, double sign, std::size_t stride)
{
    const std::size_t length = input.size();
    exact_values roots(length);
    for (std::size_t i = 0; i < length; ++i) {
        roots[i] =
            std::polar(1.0, sign * 2 * pi * static_cast<double>(i) / static_cast<double>(length));
    }
    exact_values bins;
    for (std::size_t bin = 0; bin < length; bin += stride) {
        std::complex<double> sum;
        for (std::size_t i = 0; i < length; ++i) {
            sum += std::complex<double>(input[i]) * roots[bin * i & (length - 1)];
        }
        bins.push_back(sum);
    }
    return bins;
}

void compare_on_noise(std::mt19937& random, std::size_t length, fft::direction way)
{
    std::normal_distribution<float> noise;
    sample_buffer input(length);
    std::generate(input.begin(), input.end(), [&] { return sample{noise(random), noise(random)}; });
    // Long transforms are checked in some 128 bins. An odd stride meets every lane and branch.
    const std::size_t stride = length <= 512 ? 1 : length / 128 + 1;
    const exact_values expected = plain_dft(input, way == fft::direction::forward ? -1 : 1, stride);
    on_each_target([&] {
        fft transform(length, way);
        std::copy(input.begin(), input.end(), transform.input());
        const sample* const bins = transform.run();
        double worst = 0;
        for (std::size_t i = 0; i < expected.size(); ++i) {
            worst = std::max(worst, std::abs(std::complex<double>(bins[i * stride]) - expected[i]));
        }
        // Rounding to floats leaves some 1e-7 of a typical bin.
        CHECK(worst < 1e-6 * std::sqrt(2 * static_cast<double>(length)));
        CHECK(std::equal(input.begin(), input.end(), transform.input()));
    });
}

} // namespace

TEST_CASE("the FFT equals the plain transform and keeps its input")
{
    std::mt19937 random(1);
    for (std::size_t length = 16; length <= 16384; length *= 2) {
        CAPTURE(length);
        compare_on_noise(random, length, fft::direction::forward);
        compare_on_noise(random, length, fft::direction::backward);
    }
}

TEST_CASE("the FFT refuses a length that it cannot transform")
{
    for (const std::size_t length : {0, 8, 768}) {
        CHECK_THROWS_AS(fft{length}, std::invalid_argument);
    }
}
