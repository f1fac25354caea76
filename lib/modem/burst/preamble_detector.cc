// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

#include "modem/packet/sequences.h"

#include <algorithm>
#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t turns = preamble_symbols - 1;
constexpr std::size_t dc_window = 128;
constexpr std::size_t peak_window = 8;
static_assert(preamble_detector::lookahead == 2 * preamble_symbols + dc_window + peak_window);

// Noise passes this share of a perfect match at one position in some millions, which costs only a
// try at the header. A preamble at an Es/N0 of 0 dB has about 0.25.
constexpr double threshold = 0.15;

} // namespace

preamble_detector::preamble_detector()
{
    std::vector<sample> pattern(turns);
    for (std::size_t i = 0; i < turns; ++i) {
        pattern[i] = std::conj(preamble()[i + 1]) * preamble()[i];
    }
    d_pattern = fir(pattern);
}

void preamble_detector::load_turns(const sample* filtered, std::size_t positions)
{
    using precise = std::complex<double>;
    // DC is taken from what follows: a strong burst just before must not deafen us to a weak one.
    precise sum = std::accumulate(filtered, filtered + dc_window, precise(),
                                  [](precise so_far, sample x) { return so_far + precise(x); });
    std::array<precise, 2> previous{};
    const std::size_t count = positions + 2 * turns;
    for (auto& each : d_turns) {
        each.assign(count / 2 + 1 + fir::overrun, 0);
    }
    for (std::size_t i = 0; i < count; ++i) {
        const precise value = precise(filtered[i]) - sum / double{dc_window};
        sum += precise(filtered[i + dc_window]) - precise(filtered[i]);
        if (i >= 2) {
            d_turns[i % 2][i / 2 - 1] = sample(value * std::conj(previous[i % 2]));
        }
        previous[i % 2] = value;
    }
}

std::optional<std::size_t> preamble_detector::find(const sample* filtered, std::size_t count)
{
    const std::size_t positions = count + peak_window;
    load_turns(filtered, positions);
    d_correlation.resize(positions);
    d_match.resize(positions);
    const auto power = [](sample x) { return std::norm(std::complex<double>(x)); };
    for (std::size_t parity = 0; parity < 2; ++parity) {
        const sample* const turn = d_turns[parity].data();
        const std::size_t here = (positions + 1 - parity) / 2;
        d_pattern.apply(turn, 1, here, &d_correlation[parity], 2);
        // From the end, because subtracting a strong burst again would leave only rounding.
        std::vector<double> rest(here + turns + 1);
        for (std::size_t i = here + turns; i-- > 0;) {
            rest[i] = rest[i + 1] + power(turn[i]);
        }
        for (std::size_t i = 0; i < here; ++i) {
            const double energy = std::max(rest[i] - rest[i + turns], 1e-12 * rest[i]) + 1e-70;
            d_match[2 * i + parity] = power(d_correlation[2 * i + parity]) / (turns * energy);
        }
    }
    const double* const first = d_match.data();
    const double* const found =
        std::find_if(first, first + count, [](double match) { return match > threshold; });
    if (found == first + count) {
        return std::nullopt;
    }
    return static_cast<std::size_t>(std::max_element(found, found + peak_window) - first);
}

} // namespace gr::hpcm::modem
