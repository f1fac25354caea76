// SPDX-License-Identifier: GPL-3.0-or-later
// The steps of polar decoding, on float, soft or 8-bit LLRs. Included once for each target.
#if defined(HPCM_NODE_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_NODE_OPS_INL_H
#undef HPCM_NODE_OPS_INL_H
#else
#define HPCM_NODE_OPS_INL_H
#endif

#include "byte_watch-inl.h"

#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

template <typename T, std::size_t N>
using lanes_for = hn::CappedTag<T, std::min(N, 64 / sizeof(T))>;

template <typename T>
using widened = std::conditional_t<is_byte<T>, soft, T>;

template <class V>
constexpr bool is_float_vector = std::is_same_v<hn::TFromV<V>, float>;

template <class V, class Watch = no_watch>
HWY_INLINE V plus(V a, V b, Watch&& watch = {})
{
    watch.see_sum(a, b);
    if constexpr (is_float_vector<V>) {
        return hn::Add(a, b);
    } else {
        return hn::SaturatedAdd(a, b);
    }
}

template <class V>
HWY_INLINE V negated(V a)
{
    if constexpr (is_float_vector<V>) {
        return hn::Neg(a);
    } else {
        return hn::SaturatedSub(hn::Zero(hn::DFromV<V>()), a);
    }
}

template <class V>
HWY_INLINE V magnitude(V a)
{
    if constexpr (is_float_vector<V>) {
        return hn::Abs(a);
    } else {
        return hn::Max(a, negated(a));
    }
}

/// The min-sum check node: the LLR of a xor b.
template <class V>
HWY_INLINE V check_node(V a, V b)
{
    if constexpr (is_float_vector<V>) {
        return hn::CopySignToAbs(hn::Min(hn::Abs(a), hn::Abs(b)), hn::Xor(a, b));
    } else {
        return hn::Max(hn::Min(a, b), negated(hn::Max(a, b)));
    }
}

/// The variable node: the LLR of b, given that a xor b is 1 where the mask is set.
template <class V, class Mask, class Watch = no_watch>
HWY_INLINE V variable_node(V a, V b, Mask is_one, Watch&& watch = {})
{
    return plus(b, hn::IfThenElse(is_one, negated(a), a), watch);
}

/// The root's LLRs may have 8 bits. They are widened as they are read.
template <class D, typename In>
HWY_INLINE hn::Vec<D> load_llrs(D d, const In* llr)
{
    if constexpr (std::is_same_v<In, hn::TFromD<D>>) {
        return hn::LoadU(d, llr);
    } else {
        return hn::PromoteTo(d, hn::LoadU(hn::Rebind<In, D>(), llr));
    }
}

template <std::size_t N, typename In, typename T>
HWY_INLINE void check_step(const In* a, const In* b, T* out)
{
    const lanes_for<T, N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        auto second = load_llrs(d, b + i);
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
        asm(""
            : "+v"(second.raw)); // Else the compiler loads it twice, and loads are what is short.
#endif
        hn::StoreU(check_node(load_llrs(d, a + i), second), d, out + i);
    }
}

template <std::size_t N, typename In, typename T, class Watch = no_watch>
HWY_INLINE void variable_step(const In* a, const In* b, word known, T* out, Watch&& watch = {})
{
    const lanes_for<T, N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        hn::StoreU(
            variable_node(load_llrs(d, a + i), load_llrs(d, b + i), choice_of(d, known, i), watch),
            d, out + i);
    }
}

/// The LLRs of bits to which `added` has been xored.
template <std::size_t N, typename T>
HWY_INLINE void flip_step(const T* llr, word added, T* out)
{
    const lanes_for<T, N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        const auto value = hn::LoadU(d, llr + i);
        hn::StoreU(hn::IfThenElse(choice_of(d, added, i), negated(value), value), d, out + i);
    }
}

/// The variable node where a xor b is known to be 0.
template <std::size_t N, typename In, typename T, class Watch = no_watch>
HWY_INLINE void sum_step(const In* a, const In* b, T* out, Watch&& watch = {})
{
    const lanes_for<T, N> d;
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        hn::StoreU(plus(load_llrs(d, a + i), load_llrs(d, b + i), watch), d, out + i);
    }
}

template <std::size_t N, typename T>
HWY_INLINE word hard_decisions(const T* llr)
{
    const lanes_for<T, N> d;
    word bits = 0;
#if HWY_TARGET == HWY_AVX2
    if constexpr (std::is_same_v<T, soft> && N >= 32) {
        // Packing keeps the signs, so two vectors need no comparison and one move.
        for (std::size_t i = 0; i < N; i += 32) {
            const __m256i mixed =
                _mm256_packs_epi16(hn::LoadU(d, llr + i).raw, hn::LoadU(d, llr + i + 16).raw);
            const int signs = _mm256_movemask_epi8(_mm256_permute4x64_epi64(mixed, 0b11011000));
            bits |= word{static_cast<std::uint32_t>(signs)} << i;
        }
        return bits;
    }
#endif
    for (std::size_t i = 0; i < N; i += hn::Lanes(d)) {
        bits |= bits_of(d, hn::Lt(hn::LoadU(d, llr + i), hn::Zero(d))) << i;
    }
    return bits;
}

/// Adds half to half, as bit-by-bit decoding does, so that every target rounds alike.
template <std::size_t N, typename In, typename T>
HWY_INLINE T sum_of(const In* llr, T* scratch)
{
    if constexpr (N == 1) {
        return llr[0];
    } else {
        sum_step<N / 2>(llr, llr + N / 2, scratch);
        return sum_of<N / 2>(scratch, scratch + N / 2);
    }
}

/// The first position of the smallest magnitude. `length` is a multiple of N.
template <std::size_t N, typename T>
HWY_INLINE std::size_t least_reliable(const T* llr, std::size_t length)
{
    // Highway 1.0 finds no minimum of bytes.
    const lanes_for<widened<T>, N> d;
    auto least = magnitude(load_llrs(d, llr));
    for (std::size_t i = hn::Lanes(d); i < length; i += hn::Lanes(d)) {
        least = hn::Min(least, magnitude(load_llrs(d, llr + i)));
    }
    least = hn::MinOfLanes(d, least);
    for (std::size_t i = 0; i < length; i += hn::Lanes(d)) {
        const word found = bits_of(d, hn::Eq(magnitude(load_llrs(d, llr + i)), least));
        if (found != 0) {
            return i + hwy::Num0BitsBelowLS1Bit_Nonzero64(found);
        }
    }
    return 0;
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
