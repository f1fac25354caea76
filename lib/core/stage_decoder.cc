// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::hpcm::core {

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
    : d_mask(info_mask), d_polar(info_mask), d_decoder(info_mask), d_places(std::move(places)),
      d_cleaned(length()), d_codeword(words_for(length()))
{
}

stage_decoder::stage_decoder(const code& code, std::size_t stage)
    : stage_decoder(code.stages().at(stage).info_mask, code.stages().at(stage).is_tail
                                                           ? code.tail_places()
                                                           : std::vector<std::uint32_t>())
{
}

const float* stage_decoder::in_order(const float* llr, std::size_t rows)
{
    if (d_places.empty()) {
        return llr;
    }
    d_ordered.resize(std::max(d_ordered.size(), rows * length()));
    float* out = d_ordered.data();
    for (std::size_t row = 0; row < rows; ++row, llr += length()) {
        for (const std::uint32_t place : d_places) {
            *out++ = llr[place];
        }
    }
    return d_ordered.data();
}

void stage_decoder::decode(const float* llr, word* codeword, std::uint8_t* info)
{
    d_decoder.decode(in_order(llr, 1), codeword);
    d_polar.extract_info(codeword, info);
}

void stage_decoder::decode_rows(const float* llr, std::size_t frames, std::uint8_t* info)
{
    for (std::size_t frame = 0; frame < frames; ++frame) {
        clean_llrs(llr + frame * length(), length(), d_cleaned.data());
        decode(d_cleaned.data(), d_codeword.data(), info + frame * info_bits());
    }
}

void stage_decoder::decode_list(const float* llr, const float* metrics, std::size_t paths,
                                const survivors<false>& found)
{
    if (!d_list_decoder) {
        d_list_decoder.emplace(d_mask);
    }
    d_cleaned.resize(std::max(d_cleaned.size(), paths * length()));
    clean_llrs(llr, paths * length(), d_cleaned.data());
    std::array<float, list_decoder::max_list_size> start{};
    clean_llrs(metrics, paths, start.data());
    const float best = *std::min_element(start.data(), start.data() + paths);
    std::for_each(start.begin(), start.end(),
                  [best](float& metric) { metric = std::abs(metric - best); });

    d_list_decoder->decode(in_order(d_cleaned.data(), paths), start.data(), paths, found.count);
    for (std::size_t i = 0; i < found.count; ++i) {
        found.parents[i] = static_cast<std::uint8_t>(d_list_decoder->parent(i));
        found.metrics[i] = d_list_decoder->metric(i) + best;
        d_list_decoder->codeword(i, d_codeword.data());
        d_polar.extract_info(d_codeword.data(), found.info + i * info_bits());
    }
}

} // namespace gr::hpcm::core
