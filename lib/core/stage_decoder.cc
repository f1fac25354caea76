// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_decoder.h"

#include "list_plan.h"
#include "polar/rate_matching.h"
#include "stage_encoder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::hpcm::core {

std::size_t level_stage(const code& code, int level)
{
    // A tail of one level is a level like the others.
    const bool has_long_tail =
        code.stages().back().length > code.pam_symbols() || !code.stages().back().is_polar;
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

stage_decoder::stage_decoder(const std::vector<std::uint8_t>& info_mask)
    : d_length(info_mask.size()), d_code_length(d_length),
      d_info_bits(static_cast<std::size_t>(std::count(info_mask.begin(), info_mask.end(), 1))),
      d_polar(std::make_unique<polar_parts>(info_mask)), d_codeword(words_for(d_length))
{
}

stage_decoder::stage_decoder(std::shared_ptr<tail_codec> codec)
    : d_length(codec->length()), d_code_length(d_length), d_info_bits(codec->info_bits()),
      d_codec(std::move(codec))
{
}

stage_decoder::stage_decoder(const code& code, std::size_t stage)
    : stage_decoder(code.stages().at(stage).is_polar ? stage_decoder(code.stages()[stage].info_mask)
                                                     : stage_decoder(codec_of(code, stage)))
{
    const hpcm::stage& layout = code.stages()[stage];
    d_length = layout.length;
    d_sources = layout.sources;
    // A shortened bit is known to be 0, and nothing is known of a punctured one.
    d_unsent_llr = is_shortening(layout.matching) ? max_llr : 0;
}

const float* stage_decoder::in_order(const float* llr, std::size_t rows)
{
    if (d_sources.empty()) {
        return llr;
    }
    d_ordered.resize(std::max(d_ordered.size(), rows * d_code_length), d_unsent_llr);
    for (std::size_t row = 0; row < rows; ++row) {
        float* const out = &d_ordered[row * d_code_length];
        for (const std::uint32_t source : d_sources) {
            out[source] = *llr++;
        }
    }
    return d_ordered.data();
}

void stage_decoder::decode(const float* llr, std::uint8_t* info)
{
    if (d_codec) {
        d_codec->decode(in_order(llr, 1), info);
        return;
    }
    d_polar->sc.decode(in_order(llr, 1), d_codeword.data());
    d_polar->code.extract_info(d_codeword.data(), info);
}

const word* stage_decoder::sent_codeword() const
{
    return d_polar && d_sources.empty() ? d_codeword.data() : nullptr;
}

void stage_decoder::decode_rows(const float* llr, std::size_t frames, std::uint8_t* info,
                                std::size_t list_size)
{
    if (list_size == 1) {
        d_cleaned.resize(std::max(d_cleaned.size(), length()));
        for (std::size_t frame = 0; frame < frames; ++frame) {
            clean_llrs(llr + frame * length(), length(), d_cleaned.data());
            decode(d_cleaned.data(), info + frame * info_bits());
        }
        return;
    }
    const std::size_t count = survivor_count(1, info_bits(), list_size);
    std::vector<std::uint8_t> parents(count);
    std::vector<float> metrics(count);
    std::vector<std::uint8_t> found(count * info_bits());
    const float start = 0;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        decode_list(llr + frame * length(), &start, 1,
                    {count, parents.data(), metrics.data(), found.data()});
        std::copy_n(found.data(), info_bits(), info + frame * info_bits());
    }
}

void stage_decoder::decode_list(const float* llr, const float* metrics, std::size_t paths,
                                const survivors<false>& found)
{
    if (!d_polar) {
        throw std::invalid_argument("only a polar stage keeps a list");
    }
    if (!d_polar->list) {
        d_polar->list = std::make_unique<list_decoder>(d_polar->mask);
    }
    list_decoder& list = *d_polar->list;
    d_cleaned.resize(std::max(d_cleaned.size(), paths * length()));
    clean_llrs(llr, paths * length(), d_cleaned.data());
    std::array<float, list_decoder::max_list_size> start{};
    clean_llrs(metrics, paths, start.data());
    const float best = *std::min_element(start.data(), start.data() + paths);
    std::for_each(start.begin(), start.end(),
                  [best](float& metric) { metric = std::abs(metric - best); });

    list.decode(in_order(d_cleaned.data(), paths), start.data(), paths, found.count);
    for (std::size_t i = 0; i < found.count; ++i) {
        found.parents[i] = static_cast<std::uint8_t>(list.parent(i));
        found.metrics[i] = list.metric(i) + best;
        list.codeword(i, d_codeword.data());
        d_polar->code.extract_info(d_codeword.data(), found.info + i * info_bits());
    }
}

} // namespace gr::hpcm::core
