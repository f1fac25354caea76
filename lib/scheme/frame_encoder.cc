// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_encoder.h"

#include <algorithm>
#include <utility>

namespace gr::hpcm::core {

frame_encoder::frame_encoder(code::sptr code)
    : d_code(std::move(code)), d_crc(d_code->format().crc),
      d_stages(stage_encoders(*d_code, d_code->stages().size())),
      d_info(d_code->info_bits() + d_code->crc_bits()),
      d_level_bits(d_code->pam_symbols() * static_cast<std::size_t>(d_code->levels())),
      d_decided(words_for(d_code->pam_symbols()) * d_stages.size())
{
}

void frame_encoder::encode(const std::uint8_t* payload, std::uint8_t* labels)
{
    std::copy_n(payload, d_code->info_bits(), d_info.data());
    d_crc.append(d_info.data(), d_code->info_bits());
    const std::size_t count = d_code->pam_symbols();
    for (std::size_t index = 0; index < d_stages.size(); ++index) {
        std::uint8_t* const bits = &d_level_bits[index * count];
        d_stages[index].encode(d_info.data() + d_code->stages()[index].offset,
                               seed_of(*d_code, index, d_decided.data()), bits);
        if (d_code->format().precoded) {
            pack_words(bits, count, &d_decided[index * words_for(count)]);
        }
    }

    std::fill_n(labels, count, 0);
    for (std::size_t end = d_level_bits.size(); end > 0; end -= count) {
        shift_in_bits(&d_level_bits[end - count], count, labels);
    }
    if (d_code->format().scheme == scheme_kind::compound) {
        for (std::size_t i = 0; i < count; ++i) {
            labels[i] ^= labels[i] >> 1; // times K_m
        }
    }
}

} // namespace gr::hpcm::core
