// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/arrays.h"
#include "dsp/fir.h"
#include "signals.h"
#include "support.h"

namespace {

using namespace gr::hpcm::modem;

sample_buffer noise_of(std::mt19937& random, std::size_t count)
{
    sample_buffer values(count);
    std::generate(values.begin(), values.end(), [&] { return random_noise(random, 1); });
    return values;
}

/// The largest error of `out`, against plain sums in doubles.
double error_of(const sample_buffer& out, const sample_buffer& taps, const sample_buffer& x)
{
    double worst = 0;
    for (std::size_t i = 0; i < out.size(); ++i) {
        std::complex<double> error = out[i];
        for (std::size_t j = 0; j < taps.size(); ++j) {
            error -= std::complex<double>(taps[j]) * std::complex<double>(x[i + j]);
        }
        worst = std::max(worst, std::abs(error));
    }
    return worst;
}

void compare_filters(std::mt19937& random, std::size_t length, std::size_t count)
{
    const sample_buffer x = noise_of(random, count - 1 + length + fir::overrun);
    const sample_buffer known = noise_of(random, length);
    sample_buffer taps(length);
    sample_buffer out(count);
    fir().correlate(known.data(), length, x.data(), count, out.data());
    std::transform(known.begin(), known.end(), taps.begin(), [](sample t) { return std::conj(t); });
    CHECK(error_of(out, taps, x) < 1e-4);

    std::transform(known.begin(), known.end(), taps.begin(), [](sample t) { return t.real(); });
    fir(taps).apply(x.data(), 1, count, out.data());
    CHECK(error_of(out, taps, x) < 1e-4);
}

} // namespace

TEST_CASE("filters and correlations of any size equal the plain sums")
{
    on_each_target([] {
        std::mt19937 random(1);
        for (std::size_t length = 1; length <= 35; ++length) {
            for (const std::size_t count : {1, 15, 32, 57, 64, 131}) {
                CAPTURE(length);
                CAPTURE(count);
                compare_filters(random, length, count);
            }
        }
    });
}

TEST_CASE("a long rotation keeps its phase")
{
    on_each_target([] {
        std::mt19937 random(2);
        const sample_buffer x = noise_of(random, 100003);
        const sample offset(0.1F, -0.2F);
        sample_buffer out(x.size());
        rotate(x.data(), offset, std::polar(1.0, 0.5), 0.3, x.size(), out.data());
        double worst = 0;
        for (std::size_t i = 0; i < x.size(); ++i) {
            const sample turn(std::polar(1.0, 0.5 + 0.3 * static_cast<double>(i)));
            worst = std::max<double>(worst, std::abs(out[i] - (x[i] - offset) * turn));
        }
        CHECK(worst < 3e-6);
    });
}
