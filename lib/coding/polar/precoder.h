// SPDX-License-Identifier: GPL-3.0-or-later
// Frozen bits that depend on the bits before them, so that a wrong path soon contradicts its LLRs
// and leaves its place in the list. docs/code-files.md defines them. They depend only on earlier
// blocks of 64 positions, so a decoder can take them out of a block's LLRs and then decode it with
// the usual fast nodes.
#pragma once

#include "base/bits.h"
#include "base/split_mix.h"

#include <vector>

namespace gr::hpcm::core {

/// What a stage's precoder knows of the stages before.
using precoder_seed = std::uint32_t;

struct precoded_block {
    std::size_t index;
    word frozen; ///< The positions that the precoder fills.
};
using precoded_blocks = std::vector<precoded_block>;

/// One block times G, which is its own inverse.
constexpr word block_transform(word x)
{
    x ^= (x >> 1) & 0x5555555555555555;
    x ^= (x >> 2) & 0x3333333333333333;
    x ^= (x >> 4) & 0x0f0f0f0f0f0f0f0f;
    x ^= (x >> 8) & 0x00ff00ff00ff00ff;
    x ^= (x >> 16) & 0x0000ffff0000ffff;
    return x ^ (x >> 32);
}

/// Moves a key on to the next block, and returns that block's frozen bits. The caller then xors
/// the block's information bits into the key.
inline word next_frozen_bits(word& key, word frozen)
{
    key = split_mix(key).next();
    return key & frozen;
}

} // namespace gr::hpcm::core
