// SPDX-License-Identifier: GPL-3.0-or-later
// No LLR is ever copied for a path. Each node reports where its surviving paths came from, and its
// parent reads its own rows through that map.
#include "list_decoder.h"

#include <cstring>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/polar/list_decoder.cc"
#include <hwy/foreach_target.h>

#include "list_leaves-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

template <class D>
class list_walk
{
public:
    list_walk(list_memory& memory, const node_kind* tree)
        : d_leaves(memory), d_width(memory.width), d_next(tree), d_block(memory.precoded.data()),
          d_keys(&memory.keys)
    {
    }

    /// Decodes the node of `length` rows at `llr`; its children's rows follow those.
    /// Returns false if every path has kept its slot, and then leaves `origins` unset.
    bool decode(float* llr, std::size_t length, std::int32_t* bits, std::int32_t* origins,
                std::int32_t* scratch)
    {
        if (*d_next == node_kind::precoded) {
            ++d_next;
            return decode_precoded(llr, bits, origins, scratch);
        }
        const bool holds_whole_blocks =
            length == word_bits || (length > word_bits && is_leaf(*d_next));
        const bool moved = decode_plain(llr, length, bits, origins, scratch);
        if (moved && holds_whole_blocks) {
            reorder_words(d_keys->data(), d_keys->size(), origins);
        }
        return moved;
    }

private:
    using DI = hn::RebindToSigned<D>;

    bool decode_precoded(float* llr, std::int32_t* bits, std::int32_t* origins,
                         std::int32_t* scratch)
    {
        const std::size_t width = d_width;
        const word frozen = d_block++->frozen;
        word* const keys = d_keys->data();
        slot_row<word> added;
        for (std::size_t slot = 0; slot < width; ++slot) {
            added[slot] = block_transform(next_frozen_bits(keys[slot], frozen));
            set_block(bits, slot, added[slot]);
        }
        flip_rows(llr, bits);
        const bool moved = decode(llr, word_bits, bits, origins, scratch);
        if (moved) {
            reorder_words(added.data(), width, origins);
        }
        for (std::size_t slot = 0; slot < width; ++slot) {
            const word plain = static_cast<std::uint32_t>(bits[slot]) |
                               static_cast<word>(bits[width + slot]) << row_bits;
            keys[slot] ^= block_transform(plain);
            set_block(bits, slot, plain ^ added[slot]);
        }
        return moved;
    }

    HWY_INLINE void set_block(std::int32_t* bits, std::size_t slot, word block) const
    {
        bits[slot] = static_cast<std::int32_t>(block);
        bits[d_width + slot] = static_cast<std::int32_t>(block >> row_bits);
    }

    void flip_rows(float* llr, const std::int32_t* bits) const
    {
        const D d;
        const std::size_t width = d_width;
        for (std::size_t slot = 0; slot < width; slot += hn::Lanes(d)) {
            auto known = hn::Zero(DI());
            for (std::size_t i = 0; i < word_bits; ++i) {
                known = next_bits(known, bits + slot, i);
                float* const row = llr + i * width + slot;
                hn::Store(flipped(hn::Load(d, row), known), d, row);
            }
        }
    }

    /// Position i's bits in the lowest place, from those of the position before.
    HWY_INLINE hn::Vec<DI> next_bits(hn::Vec<DI> before, const std::int32_t* bits,
                                     std::size_t i) const
    {
        return i % row_bits == 0 ? hn::Load(DI(), bits + i / row_bits * d_width)
                                 : hn::ShiftRight<1>(before);
    }

    static HWY_INLINE hn::Vec<D> flipped(hn::Vec<D> llr, hn::Vec<DI> bits)
    {
        return hn::Xor(llr, hn::BitCast(D(), hn::ShiftLeft<31>(bits)));
    }

    static void reorder_words(word* row, std::size_t count, const std::int32_t* slots)
    {
        slot_row<word> old;
        std::copy_n(row, count, old.data());
        std::transform(slots, slots + count, row, [&](std::size_t slot) { return old[slot]; });
    }

