// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaper.h"

#include "modulation/symbol_mapper.h"
#include "rate_matching.h"
#include "shaping_layout.h"
#include "stage_precoding.h"

#include <algorithm>

namespace gr::hpcm::core {
namespace {

std::size_t width_of(const code& code) { return mother_length(1, code.pam_symbols()); }

std::vector<std::uint8_t> free_mask_of(const code& code)
{
    const std::vector<std::uint8_t> mask = shaping_mask(code);
    return {mask.end() - static_cast<std::ptrdiff_t>(width_of(code)), mask.end()};
}

std::size_t settled_blocks(const code& code, const precoded_blocks& blocks)
{
    const std::vector<std::uint32_t>& set = code.format().shaping_set;
    const auto has_shaping = [&](const precoded_block& block) {
        const auto next = std::lower_bound(set.begin(), set.end(), block.index * word_bits);
        return next != set.end() && *next / word_bits == block.index;
    };
    return static_cast<std::size_t>(std::find_if(blocks.begin(), blocks.end(), has_shaping) -
                                    blocks.begin());
}

precoded_blocks blocks_if_unsettled(const code& code)
{
    precoded_blocks blocks = blocks_to_precode(code, code.stages().size() - 1);
    if (settled_blocks(code, blocks) + 1 >= blocks.size()) {
        blocks.clear();
    }
    return blocks;
}

precoded_blocks renumbered(const precoded_blocks& blocks, std::size_t first, std::size_t skipped)
{
    precoded_blocks kept;
    for (std::size_t i = first; i < blocks.size(); ++i) {
        kept.push_back({blocks[i].index - skipped, blocks[i].frozen});
    }
    return kept;
}

std::vector<std::uint32_t> top_sources(const code& code)
{
    const stage& last = code.stages().back();
    return last.sources.empty() ? last.sources
                                : sent_positions(1, code.pam_symbols(), last.matching);
}

} // namespace

shaper::shaper(const code& code)
    : shaper(code, code.stages().back().code_length - width_of(code), free_mask_of(code))
{
}

shaper::shaper(const code& code, std::size_t first, const std::vector<std::uint8_t>& free_mask)
    : d_count(code.pam_symbols()), d_width(free_mask.size()), d_words(words_for(d_width)),
      d_skipped(first / word_bits), d_levels(code.levels()), d_split(code.format().split),
      d_precoded(blocks_if_unsettled(code)), d_settled(settled_blocks(code, d_precoded)),
      d_places(top_sources(code)), d_free(free_mask),
      d_search(free_mask, renumbered(d_precoded, d_settled, d_skipped)), d_sent_llr(d_count),
      // A shortened bit must stay 0, and a punctured one costs nothing.
      d_llr(batch * d_width, is_shortening(code.stages().back().matching) ? max_soft : soft{0}),
      d_stage_u(d_skipped + d_words), d_keys(batch), d_u(batch * d_words),
      d_changes(batch * d_words), d_bits(d_width), d_sent_bits(d_count)
{
}

void shaper::load(std::size_t slot, const std::uint8_t* labels, const word* codeword,
                  precoder_seed seed)
{
    soft* const llr = &d_llr[slot * d_width];
    top_bit_costs(labels, d_count, d_levels, d_split,
                  d_places.is_identity() ? llr : d_sent_llr.data());
    d_places.to_codeword(d_sent_llr.data(), llr);
    if (d_precoded.empty()) {
        return;
    }
    std::transform(codeword, codeword + d_stage_u.size(), d_stage_u.begin(), block_transform);
    for (std::size_t half = 1; half < d_stage_u.size(); half *= 2) {
        for (std::size_t i = 0; i < d_stage_u.size(); ++i) {
            d_stage_u[i] ^= (i & half) == 0 ? d_stage_u[i + half] : 0;
        }
    }
    std::copy_n(&d_stage_u[d_skipped], d_words, &d_u[slot * d_words]);
    word& key = d_keys[slot] = seed;
    std::for_each_n(d_precoded.begin(), d_settled, [&](const precoded_block& block) {
        next_frozen_bits(key, block.frozen);
        key ^= d_stage_u[block.index] & ~block.frozen;
    });
}

void shaper::search(std::size_t frames)
{
    d_search.find(d_llr.data(), frames, d_keys.data(), d_u.data(), d_changes.data());
}

void shaper::apply(std::size_t slot, std::uint8_t* labels)
{
    unpack_words(&d_changes[slot * d_words], d_width, d_bits.data());
    d_places.to_sent(d_bits.data(), d_sent_bits.data());
    flip_top_bits((d_places.is_identity() ? d_bits : d_sent_bits).data(), d_count, d_levels,
                  d_split, labels);
}

void shaper::shaping_bits(std::size_t slot, std::uint8_t* bits)
{
    d_free.extract_info(&d_changes[slot * d_words], 1, bits, 0);
}

} // namespace gr::hpcm::core
