// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::hpcm::modem {

/// A steady tone: amplitude * exp(j frequency n) at sample n.
struct tone {
    double frequency = 0;
    sample amplitude;
};

/// The power spectrum of some samples, and its lines: the narrow peaks that tones make.
class periodogram
{
public:
    /// To find lines, load at most half of `length` samples, so that the bins can be interpolated.
    explicit periodogram(std::size_t length) : d_fft(length), d_power(length) {}

    std::size_t most_samples() const { return d_power.size() / 2; }

    /// A Hann window keeps a strong line from hiding others, and costs 1.8 dB.
    void load(const sample* samples, std::size_t count, bool is_windowed);

    /// White noise has its own power in each bin.
    const std::vector<float>& powers() const { return d_power; }

    /// The power of white noise that would give the mean level within `band` radians of 0.
    double noise_within(double band) const;

    /// The frequencies of the strongest `most` peaks that stand `times` above their surroundings
    /// and above white noise of the power `floor`.
    std::vector<double> lines(double times, double floor, std::size_t most) const;

private:
    fft d_fft;
    std::vector<float> d_power;
    std::size_t d_count = 0;
};

/// The least-squares amplitude at a known frequency.
tone tone_at(const sample* samples, std::size_t count, double frequency);

/// Refines a tone's frequency over ever more samples. The guess must keep its phase for `trusted`.
tone measure_tone(const sample* samples, std::size_t count, double frequency, std::size_t trusted);

} // namespace gr::hpcm::modem
