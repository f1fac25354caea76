// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_batch.h"

#include <algorithm>

namespace gr::hpcm {

frame_batch::frame_batch(code::sptr code)
    : d_code(std::move(code)), d_info_stride(d_code->info_bits() + d_code->crc_bits()),
      d_level_words(core::words_for(d_code->pam_symbols())),
      d_codeword_stride(d_level_words * d_code->stages().size())
{
}

void frame_batch::load(std::uint64_t first_frame, const gr_complex* samples,
                       const std::vector<double>& snr_db)
{
    const std::size_t count = snr_db.size();
    d_frames = {first_frame, count};
    d_stage = 0;
    while (d_demappers.size() < count) {
        d_demappers.emplace_back(*d_code);
    }
    d_codewords.resize(count * d_codeword_stride);
    d_info.resize(count * d_info_stride);
    for (std::size_t frame = 0; frame < count; ++frame) {
        d_demappers[frame].load(samples + frame * d_code->symbols(), snr_db[frame]);
    }
}

pmt::pmt_t frame_batch::request(vector_pool& pool) const
{
    const std::size_t per_frame = d_code->stages()[d_stage].length();
    std::size_t length = d_frames.count * per_frame;
    const pmt::pmt_t vector = pool.floats(length);
    float* const llr = pmt::f32vector_writable_elements(vector, length);
    for (std::size_t frame = 0; frame < d_frames.count; ++frame) {
        d_demappers[frame].demap(d_stage, &d_codewords[frame * d_codeword_stride],
                                 llr + frame * per_frame);
    }
    return messages::make_data({d_code->fingerprint(), d_stage}, d_frames, vector);
}

void frame_batch::accept(const messages::message& reply, core::polar_code& stage_code)
{
    if (reply.frames().count != d_frames.count) {
        throw messages::malformed("it answers " + std::to_string(reply.frames().count) +
                                  " frames of a request for " + std::to_string(d_frames.count));
    }
    const hpcm::stage& stage = d_code->stages()[d_stage];
    const std::uint8_t* bits = reply.bits(stage.info_bits);
    const bool feeds_back = d_stage + 1 < d_code->stages().size();
    for (std::size_t frame = 0; frame < d_frames.count; ++frame, bits += stage.info_bits) {
        std::copy_n(bits, stage.info_bits, d_info.data() + frame * d_info_stride + stage.offset);
        if (feeds_back) {
            stage_code.encode(bits,
                              &d_codewords[frame * d_codeword_stride + d_stage * d_level_words]);
        }
    }
    ++d_stage;
}

} // namespace gr::hpcm
