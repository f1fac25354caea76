// SPDX-License-Identifier: GPL-3.0-or-later
// List decoding of a node of up to 64 positions, with one path in each vector lane. No LLR is ever
// copied for a path: each node reports where its surviving paths came from, and its parent reads
// its own rows through that map. Included once for each target.
#if defined(HPCM_LIST_BLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_LIST_BLOCKS_INL_H
#undef HPCM_LIST_BLOCKS_INL_H
#else
#define HPCM_LIST_BLOCKS_INL_H
#endif

#include "list_leaves-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

template <std::size_t Width>
class list_block
{
public:
    list_block(list_memory& memory, const node_kind*& next) : d_leaves(memory), d_next(&next) {}

    /// Decodes the node of `length` rows at `llr`; its children's rows follow those.
    /// Returns false if every path has kept its slot, and then leaves `origins` unset.
    HWY_INLINE bool decode(float* llr, std::size_t length, std::int32_t* bits,
                           std::int32_t* origins)
    {
        const node_kind kind = *(*d_next)++;
        return kind == node_kind::branch ? decode_branch(llr, length / 2, bits, origins)
                                         : d_leaves.decode(kind, llr, length, bits, origins);
    }

private:
    using D = hn::CappedTag<float, Width == max_lanes / 2 ? Width : max_lanes>;
    using DI = hn::RebindToSigned<D>;

    HWY_INLINE std::size_t width() const { return d_leaves.width(); }

    HWY_NOINLINE bool decode_branch(float* llr, std::size_t half, std::int32_t* bits,
                                    std::int32_t* origins)
    {
        float* const child = llr + 2 * half * width();
        slot_row<std::int32_t> right_origins;
        slot_row<std::int32_t> right_bits;

        check_rows(llr, half * width(), child);
        const bool left_moved = decode(child, half, bits, origins);
        if (left_moved) {
            variable_rows<true>(llr, half, bits, origins, child);
        } else {
            variable_rows<false>(llr, half, bits, origins, child);
        }
        const bool right_moved = decode(child, half, right_bits.data(), right_origins.data());

        if (right_moved) {
            reorder(bits, right_origins.data());
            if (left_moved) {
                reorder(origins, right_origins.data());
            } else {
                std::memcpy(origins, right_origins.data(), width() * sizeof(*origins));
            }
        }
        combine(bits, right_bits.data(), half);
        return left_moved || right_moved;
    }

    static HWY_INLINE void check_rows(const float* llr, std::size_t count, float* out)
    {
        constexpr std::size_t step = Width > 0 ? Width : max_lanes;
        for (std::size_t i = 0; i < count; i += step) {
            check_step<step>(llr + i, llr + count + i, out + i);
        }
    }

    template <bool Moved>
    HWY_INLINE void variable_rows(const float* llr, std::size_t half, const std::int32_t* bits,
                                  const std::int32_t* origins, float* out) const
    {
        const D d;
        for (std::size_t slot = 0; slot < width(); slot += hn::Lanes(d)) {
            const auto from = Moved ? hn::Load(DI(), origins + slot) : hn::Zero(DI());
            auto known = hn::Load(DI(), bits + slot);
            for (std::size_t i = 0; i < half; ++i, known = hn::ShiftRight<1>(known)) {
                const float* const first = llr + i * width();
                const float* const second = first + half * width();
                const auto a = Moved ? pick(d, first, width(), from) : hn::Load(d, first + slot);
                const auto b = Moved ? pick(d, second, width(), from) : hn::Load(d, second + slot);
                hn::Store(hn::Add(b, hn::Xor(a, hn::BitCast(d, hn::ShiftLeft<31>(known)))), d,
                          out + i * width() + slot);
            }
        }
    }

    HWY_INLINE void reorder(std::int32_t* row, const std::int32_t* slots) const
    {
        const DI d;
        slot_row<std::int32_t> old;
        for (std::size_t slot = 0; slot < width(); slot += hn::Lanes(d)) {
            hn::Store(hn::Load(d, row + slot), d, &old[slot]);
        }
        for (std::size_t slot = 0; slot < width(); slot += hn::Lanes(d)) {
            hn::Store(pick(d, old.data(), width(), hn::Load(d, slots + slot)), d, row + slot);
        }
    }

    HWY_INLINE void combine(std::int32_t* left, const std::int32_t* right, std::size_t half) const
    {
        const DI d;
        for (std::size_t slot = 0; slot < width(); slot += hn::Lanes(d)) {
            const auto second = hn::Load(d, right + slot);
            auto both = hn::Xor(hn::Load(d, left + slot), second);
            if (half < row_bits) {
                both = hn::Or(both, hn::ShiftLeftSame(second, static_cast<int>(half)));
            } else {
                hn::Store(second, d, left + width() + slot);
            }
            hn::Store(both, d, left + slot);
        }
    }

    list_leaves<D, Width> d_leaves;
    const node_kind** d_next;
};

/// From 64 LLRs for each slot to a row for each position.
template <typename T>
HWY_INLINE void transpose_paths(const T* const* paths, std::size_t width, float* rows)
{
#if HWY_TARGET == HWY_SCALAR
    for (std::size_t i = 0; i < word_bits * width; ++i) {
        rows[i] = paths[i % width][i / width];
    }
#else
    // Shuffles stay within 128 bits, so those parts are put in place through memory.
    constexpr std::size_t part = 16 / sizeof(T);
    const lanes_for<T, word_bits> d;
    const hn::CappedTag<float, part> out;
    for (std::size_t slot = 0; slot < width; slot += part) {
        for (std::size_t first = 0; first < word_bits; first += hn::Lanes(d)) {
            vector_array<hn::Vec<decltype(d)>, part> tile;
            for (std::size_t i = 0; i < part; ++i) {
                tile[i] = hn::LoadU(d, paths[slot + i] + first);
            }
            interleave(tile);
            for (std::size_t i = 0; i < part; ++i) {
                alignas(64) std::array<T, hn::MaxLanes(decltype(d)())> values;
                hn::Store(tile[i], d, values.data());
                for (std::size_t at = 0; at < values.size(); at += hn::Lanes(out)) {
                    float* const to =
                        rows + (first + at / part * part + i) * width + slot + at % part;
                    if constexpr (std::is_same_v<T, float>) {
                        hn::Store(hn::Load(out, &values[at]), out, to);
                    } else {
                        const hn::RebindToSigned<decltype(out)> whole;
                        hn::Store(hn::ConvertTo(out, load_llrs(whole, &values[at])), out, to);
                    }
                }
            }
        }
    }
#endif
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
