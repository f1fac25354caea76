// SPDX-License-Identifier: GPL-3.0-or-later
// Least-squares interpolation under an autoregressive model, as it is used against clicks in audio
// (Janssen, Veldhuis and Vries, 1986). The model learns which part of the band is empty, whatever
// the sample rate and the carrier, and what an impulse puts there gives its samples away.
#pragma once

#include "sample.h"

#include <optional>

namespace gr::hpcm::modem::impulse_repair {

// An impulse may start from `earliest` samples before a suspect to `latest` behind it.
constexpr std::size_t earliest = 2;
constexpr std::size_t latest = 7;
constexpr std::size_t longest = 12;

// The model comes from `before` samples, and from `context` more behind a gap.
constexpr std::size_t before = 160;
constexpr std::size_t gap = earliest + latest + longest;
constexpr std::size_t context = 96;
constexpr std::size_t after = gap + context;

/// An impulse with this share of the stream's power moves a symbol by 0.12, which is half the way
/// to an error on the uncoded levels of the highest rung.
constexpr float harmless_share = 0.05F;

/// If there is an impulse at the suspect, mends it, and returns where it starts from there.
std::optional<std::ptrdiff_t> around(sample* suspect);

} // namespace gr::hpcm::modem::impulse_repair
