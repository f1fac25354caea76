// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_decoder.h"

#include "list_plan.h"
#include "rate_matching.h"
#include "shaping_layout.h"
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

stage_decoder::stage_decoder(const std::vector<std::uint8_t>& info_mask,
                             const precoded_blocks& precoded)
    : d_length(info_mask.size()), d_code_length(d_length),
      d_info_bits(static_cast<std::size_t>(std::count(info_mask.begin(), info_mask.end(), 1))),
      d_polar(std::make_unique<polar_parts>(info_mask, precoded))
{
}

stage_decoder::stage_decoder(std::shared_ptr<tail_codec> codec)
    : d_length(codec->length()), d_code_length(d_length), d_info_bits(codec->info_bits()),
      d_codec(std::move(codec))
{
}

stage_decoder::stage_decoder(const code& code, std::size_t stage)
    : stage_decoder(code.stages().at(stage).is_polar ? stage_decoder(code.stages()[stage].info_mask,
                                                                     blocks_to_precode(code, stage))
                                                     : stage_decoder(codec_of(code, stage)))
{
    const hpcm::stage& layout = code.stages()[stage];
    d_length = layout.length;
    d_places = place_map(layout.sources);
    d_is_shortened = is_shortening(layout.matching);
    d_is_stage = true;
}

void stage_decoder::separate_shaping(const code& code, bool keeps_them)
{
    d_polar->code = polar_code(payload_mask(code));
    d_polar->shaping = keeps_them ? std::make_unique<polar_code>(shaping_mask(code)) : nullptr;
}

void stage_decoder::extract_info(std::size_t count, std::uint8_t* info, std::size_t stride)
{
    d_polar->code.extract_info(d_codewords.data(), count, info, stride);
    if (d_polar->shaping) {
        d_polar->shaping->extract_info(d_codewords.data(), count, info + d_polar->code.info_bits(),
                                       stride);
    }
}

soft* stage_decoder::codeword_rows(std::size_t rows)
{
    // A shortened bit is known to be 0, and nothing is known of a punctured one.
    return at_least(d_ordered, rows * d_code_length, d_is_shortened ? max_soft : soft{0});
}

word* stage_decoder::room_for_codewords(std::size_t count)
{
    return at_least(d_codewords, count * words_for(d_code_length));
}

void stage_decoder::decode(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                           const row_filler& fill, std::uint8_t* info, std::size_t stride)
{
    soft* const ordered = d_places.is_identity() ? nullptr : codeword_rows(frames);
    const auto fill_in_order = [&](std::size_t frame) {
        fill(frame);
        d_places.to_codeword(llr + frame * d_length, ordered + frame * d_code_length);
    };
    const row_filler filler = ordered != nullptr ? row_filler(std::ref(fill_in_order)) : fill;
    const soft* const rows = ordered != nullptr ? ordered : llr;
    if (d_polar) {
        d_polar->sc.decode(rows, frames, seeds, filler, room_for_codewords(frames));
        extract_info(frames, info, stride);
        return;
    }
    for (std::size_t frame = 0; frame < frames; ++frame) {
        filler(frame);
        from_soft(rows + frame * d_length, d_length, at_least(d_cleaned, d_length));
        d_codec->decode(d_cleaned.data(), info + frame * stride);
    }
}

const word* stage_decoder::sent_codeword(std::size_t frame) const
{
    return d_polar && d_places.is_identity() ? &d_codewords[frame * words_for(d_length)] : nullptr;
}

void stage_decoder::decode_batch(const float* llr, std::size_t frames, const precoder_seed* seeds,
                                 std::uint8_t* info)
{
    const std::size_t length = d_length;
    if (d_is_stage) {
        soft* const rows = at_least(d_soft, frames * length);
        const auto fill = [&](std::size_t i) {
            to_soft(llr + i * length, length, rows + i * length);
        };
        decode(rows, frames, seeds, std::ref(fill), info, d_info_bits);
        return;
    }
    float* const rows = at_least(d_cleaned, frames * length);
    const auto fill = [&](std::size_t i) {
        clean_llrs(llr + i * length, length, rows + i * length);
    };
    if (d_polar) {
        d_polar->sc.decode(rows, frames, std::ref(fill), room_for_codewords(frames));
        extract_info(frames, info, d_info_bits);
        return;
    }
    for (std::size_t frame = 0; frame < frames; ++frame) {
        fill(frame);
        d_codec->decode(rows + frame * length, info + frame * d_info_bits);
    }
}

