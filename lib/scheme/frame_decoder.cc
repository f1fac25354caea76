// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

#include "list_plan.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::hpcm::core {

frame_decoder::frame_decoder(code::sptr code, int list_size, bool adaptive)
    : d_code(std::move(code)), d_plan(list_plan(*d_code, list_size, adaptive)),
      d_batch(batch_frames(d_code->stages().back().code_length)),
      d_info_stride(d_code->info_bits() + d_code->crc_bits()),
      d_codeword_stride(words_for(d_code->pam_symbols()) * d_code->stages().size()),
      d_verdict(d_code), d_levels(stage_encoders(*d_code, d_code->stages().size() - 1)),
      d_codewords(d_batch * d_codeword_stride), d_seeds(std::max(d_batch, d_plan.back()))
{
    for (std::size_t stage = 0; stage < d_code->stages().size(); ++stage) {
        d_stages.emplace_back(*d_code, stage);
    }
}

void frame_decoder::decode(const std::complex<float>* samples, const double* snr_db,
                           std::size_t frames, std::uint8_t* payloads, std::uint8_t* ok)
{
    for (std::size_t first = 0; first < frames; first += d_batch) {
        const std::size_t count = std::min(d_batch, frames - first);
        while (d_demappers.size() < count) {
            d_demappers.emplace_back(*d_code);
        }
        for (std::size_t i = 0; i < count; ++i) {
            d_demappers[i].load(samples + (first + i) * d_code->symbols(), snr_db[first + i]);
        }
        d_upcoming = reinterpret_cast<const char*>(samples + (first + count) * d_code->symbols());
        d_upcoming_bytes =
            std::min(d_batch, frames - first - count) * d_code->symbols() * sizeof(*samples);
        decode_batch(count, payloads + first * d_code->info_bits(), ok + first);
    }
}

void frame_decoder::decode_batch(std::size_t count, std::uint8_t* payloads, std::uint8_t* ok)
{
    const std::size_t bits = d_code->info_bits();
    const bool tries_sc = d_plan.front() == 1;
    std::uint8_t* const info =
        d_code->crc_bits() == 0 ? payloads : at_least(d_info, count * d_info_stride);
    if (tries_sc) {
        decode_sc(d_demappers.data(), count, 0, info);
    }
    for (std::size_t i = 0; i < count; ++i) {
        bool is_ok = tries_sc && d_verdict.is_good(d_demappers[i], info + i * d_info_stride);
        if (info != payloads) {
            std::copy_n(info + i * d_info_stride, bits, payloads + i * bits);
        }
        for (std::size_t attempt = tries_sc ? 1 : 0; !is_ok && attempt < d_plan.size(); ++attempt) {
            is_ok = decode_list(d_demappers[i], d_plan[attempt], payloads + i * bits);
        }
        ok[i] = is_ok ? 1 : 0;
    }
}

void frame_decoder::decode_sc(const frame_demapper* frames, std::size_t count, std::size_t first,
                              std::uint8_t* info)
{
    const std::size_t level_words = words_for(d_code->pam_symbols());
    const std::size_t frame_bytes = d_code->pam_symbols() * sizeof(float);
    for (std::size_t index = first; index < d_stages.size(); ++index) {
        const stage& stage = d_code->stages()[index];
        if (stage.info_bits == 0) {
            continue; // Its codeword stays all zero.
        }
        soft* const llr = at_least(d_soft, count * stage.length);
        const std::size_t share =
            stage.length / d_code->pam_symbols() * frame_bytes / d_code->levels();
        const auto demap = [&](std::size_t i) {
            frames[i].demap(index, &d_codewords[i * d_codeword_stride], d_tools,
                            llr + i * stage.length);
            const std::size_t bytes = std::min(d_upcoming_bytes, share);
            prefetch(d_upcoming, bytes);
            d_upcoming += bytes;
            d_upcoming_bytes -= bytes;
        };
        for (std::size_t i = 0; i < count; ++i) {
            d_seeds[i] = seed_of(*d_code, index, &d_codewords[i * d_codeword_stride]);
        }
        d_stages[index].decode(llr, count, d_seeds.data(), std::ref(demap), info + stage.offset,
                               d_info_stride);
        for (std::size_t i = 0; i < count && index < d_levels.size(); ++i) {
            word* const decided = &d_codewords[i * d_codeword_stride];
            if (const word* const codeword = d_stages[index].sent_codeword(i)) {
                std::copy_n(codeword, level_words, decided + index * level_words);
            } else {
                d_levels[index].decide(info + i * d_info_stride + stage.offset, decided);
            }
        }
    }
}

bool frame_decoder::decode_list(const frame_demapper& frame, std::size_t list_size,
                                std::uint8_t* payload)
{
    if (!d_search) {
        d_search = std::make_unique<path_search>(d_code);
        d_llr.resize(d_code->stages().back().length * d_plan.back());
        d_path_info.resize(d_info_stride * d_plan.back());
    }
    std::array<float, list_decoder::max_list_size> before{};
    std::array<float, list_decoder::max_list_size> after{};
    std::array<std::uint8_t, list_decoder::max_list_size> parents{};
    d_paths.restart();
    for (std::size_t stage = 0; stage < d_stages.size(); ++stage) {
        if (!d_code->stages()[stage].is_polar) {
            return try_tails(frame, payload);
        }
        d_search->demap(frame, stage, d_paths, d_llr.data(), before.data(), d_seeds.data());
        const std::size_t count =
            survivor_count(d_paths.size(), d_stages[stage].info_bits(), list_size);
        d_stages[stage].decode_list(d_llr.data(), before.data(), d_seeds.data(), d_paths.size(),
                                    {count, parents.data(), after.data(), d_path_info.data()});
        d_search->extend(d_paths, stage, {count, parents.data(), after.data(), d_path_info.data()});
    }
    return d_search->choose(frame, d_paths, payload);
}

bool frame_decoder::try_tails(const frame_demapper& frame, std::uint8_t* payload)
{
    std::uint8_t* const info = d_path_info.data();
    bool is_ok = false;
    for (std::size_t rank = 0; rank < d_paths.size() && !is_ok; ++rank) {
        d_search->take(d_paths, rank, d_codewords.data(), info);
        decode_sc(&frame, 1, d_stages.size() - 1, info);
        is_ok = d_verdict.is_good(frame, info);
        // If none passes, the best path's payload stays.
        if (is_ok || rank == 0) {
            std::copy_n(info, d_code->info_bits(), payload);
        }
    }
    return is_ok;
}

} // namespace gr::hpcm::core
