// SPDX-License-Identifier: GPL-3.0-or-later
// Random numbers that are a function of a seed and a position alone, so that results do not depend
// on how a scheduler cuts a stream or how a job is shared among workers.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::hpcm::core {

/// Adds samples `first` to `first + count` of the seed's complex Gaussian noise, scaled to the
/// variance `power`. `in` and `out` may be the same.
void add_noise(std::uint64_t seed, std::uint64_t first, double power, const std::complex<float>* in,
               std::size_t count, std::complex<float>* out);

} // namespace gr::hpcm::core
