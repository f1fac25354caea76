// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::hpcm::core {

/// Steele, Lea and Flood's SplitMix64. Unlike the standard library's shuffle and distributions, it
/// gives the same numbers everywhere.
class split_mix
{
public:
    /// Starts after `skipped` outputs of the seed's sequence.
    constexpr explicit split_mix(std::uint64_t seed, std::uint64_t skipped = 0)
        : d_state(seed + skipped * step)
    {
    }

    constexpr std::uint64_t next()
    {
        d_state += step;
        std::uint64_t mixed = d_state;
        mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
        return mixed ^ (mixed >> 31);
    }

private:
    static constexpr std::uint64_t step = 0x9e3779b97f4a7c15;
    std::uint64_t d_state;
};

} // namespace gr::hpcm::core
