// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/soft.h"
#include "precoder.h"

namespace gr::hpcm::core {

/// One call's work, for the vector code.
struct search_job {
    const soft* llr;
    std::size_t frames;
    std::size_t length;
    const word* free; ///< The positions of u that the search chooses.
    const precoded_blocks* precoded;
    const word* start_keys;
    const word* start_u;
    soft* scratch;
    word* changes;
};

/// List decoding as a source coder: it looks for the change to a codeword that agrees best with
/// some LLRs. Receivers repeat the search, so its result is part of the code, ties included, and
/// docs/code-files.md defines it. The eight paths of a frame share 128 bits of a vector.
class codeword_search
{
public:
    static constexpr std::size_t list_size = 8;

    /// The change is 0 at each position of u outside `free_mask`, but for the frozen bits of the
    /// precoded blocks, which follow it.
    codeword_search(const std::vector<std::uint8_t>& free_mask, precoded_blocks precoded);

    /// Takes a row of LLRs for each frame, positive where a bit should stay, and writes a row of
    /// whole words. With precoded blocks it needs each frame's key before the first of them, and
    /// the words of its unchanged u.
    void find(const soft* llr, std::size_t frames, const word* keys, const word* u, word* changes);

private:
    std::size_t d_length;
    std::vector<word> d_free;
    precoded_blocks d_precoded;
    soft_buffer d_scratch;
};

} // namespace gr::hpcm::core