    bool decode_plain(float* llr, std::size_t length, std::int32_t* bits, std::int32_t* origins,
                      std::int32_t* scratch)
    {
        const node_kind kind = *d_next++;
        if (kind != node_kind::branch) {
            return d_leaves.decode(kind, llr, length, bits, origins);
        }
        const std::size_t half = length / 2;
        float* const child = llr + length * d_width;
        std::int32_t* const right_origins = scratch;
        std::int32_t* const right_bits =
            half >= row_bits ? bits + half / row_bits * d_width : scratch + d_width;
        scratch += 2 * d_width;

        check_rows(llr, half * d_width, child);
        const bool left_moved = decode(child, half, bits, origins, scratch);
        if (left_moved) {
            variable_rows<true>(llr, half, bits, origins, child);
        } else {
            variable_rows<false>(llr, half, bits, origins, child);
        }
        const bool right_moved = decode(child, half, right_bits, right_origins, scratch);

        if (right_moved) {
            for (std::size_t row = 0; row < rows_for(half); ++row) {
                reorder(bits + row * d_width, right_origins);
            }
            if (left_moved) {
                reorder(origins, right_origins);
            } else {
                std::copy_n(right_origins, d_width, origins);
            }
        }
        combine(bits, right_bits, half);
        return left_moved || right_moved;
    }

    static void check_rows(const float* llr, std::size_t count, float* out)
    {
        std::size_t i = 0;
        for (; i + max_lanes <= count; i += max_lanes) {
            check_step<max_lanes>(llr + i, llr + count + i, out + i);
        }
        if (i < count) {
            check_step<max_lanes / 2>(llr + i, llr + count + i, out + i);
        }
    }

    template <bool Moved>
    void variable_rows(const float* llr, std::size_t half, const std::int32_t* bits,
                       const std::int32_t* origins, float* out) const
    {
        const D d;
        const std::size_t width = d_width;
        for (std::size_t slot = 0; slot < width; slot += hn::Lanes(d)) {
            const auto from = Moved ? hn::Load(DI(), origins + slot) : hn::Zero(DI());
            auto known = hn::Zero(DI());
            for (std::size_t i = 0; i < half; ++i) {
                known = next_bits(known, bits + slot, i);
                const float* const first = llr + i * width;
                const float* const second = first + half * width;
                const auto a = Moved ? pick(d, first, width, from) : hn::Load(d, first + slot);
                const auto b = Moved ? pick(d, second, width, from) : hn::Load(d, second + slot);
                hn::Store(hn::Add(b, flipped(a, known)), d, out + i * width + slot);
            }
        }
    }

    void reorder(std::int32_t* row, const std::int32_t* slots) const
    {
        const DI d;
        slot_row<std::int32_t> old;
        for (std::size_t slot = 0; slot < d_width; slot += hn::Lanes(d)) {
            hn::Store(hn::Load(d, row + slot), d, &old[slot]);
        }
        for (std::size_t slot = 0; slot < d_width; slot += hn::Lanes(d)) {
            hn::Store(pick(d, old.data(), d_width, hn::Load(d, slots + slot)), d, row + slot);
        }
    }

    void combine(std::int32_t* left, const std::int32_t* right, std::size_t half) const
    {
        const DI d;
        for (std::size_t i = 0; i < rows_for(half) * d_width; i += hn::Lanes(d)) {
            const auto second = hn::Load(d, right + i);
            auto both = hn::Xor(hn::Load(d, left + i), second);
            if (half < row_bits) {
                both = hn::Or(both, hn::ShiftLeftSame(second, static_cast<int>(half)));
            }
            hn::Store(both, d, left + i);
        }
    }

    list_leaves<D> d_leaves;
    std::size_t d_width;
    const node_kind* d_next;
    const precoded_block* d_block;
    std::vector<word>* d_keys;
};

template <std::size_t Lanes>
bool walk_with(list_memory& memory, const node_kind* tree, std::size_t length)
{
    return list_walk<hn::CappedTag<float, Lanes>>(memory, tree)
        .decode(memory.llr.data(), length, memory.codewords.data(), memory.origins.data(),
                memory.scratch.data());
}

bool walk_tree(list_memory& memory, const node_kind* tree, std::size_t length)
{
    return memory.width < max_lanes ? walk_with<max_lanes / 2>(memory, tree, length)
                                    : walk_with<max_lanes>(memory, tree, length);
}

