// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_precoding.h"

namespace gr::hpcm::core {

precoded_blocks blocks_to_precode(const code& code, std::size_t stage)
{
    const hpcm::stage& layout = code.stages().at(stage);
    if (!is_precoded(code, stage)) {
        return {};
    }
    // What rate matching leaves out stays 0: shortening depends on that.
    std::vector<word> sent(words_for(layout.code_length), layout.sources.empty() ? ~word{0} : 0);
    for (const std::uint32_t source : layout.sources) {
        sent[source / word_bits] |= word{1} << (source % word_bits);
    }
    precoded_blocks blocks;
    for (std::size_t index = 0; index < layout.code_length / word_bits; ++index) {
        word info = 0;
        pack_words(&layout.info_mask[index * word_bits], word_bits, &info);
        if (const word frozen = sent[index] & ~info; info != 0 && frozen != 0) {
            blocks.push_back({index, frozen});
        }
    }
    return blocks;
}

precoder_seed seed_of(const code& code, std::size_t stage, const word* decided)
{
    if (!code.format().precoded || stage == 0) {
        return 0;
    }
    const std::size_t words = words_for(code.pam_symbols());
    word key = 0;
    for (std::size_t i = (stage - 1) * words; i < stage * words; ++i) {
        key = split_mix(key ^ decided[i]).next();
    }
    return static_cast<precoder_seed>(key);
}

} // namespace gr::hpcm::core
