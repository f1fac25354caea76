// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/polar/codeword_search.h"
#include "coding/polar/polar_code.h"
#include "place_map.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

/// Sign-bit shaping (Iscan, Boehnke and Xu, arXiv:1910.13240). The top bit of each amplitude's
/// index moves it by half the constellation, and those bits form a polar codeword of their own. The
/// shaper chooses the shaping bits so that this codeword moves most amplitudes towards the centre.
class shaper
{
public:
    /// So many frames at a time fill the widest vectors.
    static constexpr std::size_t batch = max_soft_lanes / codeword_search::list_size;

    explicit shaper(const code& code);

    /// Takes a frame whose shaping bits are all 0: its labels, and its last stage's packed codeword
    /// and precoder seed.
    void load(std::size_t slot, const std::uint8_t* labels, const word* codeword,
              precoder_seed seed);

    /// Finds the shaping bits of the first slots.
    void search(std::size_t frames);

    /// Applies them to the labels that were loaded.
    void apply(std::size_t slot, std::uint8_t* labels);

    /// Writes them, one to a byte.
    void shaping_bits(std::size_t slot, std::uint8_t* bits);

private:
    shaper(const code& code, std::size_t first, const std::vector<std::uint8_t>& free_mask);

    std::size_t d_count;   ///< PAM symbols
    std::size_t d_width;   ///< The length of the top bits' code, which ends the last stage,
    std::size_t d_words;   ///< its words,
    std::size_t d_skipped; ///< and the stage's whole words before it.
    int d_levels;
    int d_split;
    precoded_blocks d_precoded; ///< Of the whole stage. Empty if no frozen bit follows the search.
    std::size_t d_settled;      ///< So many of them come before the first that has a shaping bit.
    place_map d_places;
    polar_code d_free;
    codeword_search d_search;

    soft_buffer d_sent_llr;
    soft_buffer d_llr;
    std::vector<word> d_stage_u;
    std::vector<word> d_keys;
    std::vector<word> d_u;
    std::vector<word> d_changes;
    std::vector<std::uint8_t> d_bits;
    std::vector<std::uint8_t> d_sent_bits;
};

} // namespace gr::hpcm::core
