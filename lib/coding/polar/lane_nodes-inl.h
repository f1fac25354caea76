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
        vector_array<Bits, word_bits / part_bits> parts;
        parts[0] = decode_node<word_bits>(d_llr.data(), parts.data());
        store_codewords(parts, frames, codewords, stride);
        return d_next;
    }

    /// Has a lane for each frame.
    watch_for<T> watch;

private:
    using DU = hn::RebindToUnsigned<D>;
    using V = hn::Vec<D>;
    /// Each lane holds one part of its frame's codeword, with the first position in the lowest bit.
    /// A node returns its first part, and writes any others to `parts`, behind that one's place.
    using Bits = hn::Vec<DU>;
    static constexpr std::size_t part_bits = 8 * sizeof(T);
    static constexpr std::size_t block = 16 / sizeof(T);

    /// Shuffles stay within 128-bit blocks, so each block is loaded from a frame of its own.
    template <class Tag>
    static HWY_INLINE hn::Vec<Tag> load_blocks(Tag d, const T* llr)
    {
        if constexpr (hn::MaxLanes(Tag()) == block) {
            return hn::LoadU(d, llr);
        } else {
            const hn::Half<Tag> half;
            return hn::Combine(d, load_blocks(half, llr + hn::Lanes(half) * word_bits),
                               load_blocks(half, llr));
        }
    }

    HWY_INLINE void transpose(const T* llr, std::size_t frames)
    {
        alignas(64) std::array<T, width * word_bits> padded;
        if (frames < width) {
            std::fill(std::copy_n(llr, frames * word_bits, padded.begin()), padded.end(), 0);
            llr = padded.data();
        }
        for (std::size_t first = 0; first < word_bits; first += block) {
            vector_array<V, block> rows;
            for (std::size_t i = 0; i < block; ++i) {
                rows[i] = load_blocks(D(), llr + i * word_bits + first);
            }
            interleave(rows);
            for (std::size_t i = 0; i < block; ++i) {
                d_llr[first + i] = rows[i];
            }
        }
    }

    static HWY_INLINE void store_codewords(vector_array<Bits, word_bits / part_bits>& parts,
                                           std::size_t frames, word* codewords, std::size_t stride)
    {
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
        return hn::BitCast(DU(), hn::VecFromMask(D(), mask));
    }
    static HWY_INLINE Bits decision(V llr) { return ones_where(hn::Lt(llr, hn::Zero(D()))); }

    /// `bit_of` gives all ones or none for each of N positions.
    template <std::size_t N, class BitOf>
    static HWY_INLINE Bits packed(const V* llr, const BitOf& bit_of)
    {
        Bits part = hn::Zero(DU());
        HWY_UNROLL(32)
        for (std::size_t i = N; i > 0; --i) {
            part = hn::Sub(hn::Add(part, part), bit_of(llr[i - 1]));
        }
        return part;
    }

    HWY_INLINE void add_halves(const V* llr, std::size_t half, V* sums)
    {
        watch_for<T> seen;
        for (std::size_t i = 0; i < half; ++i) {
            sums[i] = plus(llr[i], llr[half + i], seen);
        }
        watch.join(seen);
    }

    template <std::size_t N>
    HWY_INLINE Bits decode_parity(const V* llr, Bits* parts)
    {
        constexpr std::size_t each = std::min(N, part_bits);
        Bits odd = decision(llr[0]);
        V least = magnitude(llr[0]);
        for (std::size_t i = 1; i < N; ++i) {
            odd = hn::Xor(odd, decision(llr[i]));
            least = hn::Min(least, magnitude(llr[i]));
        }
        if constexpr (is_byte<T>) {
            watch.see(hn::And(least, hn::BitCast(D(), odd)));
        }
        const auto is_least = [least](V value)
                                  HWY_ATTR { return ones_where(hn::Eq(magnitude(value), least)); };
        for (std::size_t j = 0; j < N / each; ++j) {
            const Bits weakest = hn::And(odd, packed<each>(llr + j * each, is_least));
            const Bits first = hn::And(weakest, hn::Sub(hn::Zero(DU()), weakest));
            parts[j] = hn::Xor(decisions<each>(llr + j * each), first);
            odd = hn::IfThenElseZero(hn::Eq(weakest, hn::Zero(DU())), odd);
        }
        return parts[0];
    }

    template <std::size_t N>
    static HWY_INLINE Bits decisions(const V* llr)
    {
        return packed<N>(llr, [](V value) HWY_ATTR { return decision(value); });
    }

    template <std::size_t N>
    HWY_INLINE Bits decode_leaf(node_kind kind, V* llr, Bits* parts)
    {
        constexpr std::size_t each = std::min(N, part_bits);
        if (kind == node_kind::parity) {
            return decode_parity<N>(llr, parts);
        }
        if (kind == node_kind::rate_1) {
            for (std::size_t j = 1; j < N / each; ++j) {
                parts[j] = decisions<each>(llr + j * each);
            }
            return decisions<each>(llr);
        }
        for (std::size_t half = kind == node_kind::repetition ? N / 2 : 0; half > 0; half /= 2) {
            add_halves(llr, half, llr);
        }
        const auto ones =
            static_cast<hn::TFromD<DU>>(kind == node_kind::repetition ? low_bits(each) : 0);
        const Bits part = hn::And(decision(llr[0]), hn::Set(DU(), ones));
        for (std::size_t j = 1; j < N / each; ++j) {
            parts[j] = part;
        }
        return part;
    }

    template <std::size_t N>
    HWY_INLINE Bits decode_child(V* llr, Bits* parts)
    {
        if constexpr (N > 1) {
            if (*d_next == node_kind::branch) {
                return decode_node<N>(llr, parts);
            }
        }
        return decode_leaf<N>(*d_next++, llr, parts);
    }

    /// The right child's LLRs for N positions, whose left codeword is `known`.
    template <std::size_t N>
    HWY_INLINE void turn_right(const V* first, const V* second, Bits known, V* child)
    {
        const hn::RebindToSigned<D> signs;
        watch_for<T> seen;
        auto top = hn::BitCast(signs, hn::ShiftLeft<part_bits - N>(known));
        HWY_UNROLL(32)
        for (std::size_t i = N; i > 0; --i) {
            const auto is_one = hn::RebindMask(D(), hn::Lt(top, hn::Zero(signs)));
            child[i - 1] = variable_node(first[i - 1], second[i - 1], is_one, seen);
            top = hn::Add(top, top);
        }
        watch.join(seen);
    }

    /// A branch. Its children's LLRs follow its own.
    template <std::size_t N>
    HWY_NOINLINE Bits decode_node(V* llr, Bits* parts)
    {
        constexpr std::size_t half = N / 2;
        constexpr std::size_t each = std::min(half, part_bits);
        V* const child = llr + N;
        vector_array<Bits, half / each> left;
        if (*++d_next == node_kind::rate_0) {
            ++d_next;
            add_halves(llr, half, child);
            for (std::size_t j = 0; j < left.size(); ++j) {
                left[j] = hn::Zero(DU());
            }
        } else {
            for (std::size_t i = 0; i < half; ++i) {
                child[i] = check_node(llr[i], llr[half + i]);
            }
            left[0] = decode_child<half>(child, left.data());
            for (std::size_t j = 0, i = 0; j < left.size(); ++j, i += each) {
                turn_right<each>(llr + i, llr + half + i, left[j], child + i);
            }
        }
        if constexpr (N <= part_bits) {
            const Bits right = decode_child<half>(child, parts);
            return hn::Or(hn::Xor(left[0], right), hn::ShiftLeft<half>(right));
        } else {
            Bits* const right = parts + left.size();
            right[0] = decode_child<half>(child, right);
            for (std::size_t j = 1; j < left.size(); ++j) {
                parts[j] = hn::Xor(left[j], right[j]);
            }
            return hn::Xor(left[0], right[0]);
        }
    }

    vector_array<V, 2 * word_bits> d_llr;
    const node_kind* d_next = nullptr;
};

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
