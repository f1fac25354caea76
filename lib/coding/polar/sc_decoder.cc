// SPDX-License-Identifier: GPL-3.0-or-later
#include "sc_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/polar/sc_decoder.cc"
#include <hwy/foreach_target.h>

#include "sc_walk-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

template <typename T>
void decode_frames(const sc_job<T>& job, const row_filler& fill, word* codewords)
{
    if (job.length >= word_bits) {
        sc_walk<T>(job).decode_root(job.llr, job.length, job.scratch, fill, codewords);
        return;
    }
    for (std::size_t frame = 0; frame < job.frames; ++frame) {
        fill(frame);
        codewords[frame] = decode_short_code<word_bits / 2>(job.llr + frame * job.length,
                                                            job.length, job.scratch, job.tree);
    }
}

void decode_floats(const sc_job<float>& job, const row_filler& fill, word* codewords)
{
    decode_frames(job, fill, codewords);
}

void decode_softs(const sc_job<soft>& job, const row_filler& fill, word* codewords)
{
    decode_frames(job, fill, codewords);
}

void decode_bytes(const sc_job<soft, std::int8_t>& job, const row_filler& fill, word* codewords)
{
    sc_walk<soft>(job).decode_root(job.llr, job.length, job.scratch, fill, codewords);
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(decode_floats);
HWY_EXPORT(decode_softs);
HWY_EXPORT(decode_bytes);

sc_decoder::sc_decoder(const std::vector<std::uint8_t>& info_mask, const precoded_blocks& precoded)
    : d_length(info_mask.size()), d_tree(pruned_tree(info_mask, precoded)), d_precoded(precoded)
{
}

template <typename T, typename In>
sc_job<T, In> sc_decoder::job_for(const In* llr, std::size_t frames, line_buffer<T>& scratch)
{
    return {llr,
            frames,
            d_length,
            d_tree.data(),
            d_precoded.data(),
            at_least(scratch, frames * d_length + word_bits),
            at_least(d_keys, 2 * frames),
            &upcoming};
}

void sc_decoder::decode(const float* llr, std::size_t frames, const row_filler& fill,
                        word* codewords)
{
    HWY_DYNAMIC_DISPATCH(decode_floats)(job_for(llr, frames, d_float_scratch), fill, codewords);
}

void sc_decoder::decode(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                        const row_filler& fill, word* codewords)
{
    const sc_job<soft> job = job_for(llr, frames, d_soft_scratch);
    std::copy_n(seeds, d_precoded.empty() ? 0 : frames, job.keys);
    HWY_DYNAMIC_DISPATCH(decode_softs)(job, fill, codewords);
}

void sc_decoder::decode(const std::int8_t* llr, std::size_t frames, const row_filler& fill,
                        word* codewords)
{
    if (d_length <= word_bits || is_leaf(d_tree.front())) {
        d_widened.assign(llr, llr + frames * d_length);
        decode(d_widened.data(), frames, nullptr, fill, codewords);
        return;
    }
    HWY_DYNAMIC_DISPATCH(decode_bytes)(job_for(llr, frames, d_soft_scratch), fill, codewords);
}

std::size_t batch_frames(std::size_t length, std::size_t llr_bytes)
{
    constexpr std::size_t most_bytes = std::size_t{1} << 20;
    const std::size_t lanes = std::max<std::size_t>(soft_lanes(), 16) * sizeof(soft) / llr_bytes;
    return std::clamp<std::size_t>(most_bytes / (length * llr_bytes), 1, lanes);
}

} // namespace gr::hpcm::core
#endif
