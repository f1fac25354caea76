// SPDX-License-Identifier: GPL-3.0-or-later
// SC decoding of several frames, from the root down to the nodes of 64 positions. Longer nodes fill
// vectors within a frame, so frames stay in rows of their own. Included once for each target.
#if defined(HPCM_SC_WALK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_SC_WALK_INL_H
#undef HPCM_SC_WALK_INL_H
#else
#define HPCM_SC_WALK_INL_H
#endif

#include "lane_nodes-inl.h"
#include "long_leaves-inl.h"
#include "sc_decoder.h"
#include "short_nodes-inl.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

/// A node has a row of LLRs for each frame. It writes its children's rows to the front of `scratch`
/// and hands them the rest.
template <typename T>
class sc_walk
{
public:
    template <typename In>
    explicit sc_walk(const sc_job<T, In>& job)
        : d_next(job.tree), d_block(job.blocks), d_keys(job.keys), d_upcoming(job.upcoming),
          d_frames(job.frames), d_stride(job.length / word_bits)
    {
    }

    void decode_root(const T* llr, std::size_t length, T* scratch, const row_filler& fill,
                     word* codewords)
    {
        for (std::size_t frame = 0; frame < d_frames; ++frame) {
            fill(frame);
            if (!is_leaf(*d_next)) {
                descend(llr + frame * length, length, d_next, scratch, frame, no_watch{});
            } else {
                decode_leaf(*d_next, llr + frame * length, length, scratch,
                            codewords + frame * d_stride, no_watch{});
            }
        }
        if (!is_leaf(*d_next)) {
            decode(llr, length, scratch, codewords);
        }
    }

    /// For a root of 8-bit LLRs, which must be a branch of more than 64 positions.
    void decode_byte_root(const std::int8_t* llr, std::size_t length, T* scratch, word* codewords)
    {
        const std::size_t half = length / 2;
        for (std::size_t frame = 0; frame < d_frames; ++frame) {
            T* const out = scratch + frame * half;
            watch_for<T> seen;
            const node_kind* const node = step_down(llr + frame * length, half, d_next, out, seen);
            descend(out, half, node, scratch + d_frames * half, frame, seen);
            keep(seen, frame);
        }
        decode_halves<0>(llr, half, scratch, codewords);
    }

    /// A bit for each frame that 16 bits might have decided otherwise.
    word doubts() const
    {
        word found = d_lane_doubts;
        for (std::size_t frame = 0; frame < d_frames; ++frame) {
            found |= word{d_watches[frame].doubts() != 0} << frame;
        }
        return found;
    }

private:
    /// Up to this length, the rows of a whole batch stay in the cache from step to step.
    static constexpr std::size_t longest_cached = 8 * word_bits;

    HWY_INLINE void keep(const watch_for<T>& seen, std::size_t frame)
    {
        if constexpr (is_byte<T>) {
            d_watches[frame].join(seen);
        }
    }

    /// For the next node, after descend().
    void decode(const T* llr, std::size_t length, T* scratch, word* codewords)
    {
        if constexpr (!is_byte<T>) {
            if (*d_next == node_kind::precoded) {
                decode_precoded(llr, scratch, codewords);
                return;
            }
        }
        if (length == word_bits && (!is_byte<T> || *d_next == node_kind::branch)) {
            decode_words(llr, scratch, codewords);
        } else if (*d_next == node_kind::branch) {
            decode_branch_node(llr, length, scratch, codewords);
        } else {
            const node_kind kind = *d_next++;
            for (std::size_t frame = 0; frame < d_frames; ++frame) {
                watch_for<T> seen;
                decode_leaf(kind, llr + frame * length, length, scratch,
                            codewords + frame * d_stride, seen);
                keep(seen, frame);
            }
        }
    }

    void decode_precoded(const T* llr, T* scratch, word* codewords)
    {
        const std::size_t frames = d_frames;
        const std::size_t stride = d_stride;
        const word frozen = d_block++->frozen;
        word* const HWY_RESTRICT keys = d_keys;
        word* const HWY_RESTRICT words = d_keys + frames;
        for (std::size_t frame = 0; frame < frames; ++frame) {
            words[frame] = block_transform(next_frozen_bits(keys[frame], frozen));
        }
        for (std::size_t frame = 0; frame < frames; ++frame) {
            flip_step<word_bits>(llr + frame * word_bits, words[frame],
                                 scratch + frame * word_bits);
        }
        ++d_next;
        decode_words(scratch, scratch + frames * word_bits, codewords);
        for (std::size_t frame = 0; frame < frames; ++frame) {
            const word plain = codewords[frame * stride];
            codewords[frame * stride] = plain ^ std::exchange(words[frame], plain);
        }
        for (std::size_t frame = 0; frame < frames; ++frame) {
            keys[frame] ^= block_transform(words[frame]);
        }
    }

    void decode_words(const T* llr, T* scratch, word* codewords)
    {
        const node_kind* const node = d_next;
        const std::size_t frames = d_frames;
        std::size_t frame = 0;
#if HWY_TARGET != HWY_SCALAR
        constexpr std::size_t fewest_for_lanes = is_byte<T> ? 1 : 4;
        constexpr std::size_t width = lane_nodes<T>::width;
        for (; *node == node_kind::branch && frame + fewest_for_lanes <= frames; frame += width) {
            lane_nodes<T> together;
            d_next = together.decode(llr + frame * word_bits, std::min(frames - frame, width), node,
                                     codewords + frame * d_stride, d_stride);
            if constexpr (is_byte<T>) {
                d_lane_doubts |= together.watch.doubts() << frame;
            }
        }
#endif
        if constexpr (!is_byte<T>) {
            for (; frame < frames; ++frame) {
                const node_kind* next = node;
                codewords[frame * d_stride] =
                    decode_short<word_bits>(llr + frame * word_bits, scratch, next);
                d_next = next;
            }
        }
    }

