// SPDX-License-Identifier: GPL-3.0-or-later
// SC decoding of one frame's leaves of 64 positions or more. Included once for each target.
#if defined(HPCM_LONG_LEAVES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_LONG_LEAVES_INL_H
#undef HPCM_LONG_LEAVES_INL_H
#else
#define HPCM_LONG_LEAVES_INL_H
#endif

#include "node_ops-inl.h"
#include "tree.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

/// Of 64 LLRs.
template <typename T, class Watch>
HWY_INLINE bool is_sum_negative(const T* llr, Watch&& seen)
{
    alignas(64) std::array<widened<T>, word_bits> spare;
    if constexpr (is_byte<T>) {
        const byte_watch::D d;
        for (std::size_t i = 0; i < word_bits; i += hn::Lanes(d)) {
            seen.see(hn::LoadU(d, llr + i));
        }
    }
    return sum_of<word_bits>(llr, spare.data()) < 0;
}

template <typename T, class Watch>
HWY_INLINE void decode_leaf(node_kind kind, const T* llr, std::size_t length, T* scratch,
                            word* codeword, Watch&& seen)
{
    const std::size_t words = length / word_bits;
    if (kind == node_kind::rate_0) {
        std::fill_n(codeword, words, 0);
        return;
    }
    if (kind == node_kind::repetition) {
        for (std::size_t half = length / 2; half >= word_bits; half /= 2, llr = scratch) {
            for (std::size_t i = 0; i < half; i += word_bits) {
                sum_step<word_bits>(llr + i, llr + half + i, scratch + i, seen);
            }
        }
        std::fill_n(codeword, words, word{0} - is_sum_negative(llr, seen));
        return;
    }
    word folded = 0;
    for (std::size_t w = 0; w < words; ++w) {
        codeword[w] = hard_decisions<word_bits>(llr + w * word_bits);
        folded ^= codeword[w];
    }
    if (kind == node_kind::parity && hwy::PopCount(folded) % 2 != 0) {
        const std::size_t weakest = least_reliable<word_bits>(llr, length);
        codeword[weakest / word_bits] ^= word{1} << (weakest % word_bits);
        if constexpr (is_byte<T>) {
            seen.see(hn::Set(byte_watch::D(), llr[weakest]));
        }
    }
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
