// SPDX-License-Identifier: GPL-3.0-or-later
// SC decoding of one frame's nodes of up to 64 positions, whose codewords stay in a register.
// A node writes its children's LLRs to the front of `scratch` and hands them the rest. `next` walks
// through the pruned tree. Included once for each target.
#if defined(HPCM_SHORT_NODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_SHORT_NODES_INL_H
#undef HPCM_SHORT_NODES_INL_H
#else
#define HPCM_SHORT_NODES_INL_H
#endif

#include "node_ops-inl.h"
#include "tree.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

template <std::size_t N, typename T>
word decode_branch(const T* llr, T* scratch, const node_kind*& next);

template <std::size_t N, typename T>
HWY_INLINE word decode_short(const T* llr, T* scratch, const node_kind*& next)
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
    if constexpr (N > 2) {
        if (kind == node_kind::parity && hwy::PopCount(bits) % 2 != 0) {
            bits ^= word{1} << least_reliable<N>(llr, N);
        }
    }
    return bits;
}

template <std::size_t N, typename T>
HWY_NOINLINE word decode_branch(const T* llr, T* scratch, const node_kind*& next)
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

/// Finds the template for a whole code of N positions or fewer.
template <std::size_t N, typename T>
word decode_short_code(const T* llr, std::size_t length, T* scratch, const node_kind* tree)
{
    if constexpr (N > 1) {
        if (length < N) {
            return decode_short_code<N / 2>(llr, length, scratch, tree);
        }
    }
    return decode_short<N>(llr, scratch, tree);
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
