// SPDX-License-Identifier: GPL-3.0-or-later
#include "sc_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/polar/sc_decoder.cc"
#include <hwy/foreach_target.h>

#include "node_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

// A node writes its children's LLRs to the front of `scratch` and hands them the rest.
// `next` walks through the pruned tree.

template <std::size_t N>
word decode_branch(const float* llr, float* scratch, const node_kind*& next);

/// A node of up to 64 positions, whose codeword stays in a register.
template <std::size_t N>
HWY_INLINE word decode_short(const float* llr, float* scratch, const node_kind*& next)
{
    const node_kind kind = *next++;
    if constexpr (N > 1) {
        if (kind == node_kind::branch) {
            return decode_branch<N>(llr, scratch, next);
        }
    }
    if (kind == node_kind::rate_0) {
        return 0;
    }
    if (kind == node_kind::repetition) {
        return sum_of<N>(llr, scratch) < 0 ? low_bits(N) : 0;
    }
    word bits = hard_decisions<N>(llr);
    if (kind == node_kind::parity && hwy::PopCount(bits) % 2 != 0) {
        bits ^= word{1} << least_reliable<N>(llr, N);
    }
    return bits;
}

template <std::size_t N>
HWY_NOINLINE word decode_branch(const float* llr, float* scratch, const node_kind*& next)
{
    constexpr std::size_t half = N / 2;
    word left = 0;
    if (*next == node_kind::rate_0) {
        ++next;
        sum_step<half>(llr, llr + half, scratch);
    } else {
        check_step<half>(llr, llr + half, scratch);
        left = decode_short<half>(scratch, scratch + half, next);
        variable_step<half>(llr, llr + half, left, scratch);
    }
    const word right = decode_short<half>(scratch, scratch + half, next);
    return (left ^ right) | (right << half);
}

void sum_halves(const float* llr, std::size_t half, float* out)
{
    for (std::size_t i = 0; i < half; i += word_bits) {
        sum_step<word_bits>(llr + i, llr + half + i, out + i);
    }
}

void decode_long_leaf(node_kind kind, const float* llr, std::size_t length, float* scratch,
                      word* codeword)
{
    const std::size_t words = length / word_bits;
    if (kind == node_kind::rate_0) {
        std::fill_n(codeword, words, 0);
        return;
    }
    if (kind == node_kind::repetition) {
        for (std::size_t half = length / 2; half >= word_bits; half /= 2) {
            sum_halves(llr, half, scratch);
            llr = scratch;
        }
        const bool is_one = sum_of<word_bits>(llr, scratch + word_bits) < 0;
        std::fill_n(codeword, words, is_one ? ~word{0} : 0);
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
    }
}

/// A node of 64 positions or more.
void decode_long(const float* llr, std::size_t length, float* scratch, const node_kind*& next,
                 word* codeword)
{
    if (length == word_bits) {
        *codeword = decode_short<word_bits>(llr, scratch, next);
        return;
    }
    const node_kind kind = *next++;
    if (kind != node_kind::branch) {
        decode_long_leaf(kind, llr, length, scratch, codeword);
        return;
    }
    const std::size_t half = length / 2;
    const std::size_t words = half / word_bits;
    if (*next != node_kind::rate_0) {
        for (std::size_t i = 0; i < half; i += word_bits) {
            check_step<word_bits>(llr + i, llr + half + i, scratch + i);
        }
    }
    decode_long(scratch, half, scratch + half, next, codeword);
    for (std::size_t i = 0; i < half; i += word_bits) {
        variable_step<word_bits>(llr + i, llr + half + i, codeword[i / word_bits], scratch + i);
    }
    decode_long(scratch, half, scratch + half, next, codeword + words);
    for (std::size_t w = 0; w < words; ++w) {
        codeword[w] ^= codeword[words + w];
    }
}

/// Finds the template for a whole code of N positions or fewer.
template <std::size_t N>
word decode_short_code(const float* llr, std::size_t length, float* scratch, const node_kind* tree)
{
    if constexpr (N > 1) {
        if (length < N) {
            return decode_short_code<N / 2>(llr, length, scratch, tree);
        }
    }
    return decode_short<N>(llr, scratch, tree);
}

void decode_tree(const float* llr, std::size_t length, float* scratch, const node_kind* tree,
                 word* codeword)
{
    if (length < word_bits) {
        *codeword = decode_short_code<word_bits / 2>(llr, length, scratch, tree);
    } else {
        decode_long(llr, length, scratch, tree, codeword);
    }
}

void copy_cleaned(const float* llr, std::size_t count, float* out)
{
    const floats d;
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
        const float_vector raw = load_within(llr + i, count - i);
        const float_vector number = hn::IfThenZeroElse(hn::IsNaN(raw), raw);
        store_within(clamp_magnitude(d, number, max_llr), out + i, count - i);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(copy_cleaned);
HWY_EXPORT(decode_tree);

void clean_llrs(const float* llr, std::size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(copy_cleaned)(llr, count, out);
}

sc_decoder::sc_decoder(const std::vector<std::uint8_t>& info_mask)
    : d_length(info_mask.size()), d_tree(pruned_tree(info_mask)), d_scratch(d_length)
{
}

void sc_decoder::decode(const float* llr, word* codeword)
{
    HWY_DYNAMIC_DISPATCH(decode_tree)(llr, d_length, d_scratch.data(), d_tree.data(), codeword);
}

} // namespace gr::hpcm::core
#endif
