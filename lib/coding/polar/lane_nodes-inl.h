// SPDX-License-Identifier: GPL-3.0-or-later
// SC decoding of a node of 64 positions with one frame in each vector lane. Within one frame such
// short nodes cannot fill a vector, and each step waits for the last. It decides exactly as
// short_nodes-inl.h does. Included once for each target.
#if defined(HPCM_LANE_NODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_LANE_NODES_INL_H
#undef HPCM_LANE_NODES_INL_H
#else
#define HPCM_LANE_NODES_INL_H
#endif

#include "node_ops-inl.h"
#include "tree.h"

#if HWY_TARGET != HWY_SCALAR
HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

template <typename T>
class lane_nodes
{
public:
    using D = lanes_for<T, word_bits>;
    static constexpr std::size_t width = hn::MaxLanes(D());

    HWY_INLINE lane_nodes() {} // NOLINT(modernize-use-equals-default): see vector_array.

    /// For up to `width` rows of 64 LLRs. Returns the node that follows in the tree.
    const node_kind* decode(const T* llr, std::size_t frames, const node_kind* tree,
                            word* codewords, std::size_t stride)
    {
        transpose(llr, frames);
        d_next = tree;
        decode_node<word_bits>(d_llr.data(), d_bits.data());
        pack(frames, codewords, stride);
        return d_next;
    }

    /// Has a lane for each frame.
    watch_for<T> watch;

private:
    using DI = hn::RebindToSigned<D>;
    using V = hn::Vec<D>;
    using Bits = hn::Vec<DI>; ///< All ones for bit 1.
    static constexpr std::size_t block = 16 / sizeof(T);

    /// Shuffles stay within 128-bit blocks, so the blocks are put in place through memory.
    HWY_INLINE void transpose(const T* llr, std::size_t frames)
    {
        T* const tiles = reinterpret_cast<T*>(d_llr.data());
        if (frames < width) {
            std::fill_n(tiles, word_bits * width, 0);
        }
        for_frames(frames, [&](std::size_t frame) {
            T* const to = tiles + frame % block * width + frame / block * block;
            for (std::size_t i = 0; i < word_bits; i += block) {
                std::memcpy(to + i * width, llr + frame * word_bits + i, 16);
            }
        });
        for (std::size_t first = 0; first < word_bits; first += block) {
            vector_array<V, block> rows;
            for (std::size_t i = 0; i < block; ++i) {
                rows[i] = hn::Load(D(), tiles + (first + i) * width);
            }
            interleave(rows);
            for (std::size_t i = 0; i < block; ++i) {
                d_llr[first + i] = rows[i];
            }
        }
    }

    HWY_INLINE void pack(std::size_t frames, word* codewords, std::size_t stride) const
    {
        constexpr std::size_t part_bits = 8 * sizeof(T);
        vector_array<Bits, word_bits / part_bits> parts;
        for (std::size_t j = 0; j < parts.size(); ++j) {
            parts[j] = hn::Zero(DI());
        }
        for (std::size_t i = part_bits; i-- > 0;) {
            for (std::size_t j = 0; j < parts.size(); ++j) {
                parts[j] = hn::Sub(hn::Add(parts[j], parts[j]), d_bits[j * part_bits + i]);
            }
        }
        interleave(parts);
        for_frames(frames, [&](std::size_t frame) {
            const std::size_t lane = frame % block;
            const auto* const part = reinterpret_cast<const char*>(&parts[lane / 2]);
            std::memcpy(codewords + frame * stride,
                        part + frame / block * 16 + lane % 2 * sizeof(word), sizeof(word));
        });
    }

    /// Unrolled for a full vector, so that every address is a constant.
    template <class Step>
    static HWY_INLINE void for_frames(std::size_t frames, const Step& step)
    {
        if (frames == width) {
            HWY_UNROLL(32)
            for (std::size_t frame = 0; frame < width; ++frame) {
                step(frame);
            }
            return;
        }
        for (std::size_t frame = 0; frame < frames; ++frame) {
            step(frame);
        }
    }

