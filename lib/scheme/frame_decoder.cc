// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

#include "list_plan.h"

#include <algorithm>
#include <array>

namespace gr::hpcm::core {

// Under a list each frame is a group of its own, so a group's frames are always consecutive.
frame_decoder::frame_decoder(const code::sptr& code, int list_size, bool adaptive)
    : d_tools(std::make_unique<batch_tools>(code, list_size, adaptive, 0)), d_batch(*d_tools),
      d_batch_frames(batch_frames(code->stages().back().code_length)),
      d_lists(code->stages().size()), d_seeds(std::max(d_batch_frames, d_tools->plan.back()))
{
    tail_decoding decoding = code->decoding();
    decoding.list_size = list_size;
    const code::sptr listed = code->decoded_with(decoding);
    for (std::size_t stage = 0; stage < code->stages().size(); ++stage) {
        d_stages.emplace_back(*listed, stage, shaping_of(stage));
    }
}

shaping_place frame_decoder::shaping_of(std::size_t stage) const
{
    const code& code = *d_tools->code;
    if (code.shaping_bits() == 0 || stage + 1 < code.stages().size()) {
        return shaping_place::as_encoded;
    }
    const bool is_sc_only = code.crc_bits() == 0 && d_tools->plan.back() == 1;
    return is_sc_only ? shaping_place::nowhere : shaping_place::last;
}

void frame_decoder::decode(const std::complex<float>* samples, frame_snrs snr_db,
                           std::size_t frames, std::uint8_t* payloads, std::uint8_t* ok,
                           kept_codewords* kept)
{
    d_kept = kept;
    d_tools->checks_shaping = kept == nullptr;
    if (kept != nullptr) {
        kept->stride = (d_stages.size() - 1) * words_for(d_tools->code->pam_symbols()) +
                       words_for(d_stages.back().length());
        kept->words.assign(frames * kept->stride, 0);
        kept->is_whole.assign(frames, d_tools->code->stages().back().is_polar);
    }
    const std::size_t symbols = d_tools->code->symbols();
    const std::size_t bits = d_tools->code->info_bits();
    for (std::size_t first = 0; first < frames; first += d_batch_frames) {
        const std::size_t count = std::min(d_batch_frames, frames - first);
        d_first = first;
        d_upcoming = reinterpret_cast<const char*>(samples + (first + count) * symbols);
        d_upcoming_bytes =
            std::min(d_batch_frames, frames - first - count) * symbols * sizeof(*samples);
        d_batch.load(samples + first * symbols, snr_db.from(first, *d_tools->code), count, false,
                     payloads + first * bits);
        for (; !d_batch.is_decoded(); d_batch.advance()) {
            d_batch.list_size() == 1 ? decode_without_list() : decode_with_list();
        }
        for (std::size_t i = 0; i < count; ++i) {
            if (std::uint8_t* const payload = payloads + (first + i) * bits;
                payload != d_batch.payload(i)) {
                std::copy_n(d_batch.payload(i), bits, payload);
            }
            ok[first + i] = d_batch.is_ok(i) ? 1 : 0;
        }
    }
}

void frame_decoder::decode_without_list()
{
    stage_decoder& decoder = d_stages[d_batch.stage()];
    if (decoder.info_bits() == 0) {
        return; // Its codeword stays all zero.
    }
    const std::size_t count = d_batch.group().size();
    soft* const llr = at_least(d_soft, count * decoder.length());
    const std::size_t share = decoder.length() * sizeof(float) / d_tools->code->levels();
    const auto demap = [&](std::size_t member) {
        d_batch.demap(member, llr + member * decoder.length());
        const std::size_t bytes = std::min(d_upcoming_bytes, share);
        prefetch(d_upcoming, bytes);
        d_upcoming += bytes;
        d_upcoming_bytes -= bytes;
    };
    for (std::size_t member = 0; member < count && d_tools->code->format().precoded; ++member) {
        d_seeds[member] = d_batch.seed(member);
    }
    const bool is_level = &decoder != &d_stages.back();
    if (!is_level) { // It writes most of the bits.
        decoder.fetch_meanwhile({d_batch.payload(0), count * d_batch.info_stride()});
    }
    decoder.decode(llr, count, d_seeds.data(), std::ref(demap), d_batch.decisions(0),
                   d_batch.info_stride());
    const word* const sent = is_level || d_kept != nullptr ? decoder.sent(count) : nullptr;
    const std::size_t words = words_for(decoder.length());
    for (std::size_t member = 0; member < count && sent != nullptr; ++member) {
        d_batch.accept_decisions(member, sent + member * words);
        if (d_kept != nullptr) {
            const std::size_t offset = d_batch.stage() * words_for(d_tools->code->pam_symbols());
            std::copy_n(sent + member * words, words,
                        d_kept->of(d_first + d_batch.group()[member]) + offset);
        }
    }
}

void frame_decoder::decode_with_list()
{
    if (d_kept != nullptr) {
        d_kept->is_whole[d_first + d_batch.group().front()] = false;
    }
    const std::size_t stage = d_batch.stage();
    auto& made = d_lists[stage];
    stage_list_decoder& list =
        made ? *made : made.emplace(*d_tools->code, stage, shaping_of(stage));
    const std::size_t paths = d_batch.paths();
    const std::size_t count =
        survivor_count(paths, d_stages[stage].info_bits(), d_batch.list_size());
    soft* const llr = at_least(d_soft, paths * d_stages[stage].length());
    std::uint8_t* const info = at_least(d_path_info, count * d_batch.info_stride());
    std::array<float, list_decoder::max_list_size> before;
    std::array<float, list_decoder::max_list_size> after;
    std::array<std::uint8_t, list_decoder::max_list_size> parents;
    d_batch.demap_paths(0, llr, before.data(), d_seeds.data());
    const word* const codewords = list.decode(llr, before.data(), d_seeds.data(), paths,
                                              {count, parents.data(), after.data(), info});
    d_batch.accept_survivors(0, {count, parents.data(), after.data(), info, codewords});
}

} // namespace gr::hpcm::core
