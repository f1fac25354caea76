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
      d_crc(d_code->format().crc), d_demapper(*d_code), d_llr(d_code->stages().back().length()),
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
        return list_size == 1 ? decode_sc(payload) : decode_list(list_size, payload);
    });
}

bool frame_decoder::decode_list(std::size_t list_size, std::uint8_t* payload)
{
    if (!d_search) {
        d_search.emplace(d_code);
        d_llr.resize(d_llr.size() * d_plan.back());
        d_info.resize(d_info.size() * d_plan.back());
    }
    std::array<float, list_decoder::max_list_size> before{};
    std::array<float, list_decoder::max_list_size> after{};
    std::array<std::uint8_t, list_decoder::max_list_size> parents{};
    d_paths.restart();
    for (std::size_t stage = 0; stage < d_stages.size(); ++stage) {
        d_search->demap(d_demapper, stage, d_paths, d_llr.data(), before.data());
        const std::size_t count =
            survivor_count(d_paths.size(), d_stages[stage].info_bits(), list_size);
        d_stages[stage].decode_list(d_llr.data(), before.data(), d_paths.size(),
                                    {count, parents.data(), after.data(), d_info.data()});
        d_search->extend(d_paths, stage, {count, parents.data(), after.data(), d_info.data()});
    }
    return d_search->choose(d_demapper, d_paths, payload);
}

bool frame_decoder::decode_sc(std::uint8_t* payload)
{
    const std::size_t level_words = words_for(d_code->pam_symbols());
    for (std::size_t index = 0; index < d_stages.size(); ++index) {
        const stage& stage = d_code->stages()[index];
        if (stage.info_bits == 0) {
            continue; // Its codeword stays all zero.
        }
        d_demapper.demap(index, d_codewords.data(), d_llr.data());
        d_stages[index].decode(d_llr.data(), &d_codewords[index * level_words],
                               &d_info[stage.offset]);
    }
    std::copy_n(d_info.data(), d_code->info_bits(), payload);
    return is_good(d_crc, d_demapper, d_info.data(), d_code->info_bits());
}

} // namespace gr::hpcm::core