    static HWY_INLINE Bits ones_where(hn::Mask<D> mask)
    {
        return hn::VecFromMask(DI(), hn::RebindMask(DI(), mask));
    }
    static HWY_INLINE Bits decision(V llr) { return ones_where(hn::Lt(llr, hn::Zero(D()))); }

    HWY_INLINE void add_halves(const V* llr, std::size_t half, V* sums)
    {
        watch_for<T> seen;
        for (std::size_t i = 0; i < half; ++i) {
            sums[i] = plus(llr[i], llr[half + i], seen);
        }
        watch.join(seen);
    }

    template <std::size_t N>
    HWY_INLINE void decode_parity(const V* llr, Bits* bits)
    {
        Bits odd = decision(llr[0]);
        V least = magnitude(llr[0]);
        for (std::size_t i = 1; i < N; ++i) {
            odd = hn::Xor(odd, decision(llr[i]));
            least = hn::Min(least, magnitude(llr[i]));
        }
        if constexpr (is_byte<T>) {
            watch.see(hn::And(least, odd));
        }
        for (std::size_t i = 0; i < N; ++i) {
            const Bits flip = hn::And(odd, ones_where(hn::Eq(magnitude(llr[i]), least)));
            bits[i] = hn::Xor(decision(llr[i]), flip);
            odd = hn::Xor(odd, flip);
        }
    }

    template <std::size_t N>
    HWY_INLINE void decode_leaf(node_kind kind, V* llr, Bits* bits)
    {
        if (kind == node_kind::parity) {
            decode_parity<N>(llr, bits);
            return;
        }
        if (kind == node_kind::rate_1) {
            for (std::size_t i = 0; i < N; ++i) {
                bits[i] = decision(llr[i]);
            }
            return;
        }
        for (std::size_t half = kind == node_kind::repetition ? N / 2 : 0; half > 0; half /= 2) {
            add_halves(llr, half, llr);
        }
        const Bits bit = kind == node_kind::repetition ? decision(llr[0]) : hn::Zero(DI());
        for (std::size_t i = 0; i < N; ++i) {
            bits[i] = bit;
        }
    }

    template <std::size_t N>
    HWY_INLINE void decode_child(V* llr, Bits* bits)
    {
        if constexpr (N > 1) {
            if (*d_next == node_kind::branch) {
                decode_node<N>(llr, bits);
                return;
            }
        }
        decode_leaf<N>(*d_next++, llr, bits);
    }

    /// A branch. Its children's LLRs follow its own.
    template <std::size_t N>
    HWY_NOINLINE void decode_node(V* llr, Bits* bits)
    {
        constexpr std::size_t half = N / 2;
        V* const child = llr + N;
        if (*++d_next == node_kind::rate_0) {
            ++d_next;
            add_halves(llr, half, child);
            decode_child<half>(child, bits + half);
            for (std::size_t i = 0; i < half; ++i) {
                bits[i] = bits[half + i];
            }
            return;
        }
        for (std::size_t i = 0; i < half; ++i) {
            child[i] = check_node(llr[i], llr[half + i]);
        }
        decode_child<half>(child, bits);
        watch_for<T> seen;
        for (std::size_t i = 0; i < half; ++i) {
            child[i] = variable_node(llr[i], llr[half + i],
                                     hn::RebindMask(D(), hn::MaskFromVec(bits[i])), seen);
        }
        watch.join(seen);
        decode_child<half>(child, bits + half);
        for (std::size_t i = 0; i < half; ++i) {
            bits[i] = hn::Xor(bits[i], bits[half + i]);
        }
    }

    vector_array<V, 2 * word_bits> d_llr;
    vector_array<Bits, word_bits> d_bits;
    const node_kind* d_next = nullptr;
};

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
