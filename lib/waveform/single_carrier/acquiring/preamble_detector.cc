// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

#include "base/aligned.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t chunk = correlated_positions;
constexpr std::size_t span = 2 * preamble_symbols;
constexpr std::size_t echo_window = 2 * chunk; // in which a later, stronger match wins
constexpr std::size_t dc_chunks = 2;
static_assert(preamble_detector::lookahead >= span + (2 + 2 * dc_chunks) * chunk);

// The share of the power that a match explains. Noise passes 0.13 with a probability of 0.87^95
// at each of some 50 offsets, so at one position in 10,000. That costs a try at the channel.
constexpr float threshold = 0.13F;
constexpr float unrivalled = 0.6F; // No later ray can have more of the power.

} // namespace

void preamble_detector::load(const sample* filtered, std::size_t count)
{
    const std::size_t chunks = count / chunk;
    std::vector<sample> sums(chunks);
    for (std::size_t i = 0; i < chunks; ++i) {
        sums[i] = std::reduce(filtered + i * chunk, filtered + (i + 1) * chunk);
    }
    core::at_least(d_real, count);
    core::at_least(d_imag, count);
    for (std::size_t i = 0; i < chunks; ++i) {
        // DC is taken from what follows: a strong burst just before must not deafen us to a weak
        // one.
        const std::size_t first = std::min(i, chunks - 2 * dc_chunks);
        const sample dc =
            std::reduce(&sums[first], &sums[first] + 2 * dc_chunks) / float{2 * dc_chunks * chunk};
        for (std::size_t at = i * chunk; at < (i + 1) * chunk; ++at) {
            d_real[at] = filtered[at].real() - dc.real();
            d_imag[at] = filtered[at].imag() - dc.imag();
        }
    }
    // From the end, because subtracting a strong burst again would leave only rounding.
    d_energy_from.assign(chunks * chunk + 2, 0);
    for (std::size_t at = chunks * chunk; at-- > 0;) {
        d_energy_from[at] = d_energy_from[at + 2] + std::norm(sample(d_real[at], d_imag[at]));
    }
}

void preamble_detector::match(std::size_t first)
{
    std::array<float, 2 * chunk> strongest;
    correlate_preamble(&d_real[first], &d_imag[first], strongest.data());
    for (std::size_t i = 0; i < chunk; ++i) {
        const double rest = d_energy_from[first + i];
        const auto energy =
            static_cast<float>(std::max(rest - d_energy_from[first + i + span], 1e-12 * rest));
        const float scale = 1 / (preamble_symbols * energy + 1e-35F);
        d_matches[2 * (first + i)] = strongest[i] * scale;
        d_matches[2 * (first + i) + 1] = strongest[chunk + i] * scale;
    }
}

std::optional<detection> preamble_detector::find(const sample* filtered, std::size_t count)
{
    load(filtered, count + lookahead);
    const float* const matches = core::at_least(d_matches, 2 * (count + 3 * chunk));
    for (std::size_t first = 0; first < count; first += chunk) {
        match(first);
        const float* const end = matches + 2 * (first + chunk);
        const float* const found =
            std::find_if(matches + 2 * first, end, [](float each) { return each > threshold; });
        if (found != end) {
            const float* best_match = std::max_element(found, end);
            if (*best_match < unrivalled || best_match + 2 >= end) {
                match(first + chunk);
                match(first + 2 * chunk);
                best_match = std::max_element(found, found + 2 * echo_window);
            }
            const auto best = static_cast<std::size_t>(best_match - matches);
            return detection{best / 2, best % 2 == 1};
        }
    }
    return std::nullopt;
}

} // namespace gr::hpcm::modem