/// From a row for each path to a row for each position. Spare slots repeat the last path.
void transpose_paths(const float* llr, std::size_t paths, std::size_t length, std::size_t width,
                     float* rows)
{
    const auto path = [&](std::size_t slot) { return llr + std::min(slot, paths - 1) * length; };
    std::size_t done = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::FixedTag<float, 4> d;
    for (; done + 4 <= length; done += 4) {
        for (std::size_t slot = 0; slot < width; slot += 4) {
            const auto a = hn::LoadU(d, path(slot) + done);
            const auto b = hn::LoadU(d, path(slot + 1) + done);
            const auto c = hn::LoadU(d, path(slot + 2) + done);
            const auto e = hn::LoadU(d, path(slot + 3) + done);
            const auto low_ac = hn::InterleaveLower(d, a, c);
            const auto low_be = hn::InterleaveLower(d, b, e);
            const auto high_ac = hn::InterleaveUpper(d, a, c);
            const auto high_be = hn::InterleaveUpper(d, b, e);
            float* const out = rows + done * width + slot;
            hn::Store(hn::InterleaveLower(d, low_ac, low_be), d, out);
            hn::Store(hn::InterleaveUpper(d, low_ac, low_be), d, out + width);
            hn::Store(hn::InterleaveLower(d, high_ac, high_be), d, out + 2 * width);
            hn::Store(hn::InterleaveUpper(d, high_ac, high_be), d, out + 3 * width);
        }
    }
#endif
    for (; done < length; ++done) {
        for (std::size_t slot = 0; slot < width; ++slot) {
            rows[done * width + slot] = path(slot)[done];
        }
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <numeric>

namespace gr::hpcm::core {

HWY_EXPORT(walk_tree);
HWY_EXPORT(transpose_paths);

list_decoder::list_decoder(const std::vector<std::uint8_t>& info_mask,
                           const precoded_blocks& precoded)
    : d_length(info_mask.size()),
      d_tree(pruned_tree(info_mask, precoded, HWY_NAMESPACE::max_forking_leaf))
{
    d_memory.precoded = precoded;
}

void list_decoder::load(const float* llr, const float* metrics, std::size_t paths,
                        std::size_t list_size)
{
    constexpr std::size_t max_depth = 32;
    const std::size_t width = list_size <= max_lanes / 2 ? max_lanes / 2 : whole_vectors(list_size);
    d_memory.list_size = list_size;
    d_memory.width = width;
    if (d_memory.origins.size() < width) {
        d_memory.llr.resize(2 * d_length * width);
        d_memory.codewords.resize(HWY_NAMESPACE::rows_for(d_length) * width);
        d_memory.origins.resize(width);
        d_memory.scratch.resize(2 * max_depth * width);
    }
    d_memory.metrics.assign(metrics, metrics + paths);
    d_memory.metrics.resize(width, std::numeric_limits<float>::infinity());
    HWY_DYNAMIC_DISPATCH(transpose_paths)(llr, paths, d_length, width, d_memory.llr.data());
}

void list_decoder::decode(const float* llr, const float* metrics, const precoder_seed* seeds,
                          std::size_t paths, std::size_t list_size)
{
    load(llr, metrics, paths, list_size);
    if (!d_memory.precoded.empty()) {
        d_memory.keys.assign(seeds, seeds + paths);
        d_memory.keys.resize(d_memory.width);
    }
    if (!HWY_DYNAMIC_DISPATCH(walk_tree)(d_memory, d_tree.data(), d_length)) {
        std::iota(d_memory.origins.begin(), d_memory.origins.end(), 0);
    }
    const float_buffer& found = d_memory.metrics;
    d_ranking.resize(list_size);
    std::iota(d_ranking.begin(), d_ranking.end(), 0);
    std::sort(d_ranking.begin(), d_ranking.end(), [&](std::size_t a, std::size_t b) {
        return found[a] < found[b] || (found[a] == found[b] && a < b);
    });
}

std::size_t list_decoder::parent(std::size_t survivor) const
{
    return static_cast<std::size_t>(d_memory.origins[d_ranking[survivor]]);
}

float list_decoder::metric(std::size_t survivor) const
{
    return d_memory.metrics[d_ranking[survivor]];
}

void list_decoder::codeword(std::size_t survivor, word* bits) const
{
    bits[0] = 0;
    for (std::size_t row = 0; row < HWY_NAMESPACE::rows_for(d_length); ++row) {
        std::memcpy(reinterpret_cast<std::uint8_t*>(bits) + 4 * row,
                    &d_memory.codewords[row * d_memory.width + d_ranking[survivor]], 4);
    }
}

} // namespace gr::hpcm::core
#endif
