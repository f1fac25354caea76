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

void widened_kernel(const sc_job<soft, std::int8_t>& job, word* codewords)
{
    sc_walk<soft>(job).decode_byte_root(job.llr, job.length, job.scratch, codewords);
}

/// For up to 64 frames. Returns a bit for each that must be decoded again in 16 bits.
word byte_kernel(const sc_job<std::int8_t>& job, [[maybe_unused]] word* codewords)
{
#if HWY_TARGET == HWY_SCALAR
    return low_bits(job.frames);
#else
    sc_walk<std::int8_t> walk(job);
    walk.decode_byte_root(job.llr, job.length, job.scratch, codewords);
    return walk.doubts();
#endif
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(decode_floats);
HWY_EXPORT(decode_softs);
HWY_EXPORT(widened_kernel);
HWY_EXPORT(byte_kernel);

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

void sc_decoder::decode(const std::int8_t* llr, std::size_t frames, word* codewords)
{
    if (d_length <= word_bits || is_leaf(d_tree.front())) {
        d_widened.assign(llr, llr + frames * d_length);
        decode(d_widened.data(), frames, nullptr, already_filled, codewords);
        return;
    }
    if (frames < soft_lanes() || frames > word_bits) {
        decode_widened(llr, frames, codewords);
    } else if (d_byte_pause > 0) {
        --d_byte_pause;
        decode_widened(llr, frames, codewords);
    } else {
        decode_bytes(llr, frames, codewords);
    }
}

void sc_decoder::decode_widened(const std::int8_t* llr, std::size_t frames, word* codewords)
{
    const std::size_t batch = batch_frames(d_length);
    for (std::size_t first = 0; first < frames; first += batch) {
        const auto job =
            job_for(llr + first * d_length, std::min(batch, frames - first), d_soft_scratch);
        HWY_DYNAMIC_DISPATCH(widened_kernel)(job, codewords + first * words_for(d_length));
    }
}

void sc_decoder::decode_bytes(const std::int8_t* llr, std::size_t frames, word* codewords)
{
    const word doubts =
        HWY_DYNAMIC_DISPATCH(byte_kernel)(job_for(llr, frames, d_byte_scratch), codewords);
    // Decoding an eighth of the frames again, one by one, costs all that 8 bits have saved.
    if (8 * hwy::PopCount(doubts) > frames) {
        d_byte_pause = 32;
        decode_widened(llr, frames, codewords);
        return;
    }
    for (word left = doubts; left != 0; left &= left - 1) {
        const std::size_t frame = hwy::Num0BitsBelowLS1Bit_Nonzero64(left);
        decode_widened(llr + frame * d_length, 1, codewords + frame * words_for(d_length));
    }
}

std::size_t batch_frames(std::size_t length, std::size_t llr_bytes)
{
    constexpr std::size_t most_bytes = std::size_t{1} << 20;
    const std::size_t lanes = std::max<std::size_t>(soft_lanes(), 16) * sizeof(soft) / llr_bytes;
    return std::clamp<std::size_t>(most_bytes / (length * llr_bytes), 1, lanes);
}

} // namespace gr::hpcm::core
#endif
