// SPDX-License-Identifier: GPL-3.0-or-later
#include "survey.h"

#include "arrays.h"

#include <algorithm>

namespace gr::hpcm::modem {

void survey::add(const sample* samples, std::size_t count)
{
    for (std::size_t done = 0, taken = 0; done < count; done += taken) {
        taken = std::min(count - done, (d_place < bins ? bins : period) - d_place);
        if (d_place < bins) {
            std::copy_n(samples + done, taken, &d_stretch[d_place]);
        }
        d_place = (d_place + taken) % period;
        if (d_place == bins) {
            d_spectrum.load(d_stretch.data(), bins, true);
            level& sums = d_levels[std::ilogb(energy(d_stretch.data(), bins) + 1e-30)];
            ++sums.stretches;
            std::transform(sums.powers.begin(), sums.powers.end(), d_spectrum.powers().begin(),
                           sums.powers.begin(), std::plus());
        }
    }
}

std::vector<survey::level> survey::levels() const
{
    std::vector<level> all;
    all.reserve(d_levels.size());
    for (const auto& each : d_levels) {
        all.push_back(each.second);
    }
    return all;
}

std::vector<float> spectrogram(const sample* samples, std::size_t count, std::size_t bins,
                               std::size_t frames)
{
    periodogram spectrum(bins);
    std::vector<float> rows(count / (bins * frames) * bins);
    const float share = 1 / static_cast<float>(frames);
    for (std::size_t frame = 0; frame < rows.size() / bins * frames; ++frame) {
        spectrum.load(samples + frame * bins, bins, true);
        float* const row = &rows[frame / frames * bins];
        std::transform(row, row + bins, spectrum.powers().begin(), row,
                       [share](float sum, float power) { return sum + share * power; });
    }
    return rows;
}

} // namespace gr::hpcm::modem
