// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

#include "list_plan.h"
#include "verdict.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::hpcm::core {

frame_decoder::frame_decoder(code::sptr code, int list_size, bool adaptive)
    : d_code(std::move(code)), d_plan(list_plan(*d_code, list_size, adaptive)),
      d_crc(d_code->format().crc), d_demapper(*d_code),
      d_levels(stage_encoders(*d_code, d_code->stages().size() - 1)),
      d_llr(d_code->stages().back().length),
      d_codewords(words_for(d_code->pam_symbols()) * static_cast<std::size_t>(d_code->levels())),
      d_info(d_code->info_bits() + d_code->crc_bits())
{
    for (std::size_t stage = 0; stage < d_code->stages().size(); ++stage) {
        d_stages.emplace_back(*d_code, stage);
    }
}

bool frame_decoder::decode(const std::complex<float>* samples, double snr_db, std::uint8_t* payload)
{
    d_demapper.load(samples, snr_db);
    return std::any_of(d_plan.begin(), d_plan.end(), [&](std::size_t list_size) {
        return list_size == 1 ? decode_sc(0, payload) : decode_list(list_size, payload);
    });
}

bool frame_decoder::decode_list(std::size_t list_size, std::uint8_t* payload)
{
    if (!d_search) {
        d_search = std::make_unique<path_search>(d_code);
        d_llr.resize(d_llr.size() * d_plan.back());
        d_info.resize(d_info.size() * d_plan.back());
    }
    std::array<float, list_decoder::max_list_size> before{};
    std::array<float, list_decoder::max_list_size> after{};
    std::array<std::uint8_t, list_decoder::max_list_size> parents{};
    d_paths.restart();
    for (std::size_t stage = 0; stage < d_stages.size(); ++stage) {
        if (!d_code->stages()[stage].is_polar) {
            return try_tails(payload);
        }
        d_search->demap(d_demapper, stage, d_paths, d_llr.data(), before.data());
        const std::size_t count =
            survivor_count(d_paths.size(), d_stages[stage].info_bits(), list_size);
        d_stages[stage].decode_list(d_llr.data(), before.data(), d_paths.size(),
                                    {count, parents.data(), after.data(), d_info.data()});
        d_search->extend(d_paths, stage, {count, parents.data(), after.data(), d_info.data()});
    }
    return d_search->choose(d_demapper, d_paths, payload);
}

bool frame_decoder::try_tails(std::uint8_t* payload)
{
    std::vector<std::uint8_t> other(d_code->info_bits());
    for (std::size_t rank = 0; rank < d_paths.size(); ++rank) {
        d_search->take(d_paths, rank, d_codewords.data(), d_info.data());
        // If none passes, the best path's payload stays.
        if (decode_sc(d_stages.size() - 1, rank == 0 ? payload : other.data())) {
            std::copy_n(d_info.data(), d_code->info_bits(), payload);
            return true;
        }
    }
    return false;
}

bool frame_decoder::decode_sc(std::size_t first, std::uint8_t* payload)
{
    const std::size_t level_words = words_for(d_code->pam_symbols());
    for (std::size_t index = first; index < d_stages.size(); ++index) {
        const stage& stage = d_code->stages()[index];
        if (stage.info_bits == 0) {
            continue; // Its codeword stays all zero.
        }
        d_demapper.demap(index, d_codewords.data(), d_llr.data());
        d_stages[index].decode(d_llr.data(), &d_info[stage.offset]);
        if (index == d_levels.size()) {
            break;
        }
        if (const word* const codeword = d_stages[index].sent_codeword()) {
            std::copy_n(codeword, level_words, &d_codewords[index * level_words]);
        } else {
            d_levels[index].encode(&d_info[stage.offset], &d_codewords[index * level_words]);
        }
    }
    std::copy_n(d_info.data(), d_code->info_bits(), payload);
    return is_good(d_crc, d_demapper, d_info.data(), d_code->info_bits());
}

} // namespace gr::hpcm::core