void stage_decoder::decode_rows(const float* llr, std::size_t frames, const precoder_seed* seeds,
                                std::uint8_t* info)
{
    const std::size_t batch =
        batch_frames(d_code_length, d_is_stage ? sizeof(soft) : sizeof(float));
    for (std::size_t first = 0; first < frames; first += batch) {
        decode_batch(llr + first * d_length, std::min(batch, frames - first),
                     seeds != nullptr ? seeds + first : nullptr, info + first * d_info_bits);
    }
}

template <typename T, class Decode>
void stage_decoder::in_batches(const T* llr, std::size_t frames, const Decode& decode)
{
    const std::size_t batch = batch_frames(d_code_length, sizeof(T));
    for (std::size_t first = 0; first < frames; first += batch) {
        const std::size_t end = std::min(first + batch, frames);
        if (d_polar) {
            d_polar->sc.upcoming = {llr + end * d_length,
                                    std::min(batch, frames - end) * d_length * sizeof(T)};
        }
        decode(first, end - first);
    }
}

void stage_decoder::decode_rows(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                                std::uint8_t* info)
{
    in_batches(llr, frames, [&](std::size_t first, std::size_t count) {
        decode(llr + first * d_length, count, seeds != nullptr ? seeds + first : nullptr,
               already_filled, info + first * d_info_bits, d_info_bits);
    });
}

void stage_decoder::decode_rows(const std::int8_t* llr, std::size_t frames, std::uint8_t* info)
{
    in_batches(llr, frames, [&](std::size_t first, std::size_t count) {
        d_polar->sc.decode(llr + first * d_length, count, room_for_codewords(count));
        extract_info(count, info + first * d_info_bits, d_info_bits);
    });
}

void stage_decoder::decode_rows(const float* llr, std::size_t frames, std::uint8_t* info,
                                std::size_t list_size)
{
    if (list_size == 1) {
        decode_rows(llr, frames, nullptr, info);
        return;
    }
    const std::size_t count = survivor_count(1, info_bits(), list_size);
    std::vector<std::uint8_t> parents(count);
    std::vector<float> metrics(count);
    std::vector<std::uint8_t> found(count * info_bits());
    const float start = 0;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        decode_list(llr + frame * length(), &start, nullptr, 1,
                    {count, parents.data(), metrics.data(), found.data()});
        std::copy_n(found.data(), info_bits(), info + frame * info_bits());
    }
}

template <typename T>
void stage_decoder::extend_paths(const T* llr, const float* metrics, const precoder_seed* seeds,
                                 std::size_t paths, const survivors<false>& found)
{
    if (!d_polar) {
        throw std::invalid_argument("only a polar stage keeps a list");
    }
    if (!d_polar->list) {
        d_polar->list = std::make_unique<list_decoder>(d_polar->mask, d_polar->precoded);
    }
    list_decoder& list = *d_polar->list;
    std::array<float, list_decoder::max_list_size> start;
    clean_llrs(metrics, paths, start.data());
    const float best = *std::min_element(start.data(), start.data() + paths);
    std::for_each_n(start.begin(), paths,
                    [best](float& metric) { metric = std::abs(metric - best); });

    list.decode(llr, start.data(), seeds, paths, found.count);
    const std::size_t words = words_for(d_code_length);
    word* const codewords = room_for_codewords(found.count);
    for (std::size_t i = 0; i < found.count; ++i) {
        found.parents[i] = static_cast<std::uint8_t>(list.parent(i));
        found.metrics[i] = list.metric(i) + best;
        std::copy_n(list.codeword(i), words, codewords + i * words);
    }
    extract_info(found.count, found.info, info_bits());
}

void stage_decoder::decode_list(const soft* llr, const float* metrics, const precoder_seed* seeds,
                                std::size_t paths, const survivors<false>& found)
{
    if (!d_places.is_identity()) {
        soft* const ordered = codeword_rows(paths);
        for (std::size_t path = 0; path < paths; ++path) {
            d_places.to_codeword(llr + path * d_length, ordered + path * d_code_length);
        }
        llr = ordered;
    }
    extend_paths(llr, metrics, seeds, paths, found);
}

void stage_decoder::decode_list(const float* llr, const float* metrics, const precoder_seed* seeds,
                                std::size_t paths, const survivors<false>& found)
{
    const std::size_t count = paths * d_length;
    if (d_is_stage) {
        to_soft(llr, count, at_least(d_soft, count));
        decode_list(d_soft.data(), metrics, seeds, paths, found);
    } else {
        clean_llrs(llr, count, at_least(d_cleaned, count));
        extend_paths(d_cleaned.data(), metrics, seeds, paths, found);
    }
}

} // namespace gr::hpcm::core
