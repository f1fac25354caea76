// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_decoder.h"

#include <stdexcept>
#include <utility>

namespace gr::hpcm::core {

void check_list_size(int list_size)
{
    if (list_size != 1) {
        throw std::invalid_argument("list_size must be 1 (successive cancellation), not " +
                                    std::to_string(list_size) + ": there is no list decoder");
    }
}

std::size_t level_stage(const code& code, int level)
{
    // A tail of one level is a level like the others.
    const bool has_long_tail = code.stages().back().length() > code.pam_symbols();
    const int count = static_cast<int>(code.stages().size()) - (has_long_tail ? 1 : 0);
    if (count == 0) {
        throw std::invalid_argument("this code has no set-partition level, only a tail");
    }
    if (level < 0 || level >= count) {
        throw std::invalid_argument("level must be from 0 to " + std::to_string(count - 1) +
                                    " for this code, not " + std::to_string(level));
    }
    return static_cast<std::size_t>(level);
}

stage_decoder::stage_decoder(const std::vector<std::uint8_t>& info_mask,
                             std::vector<std::uint32_t> places)
    : d_polar(info_mask), d_decoder(info_mask), d_places(std::move(places)), d_cleaned(length()),
      d_ordered(d_places.size()), d_codeword(words_for(length()))
{
}

stage_decoder::stage_decoder(const code& code, std::size_t stage)
    : stage_decoder(code.stages().at(stage).info_mask, code.stages().at(stage).is_tail
                                                           ? code.tail_places()
                                                           : std::vector<std::uint32_t>())
{
}

void stage_decoder::decode(const float* llr, word* codeword, std::uint8_t* info)
{
    if (!d_places.empty()) {
        for (std::size_t j = 0; j < d_places.size(); ++j) {
            d_ordered[j] = llr[d_places[j]];
        }
        llr = d_ordered.data();
    }
    d_decoder.decode(llr, codeword);
    d_polar.extract_info(codeword, info);
}

void stage_decoder::decode_rows(const float* llr, std::size_t frames, std::uint8_t* info)
{
    for (std::size_t frame = 0; frame < frames; ++frame) {
        clean_llrs(llr + frame * length(), length(), d_cleaned.data());
        decode(d_cleaned.data(), d_codeword.data(), info + frame * info_bits());
    }
}

} // namespace gr::hpcm::core
