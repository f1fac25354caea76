// SPDX-License-Identifier: GPL-3.0-or-later
#include "peak_limiter.h"

#include "dsp/arrays.h"
#include "pulse.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

constexpr float most = 0.98F;
constexpr float aim = 0.975F;     // Lower, so that cancelling a neighbour does not undo it.
constexpr float hopeless = 1.25F; // Only a code whose energy is stated wrongly gets there.
constexpr std::size_t most_passes = 8;

// In symbols: of the pulse that fills the band, and of what is left of it.
constexpr std::size_t wide_reach = 8;
constexpr std::size_t reach = wide_reach + pulse_reach;

/// A sinc under a Hann window, which is 6 dB down at the edge of the band.
double wide_pulse(double t)
{
    const double angle = pi * (1 + roll_off) * t;
    const double window = std::abs(t) < wide_reach ? std::cos(pi / 2 * t / wide_reach) : 0;
    return window * window * (t == 0 ? 1 : std::sin(angle) / angle);
}

std::vector<sample> lowered(std::vector<sample> samples, float gain)
{
    std::for_each(samples.begin(), samples.end(), [gain](sample& x) { x *= std::min(gain, 1.0F); });
    return samples;
}

} // namespace

/// The wide pulse without its share of each symbol's pulse, scaled to 1 in its middle.
const std::vector<float>& peak_limiter::shape_at(std::size_t phase)
{
    if (!d_shapes[phase].empty()) {
        return d_shapes[phase];
    }
    const auto sps = static_cast<double>(d_sps);
    const auto time_of = [&](std::size_t i) { return static_cast<double>(i) / sps - reach; };
    std::vector<double> shape(2 * reach * d_sps + 1);
    for (std::size_t i = 0; i < shape.size(); ++i) {
        shape[i] = wide_pulse(time_of(i));
    }
    std::vector<double> symbol(shape.size());
    for (std::size_t middle = d_sps - phase; middle < shape.size(); middle += d_sps) {
        double share = 0;
        for (std::size_t i = 0; i < shape.size(); ++i) {
            symbol[i] = pulse(time_of(i) - time_of(middle));
            share += symbol[i] * shape[i] / sps;
        }
        for (std::size_t i = 0; i < shape.size(); ++i) {
            shape[i] -= share * symbol[i];
        }
    }
    for (const double value : shape) {
        d_shapes[phase].push_back(static_cast<float>(value / shape[reach * d_sps]));
    }
    return d_shapes[phase];
}

/// Returns whether all are gone.
bool peak_limiter::cancel_peaks(std::vector<sample>& samples)
{
    const std::size_t side = reach * d_sps;
    const auto is_lower = [](sample a, sample b) { return std::norm(a) < std::norm(b); };
    for (std::size_t pass = 0; pass < most_passes; ++pass) {
        for (std::size_t at = side; at + side + d_sps < samples.size(); ++at) {
            if (std::norm(samples[at]) > most * most) {
                at += std::max_element(&samples[at], &samples[at + d_sps], is_lower) - &samples[at];
                const sample excess = samples[at] * (1 - aim / std::abs(samples[at]));
                const std::vector<float>& shape = shape_at(at % d_sps);
                for (std::size_t i = 0; i < shape.size(); ++i) {
                    samples[at - side + i] -= excess * shape[i];
                }
            }
        }
        if (peak_power(samples.data(), samples.size()) <= most * most) {
            return true;
        }
    }
    return false;
}

void peak_limiter::limit(std::vector<sample>& samples, float most_cancelled)
{
    const float peak = std::sqrt(peak_power(samples.data(), samples.size()));
    if (peak <= most) {
        return;
    }
    std::vector<sample> mended = lowered(samples, (most + most_cancelled) / peak);
    samples =
        peak < hopeless && cancel_peaks(mended) ? std::move(mended) : lowered(samples, most / peak);
}

} // namespace gr::hpcm::modem
