// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones.h"

#include <array>
#include <map>

namespace gr::hpcm::modem {

/// The spectrum of a stream, which tells what is on the air if no burst of ours is found. It takes
/// one stretch in 16, and keeps loud and quiet ones apart so that rare bursts show.
class survey
{
public:
    static constexpr std::size_t bins = 256;

    /// The stretches whose power is within a factor of two.
    struct level {
        std::uint64_t stretches = 0;
        std::array<double, bins> powers{}; ///< Their sums, from 0 Hz upwards and around.
    };

    void restart() { *this = {}; }
    void add(const sample* samples, std::size_t count);

    /// From the quietest to the loudest.
    std::vector<level> levels() const;

private:
    static constexpr std::size_t period = 16 * bins;

    periodogram d_spectrum{bins};
    std::array<sample, bins> d_stretch;
    std::size_t d_place = 0; ///< In the period.
    std::map<int, level> d_levels;
};

/// The mean spectrum of each run of `frames` times `bins` samples, one after the other.
std::vector<float> spectrogram(const sample* samples, std::size_t count, std::size_t bins,
                               std::size_t frames);

} // namespace gr::hpcm::modem
