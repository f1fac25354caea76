// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_detector.h"

#include "modem/packet/sequences.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/burst/preamble_detector.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

#ifndef HPCM_DETECTOR_SIZES
#define HPCM_DETECTOR_SIZES
namespace gr::hpcm::modem {
namespace {

constexpr std::size_t part_symbols = 4;
constexpr std::size_t offsets = 32; // They span a quarter of the symbol rate.
constexpr std::size_t chunk = 32;   // positions at a time
// A row holds a chunk as sent and swapped, and a gap that spreads the rows over the cache.
constexpr std::size_t row_samples = 2 * chunk + 8;

} // namespace
} // namespace gr::hpcm::modem
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

/// The preamble is made of 1, j, -1 and -j. With I and Q swapped, j and -j change places.
void parts_kernel(const float* plain, const float* turned, const std::uint8_t* quarter_turns,
                  float* rows)
{
    using namespace modem;
    const floats d;
    for (std::size_t first = 0; first < preamble_symbols;
         first += part_symbols, rows += 2 * row_samples) {
        std::array<const float*, part_symbols> from;
        vector_array<float_vector, part_symbols> as_sent;
        vector_array<float_vector, part_symbols> swapped;
        for (std::size_t i = 0; i < part_symbols; ++i) {
            const std::uint8_t turns = quarter_turns[first + i];
            from[i] = (turns % 2 == 0 ? plain : turned) + 4 * (first + i);
            swapped[i] = hn::Set(d, turns < 2 ? 1.0F : -1.0F);
            as_sent[i] = turns % 2 == 0 ? swapped[i] : hn::Neg(swapped[i]);
        }
        for (std::size_t at = 0; at < 2 * chunk; at += lanes()) {
            float_vector one = hn::Zero(d);
            float_vector other = hn::Zero(d);
            HWY_UNROLL(4)
            for (std::size_t i = 0; i < part_symbols; ++i) {
                const float_vector values = hn::LoadU(d, from[i] + at);
                one = hn::MulAdd(values, as_sent[i], one);
                other = hn::MulAdd(values, swapped[i], other);
            }
            hn::Store(one, d, rows + at);
            hn::Store(other, d, rows + 2 * chunk + at);
        }
    }
}

void strongest_kernel(const float* rows, float* strongest)
{
    using namespace modem;
    const floats d;
    for (std::size_t at = 0; at < 2 * chunk; at += lanes()) {
        float_vector most = hn::Zero(d);
        for (std::size_t row = 0; row < offsets; ++row) {
            float_vector real;
            float_vector imag;
            hn::LoadInterleaved2(d, rows + 2 * (row * row_samples + at), real, imag);
            most = hn::Max(most, hn::MulAdd(real, real, hn::Mul(imag, imag)));
        }
        hn::StoreU(most, d, strongest + at);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {
HWY_EXPORT(parts_kernel);
HWY_EXPORT(strongest_kernel);
} // namespace gr::hpcm::core

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t span = 2 * preamble_symbols;
constexpr std::size_t echo_window = 2 * chunk; // in which a later, stronger match wins
constexpr std::size_t dc_chunks = 2;
static_assert(preamble_detector::lookahead >= span + (3 + dc_chunks) * chunk);

// The share of the power that a match explains. Noise passes 0.13 with a probability of 0.87^95
// at each of some 50 offsets, so at one position in 10,000. That costs a try at the channel.
constexpr float threshold = 0.13F;
constexpr float unrivalled = 0.6F; // No later ray can have more of the power.

} // namespace

preamble_detector::preamble_detector()
    : d_fft(offsets, fft::direction::forward, 2 * chunk, row_samples)
{
    for (const sample symbol : preamble()) {
        d_quarter_turns.push_back(std::lround(std::arg(symbol / preamble()[0]) * 2 / pi + 4) % 4);
    }
}

void preamble_detector::load(const sample* filtered, std::size_t count)
{
    const std::size_t chunks = count / chunk;
    std::vector<sample> sums(chunks);
    for (std::size_t i = 0; i < chunks; ++i) {
        sums[i] = std::reduce(filtered + i * chunk, filtered + (i + 1) * chunk);
    }
    core::at_least(d_plain, count);
    core::at_least(d_turned, count);
    for (std::size_t i = 0; i < chunks; ++i) {
        // DC is taken from what follows: a strong burst just before must not deafen us to a weak
        // one.
        const std::size_t first = std::min(i, chunks - 2 * dc_chunks);
        const sample dc =
            std::reduce(&sums[first], &sums[first] + 2 * dc_chunks) / float{2 * dc_chunks * chunk};
        for (std::size_t at = i * chunk; at < (i + 1) * chunk; ++at) {
            d_plain[at] = filtered[at] - dc;
            d_turned[at] = {-d_plain[at].imag(), d_plain[at].real()};
        }
    }
    // From the end, because subtracting a strong burst again would leave only rounding.
    d_energy_from.assign(chunks * chunk + 2, 0);
    for (std::size_t at = chunks * chunk; at-- > 0;) {
        d_energy_from[at] = d_energy_from[at + 2] + std::norm(d_plain[at]);
    }
}

void preamble_detector::match(std::size_t first)
{
    using namespace core;
    HWY_DYNAMIC_DISPATCH(parts_kernel)(reinterpret_cast<const float*>(&d_plain[first]),
                                       reinterpret_cast<const float*>(&d_turned[first]),
                                       d_quarter_turns.data(),
                                       reinterpret_cast<float*>(d_fft.input()));
    std::array<float, 2 * chunk> strongest;
    HWY_DYNAMIC_DISPATCH(strongest_kernel)(reinterpret_cast<const float*>(d_fft.run()),
                                           strongest.data());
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
        const float* const end = matches + 2 * std::min(first + chunk, count);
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
#endif
