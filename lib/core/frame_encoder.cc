// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_encoder.h"

#include <algorithm>
#include <utility>

namespace gr::hpcm::core {

frame_encoder::frame_encoder(code::sptr code)
    : d_code(std::move(code)), d_crc(d_code->format().crc),
      d_info(d_code->info_bits() + d_code->crc_bits()),
      d_codeword(words_for(d_code->stages().back().length())), d_tail(d_code->tail_places().size()),
      d_level_bits(d_code->pam_symbols() * static_cast<std::size_t>(d_code->levels()))
{
    for (const stage& stage : d_code->stages()) {
        d_stages.emplace_back(stage.info_mask);
    }
}

void frame_encoder::encode_stage(std::size_t index)
{
    const stage& stage = d_code->stages()[index];
    d_stages[index].encode(d_info.data() + stage.offset, d_codeword.data());
    std::uint8_t* const bits = &d_level_bits[index * d_code->pam_symbols()];
    if (!stage.is_tail || d_tail.empty()) {
        unpack_words(d_codeword.data(), stage.length(), bits);
        return;
    }
    unpack_words(d_codeword.data(), stage.length(), d_tail.data());
    const std::uint8_t* bit = d_tail.data();
    for (const std::uint32_t place : d_code->tail_places()) {
        bits[place] = *bit++;
    }
}

void frame_encoder::encode(const std::uint8_t* payload, std::uint8_t* labels)
{
    std::copy_n(payload, d_code->info_bits(), d_info.data());
    d_crc.append(d_info.data(), d_code->info_bits());
    for (std::size_t index = 0; index < d_stages.size(); ++index) {
        encode_stage(index);
    }

    const std::size_t count = d_code->pam_symbols();
    std::fill_n(labels, count, 0);
    for (std::size_t end = d_level_bits.size(); end > 0; end -= count) {
        const std::uint8_t* const bits = &d_level_bits[end - count];
        for (std::size_t i = 0; i < count; ++i) {
            labels[i] = static_cast<std::uint8_t>(2 * labels[i] + bits[i]);
        }
    }
    if (d_code->format().scheme == scheme_kind::compound) {
        for (std::size_t i = 0; i < count; ++i) {
            labels[i] ^= labels[i] >> 1; // times K_m
        }
    }
}

} // namespace gr::hpcm::core