    /// From a branch to its first child that is not frozen, which it returns.
    template <typename In, class Watch>
    static HWY_INLINE const node_kind* step_down(const In* llr, std::size_t half,
                                                 const node_kind* node, T* out, Watch&& seen)
    {
        if (node[1] == node_kind::rate_0) {
            for (std::size_t i = 0; i < half; i += word_bits) {
                sum_step<word_bits>(llr + i, llr + half + i, out + i, seen);
            }
            return node + 2;
        }
        for (std::size_t i = 0; i < half; i += word_bits) {
            check_step<word_bits>(llr + i, llr + half + i, out + i);
        }
        return node + 1;
    }

    /// All steps that one frame can take from a node without a decision, while it is cached.
    template <class Watch>
    HWY_INLINE void descend(const T* llr, std::size_t length, const node_kind* node, T* scratch,
                            std::size_t frame, Watch&& seen) const
    {
        while (length > longest_cached && *node == node_kind::branch) {
            length /= 2;
            T* const out = scratch + frame * length;
            node = step_down(llr, length, node, out, seen);
            llr = out;
            scratch += d_frames * length;
        }
    }

    /// The loops of the shorter nodes would cost as much as their work, so those get constant
    /// sizes.
    HWY_INLINE void decode_branch_node(const T* llr, std::size_t length, T* child, word* codewords)
    {
        if (length > longest_cached) {
            decode_halves<0>(llr, length / 2, child, codewords);
        } else if (length == 8 * word_bits) {
            decode_halves<4>(llr, length / 2, child, codewords);
        } else if (length == 4 * word_bits) {
            decode_halves<2>(llr, length / 2, child, codewords);
        } else {
            decode_halves<1>(llr, length / 2, child, codewords);
        }
    }

    /// `Words` is the size of a half, or 0 for a node whose first step has been taken.
    template <std::size_t Words, typename In>
    HWY_NOINLINE void decode_halves(const In* llr, std::size_t half, T* child, word* codewords)
    {
        half = Words > 0 ? Words * word_bits : half;
        const std::size_t frames = d_frames;
        const std::size_t words = half / word_bits;
        T* const deeper = child + frames * half;
        const node_kind* const node = d_next++;
        for (std::size_t frame = 0; Words > 0 && frame < frames; ++frame) {
            watch_for<T> seen;
            step_down(llr + frame * 2 * half, half, node, child + frame * half, seen);
            keep(seen, frame);
        }
        if (*d_next == node_kind::rate_0) {
            ++d_next;
            decode(child, half, deeper, codewords + words);
            combine(codewords, words, 0);
            return;
        }
        decode(child, half, deeper, codewords);
        if (const node_kind* const right = d_next; is_leaf(*right)) {
            // A leaf is decided at once, so one row that stays cached serves all frames.
            const node_kind kind = *d_next++;
            turn_right(
                llr, half, codewords, child, 0,
                [=](const T* row, std::size_t /*frame*/, word* codeword, auto& seen)
                    HWY_ATTR { decode_leaf(kind, row, half, deeper, codeword + words, seen); });
        } else {
            turn_right(llr, half, codewords, child, half,
                       [=](const T* row, std::size_t frame, word* /*codeword*/, auto& seen)
                           HWY_ATTR { descend(row, half, right, deeper, frame, seen); });
            decode(child, half, deeper, codewords + words);
        }
        combine(codewords, words, ~word{0});
    }

    /// Writes each frame's row of the right child, and goes on with it while it is cached.
    template <typename In, class Next>
    HWY_INLINE void turn_right(const In* llr, std::size_t half, word* codeword, T* row,
                               std::size_t row_stride, const Next& next)
    {
        const std::size_t frames = d_frames;
        const std::size_t stride = d_stride;
        const bool is_fetching = !d_upcoming->is_fetched();
        for (std::size_t frame = 0; frame < frames; ++frame) {
            if (is_fetching) {
                d_upcoming->fetch_a_little();
            }
            watch_for<T> seen;
            for (std::size_t w = 0, i = 0; i < half; ++w, i += word_bits) {
                variable_step<word_bits>(llr + i, llr + half + i, codeword[w], row + i, seen);
            }
            next(row, frame, codeword, seen);
            keep(seen, frame);
            llr += 2 * half;
            codeword += stride;
            row += row_stride;
        }
    }

    /// The first `words` of each codeword become what is `kept` of them, plus the next `words`.
    HWY_INLINE void combine(word* codewords, std::size_t words, word kept) const
    {
        const std::size_t stride = d_stride;
        const word* const end = codewords + d_frames * stride;
        for (word* left = codewords; left < end; left += stride) {
            word* HWY_RESTRICT const changed = left;
            const word* HWY_RESTRICT const right = left + words;
            for (std::size_t w = 0; w < words; ++w) {
                changed[w] = (changed[w] & kept) ^ right[w];
            }
        }
    }

    vector_array<watch_for<T>, is_byte<T> ? word_bits : 1> d_watches;
    word d_lane_doubts = 0;
    const node_kind* d_next;
    const precoded_block* d_block;
    word* d_keys;
    upcoming_memory* d_upcoming;
    std::size_t d_frames;
    std::size_t d_stride; ///< From one frame's codeword to the next.
};

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
