// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

#include <algorithm>
#include <utility>

namespace gr::hpcm::core {

frame_decoder::frame_decoder(code::sptr code, int list_size)
    : d_code(std::move(code)), d_crc(d_code->format().crc), d_demapper(*d_code),
      d_llr(d_code->stages().back().length()),
      d_codewords(words_for(d_code->pam_symbols()) * static_cast<std::size_t>(d_code->levels())),
      d_info(d_code->info_bits() + d_code->crc_bits())
{
    check_list_size(list_size);
    for (std::size_t stage = 0; stage < d_code->stages().size(); ++stage) {
        d_stages.emplace_back(*d_code, stage);
    }
}

bool frame_decoder::decode(const std::complex<float>* samples, double snr_db, std::uint8_t* payload)
{
    d_demapper.load(samples, snr_db);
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
    return d_crc.passes(d_info.data(), d_code->info_bits());
}

} // namespace gr::hpcm::core
