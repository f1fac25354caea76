// SPDX-License-Identifier: GPL-3.0-or-later
#include "llr_tables.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/table_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

bool coordinate_kernel(const float* samples, std::size_t count, float scale, soft* coordinates)
{
    const floats d;
    // Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the lowest bits.
    constexpr float rounder = 0x1.8p23F;
    constexpr float farthest = 4 * table_span;
    const auto coordinate_of = [&](std::size_t i, float_vector& poison) HWY_ATTR {
        const float_vector sample = load_within(samples + i, count - i);
        poison = hn::Or(poison, hn::Sub(sample, sample)); // NOLINT(misc-redundant-expression)
        const float_vector rounded = hn::MulAdd(sample, hn::Set(d, scale), hn::Set(d, rounder));
        return hn::BitCast(ints(), hn::Min(hn::Max(rounded, hn::Set(d, rounder - farthest)),
                                           hn::Set(d, rounder + farthest)));
    };
    float_vector poison = hn::Zero(d);
    for (std::size_t i = 0; i < count; i += hn::Lanes(softs())) {
#if HWY_TARGET == HWY_SCALAR
        coordinates[i] = static_cast<soft>(hn::GetLane(coordinate_of(i, poison)));
#else
        const soft_vector low = hn::BitCast(softs(), coordinate_of(i, poison));
        const soft_vector high =
            i + lanes() < count ? hn::BitCast(softs(), coordinate_of(i + lanes(), poison)) : low;
        hn::Store(hn::ConcatEven(softs(), high, low), softs(), coordinates + i);
#endif
    }
    return hn::AllFalse(d, hn::IsNaN(poison));
}

/// For entries below 16, or with `IsLong` below 32.
template <bool IsLong>
HWY_INLINE soft_vector look_up(const level_table::column& column, soft_vector entry)
{
#if HWY_TARGET == HWY_SCALAR
    return all_softs(column.values[hn::GetLane(entry)]);
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // Highway 1.0 has no lookup of 16-bit lanes.
    return soft_vector{
        _mm512_permutexvar_epi16(entry.raw, hn::Load(softs(), column.values.data()).raw)};
#else
    const hn::Repartition<std::uint8_t, softs> bytes;
    const soft_vector within = IsLong ? hn::And(entry, all_softs(15)) : entry;
    const auto from = [&](std::size_t first) HWY_ATTR {
        const soft_vector low = hn::TableLookupBytesOr0(
            hn::LoadDup128(bytes, &column.planes[first]), hn::Or(within, all_softs(-0x8000)));
        const soft_vector high =
            hn::TableLookupBytesOr0(hn::LoadDup128(bytes, &column.planes[first + 16]),
                                    hn::Or(hn::ShiftLeft<8>(within), all_softs(0x80)));
        return hn::Or(low, high);
    };
    return IsLong ? hn::IfThenElse(hn::Gt(entry, all_softs(15)), from(32), from(0)) : from(0);
#endif
}

// Each step waits for the one before, and a processor looks ahead only so far. So the kernels take
// two vectors through each step together.
constexpr std::size_t pair_lanes = 2 * hn::MaxLanes(softs());

struct vector_pair {
    soft_vector first;
    soft_vector second;
};

template <class Step, class... Pairs>
HWY_INLINE vector_pair both(const Step& step, const Pairs&... pairs)
{
    return {step(pairs.first...), step(pairs.second...)};
}

/// The coordinates from `start` on, relative to the centre of the points that agree with the
/// decided levels. `Decided` may give their number.
template <int Decided = -1>
HWY_INLINE vector_pair relative_coordinates(const table_view& view, std::size_t start)
{
    const int decided_levels = Decided < 0 ? view.decided_levels : Decided;
    const softs d;
    const int spacing = table_span >> view.levels;
    const soft_vector middle = all_softs((spacing << decided_levels) / 2 - spacing / 2);
    vector_pair coordinate{hn::Add(hn::Load(d, view.coordinates + start), middle),
                           hn::Add(hn::Load(d, view.coordinates + start + hn::Lanes(d)), middle)};
    soft_vector step = all_softs(spacing);
    const word* level_bits = view.decided + start / word_bits;
    for (int level = 0; level < decided_levels; ++level, level_bits += words_for(view.count)) {
        const word bits = *level_bits >> (start % word_bits);
        coordinate.first =
            hn::IfThenElse(mask_of(d, bits), hn::Sub(coordinate.first, step), coordinate.first);
        coordinate.second = hn::IfThenElse(mask_of(d, bits >> hn::Lanes(d)),
                                           hn::Sub(coordinate.second, step), coordinate.second);
        step = hn::Add(step, step);
    }
    return coordinate;
}

HWY_INLINE void store_pair(vector_pair values, soft* to, std::size_t room)
{
    const softs d;
    if (HWY_LIKELY(room >= pair_lanes)) {
        hn::StoreU(values.first, d, to);
        hn::StoreU(values.second, d, to + hn::Lanes(d));
        return;
    }
    std::array<soft, pair_lanes> padded;
    hn::StoreU(values.first, d, padded.data());
    hn::StoreU(values.second, d, padded.data() + hn::Lanes(d));
    std::copy_n(padded.data(), room, to);
}

/// intercept + slope * distance, of each lane's piece.
template <bool IsLong>
HWY_INLINE vector_pair along_pieces(const level_table& table, vector_pair piece,
                                    vector_pair distance)
{
    const vector_pair slope =
        both([&](soft_vector i) HWY_ATTR { return look_up<IsLong>(table.slopes, i); }, piece);
    const vector_pair start =
        both([&](soft_vector i) HWY_ATTR { return look_up<IsLong>(table.intercepts, i); }, piece);
    const vector_pair rise = both(scaled_product, distance, slope);
    return {hn::SaturatedAdd(start.first, rise.first), hn::SaturatedAdd(start.second, rise.second)};
}

HWY_INLINE soft_vector flipped_above_centre(soft_vector value, soft_vector coordinate)
{
    return hn::IfThenElse(hn::Gt(coordinate, all_softs(0)), hn::SaturatedSub(all_softs(0), value),
                          value);
}

template <bool HasInside>
void folded_llrs(const level_table& HWY_RESTRICT table, const table_view view,
                 soft* HWY_RESTRICT llr)
{
    const soft_vector outermost = all_softs(table.outermost);
    const soft_vector last_near = all_softs((8 << table.piece_shift) - 1);
    const soft_vector half_cell = all_softs(table.cell / 2);
    const soft_vector cell = all_softs(table.cell);
    const soft_vector period_mask = all_softs(2 * table.cell - 1);
    const soft_vector reach = all_softs((16 << table.piece_shift) - 1);
    const soft_vector to_pieces = all_softs(1 << (piece_bits - table.piece_shift));
    const auto depth_of = [&](soft_vector coordinate)
                              HWY_ATTR { return hn::Sub(outermost, hn::Abs(coordinate)); };
    const auto folded = [&](soft_vector depth) HWY_ATTR {
        if constexpr (HasInside) {
            // A triangle wave: positive in the first cell, and in every second cell from there.
            const soft_vector turn = hn::And(hn::Add(depth, half_cell), period_mask);
            const soft_vector wave = hn::Sub(half_cell, hn::Abs(hn::Sub(turn, cell)));
            depth = hn::IfThenElse(hn::Gt(depth, last_near), hn::Min(wave, reach), depth);
        }
        return hn::Mul(hn::Max(depth, hn::Neg(reach)), to_pieces);
    };
    const auto piece_of = [&](soft_vector depth, soft_vector distance) HWY_ATTR {
        const soft_vector piece =
            hn::Min(hn::Max(hn::ShiftRight<piece_bits>(distance), all_softs(-8)), all_softs(7));
        return hn::Add(
            piece, HasInside ? hn::IfThenElse(hn::Gt(depth, last_near), all_softs(24), all_softs(8))
                             : all_softs(8));
    };
    for (std::size_t i = 0; i < view.count; i += pair_lanes) {
        const vector_pair coordinate = relative_coordinates(view, i);
        const vector_pair depth = both(depth_of, coordinate);
        const vector_pair distance = both(folded, depth);
        const vector_pair value =
            along_pieces<HasInside>(table, both(piece_of, depth, distance), distance);
        store_pair(table.is_mirrored ? value : both(flipped_above_centre, value, coordinate),
                   llr + i, view.count - i);
    }
}

/// All levels at once, as their pieces are the same. All but the last are mirrored.
template <int Pieces, std::size_t Levels, int Decided = -1>
HWY_INLINE void direct_llrs(const level_table* HWY_RESTRICT tables, std::size_t levels,
                            const table_view view, soft* HWY_RESTRICT llr)
{
    const int shift = tables[0].piece_shift;
    const soft_vector reach = all_softs(std::min<int>((Pieces + 15) << shift, max_soft));
    const soft_vector to_pieces = all_softs(1 << (piece_bits - shift));
    const soft_vector per_piece = all_softs(1 << (16 - shift));
    const auto distance_of = [&](soft_vector coordinate)
                                 HWY_ATTR { return hn::Min(hn::Abs(coordinate), reach); };
    const auto piece_of = [&](soft_vector distance) HWY_ATTR {
        return hn::Min(hn::MulHigh(distance, per_piece), all_softs(Pieces - 1));
    };
    const auto rest_of = [&](soft_vector distance, soft_vector piece) HWY_ATTR {
        // Both terms may wrap around, but their difference fits.
        return hn::Sub(hn::Mul(distance, to_pieces), hn::ShiftLeft<piece_bits>(piece));
    };
    levels = Levels > 0 ? Levels : levels;
    for (std::size_t i = 0; i < view.count; i += pair_lanes) {
        const vector_pair coordinate = relative_coordinates<Decided>(view, i);
        const vector_pair distance = both(distance_of, coordinate);
        const vector_pair piece = both(piece_of, distance);
        const vector_pair rest = both(rest_of, distance, piece);
        for (std::size_t level = 0; level < levels; ++level) {
            const vector_pair value = along_pieces<(Pieces > 16)>(tables[level], piece, rest);
            store_pair(level + 1 < levels ? value : both(flipped_above_centre, value, coordinate),
                       llr + level * view.count + i, view.count - i);
        }
    }
}

template <int Pieces>
HWY_INLINE void direct_llrs(const std::vector<level_table>& tables, const table_view& view,
                            soft* llr)
{
    // The commonest shapes get loops without loops inside.
    if (tables.size() == 1 && view.decided_levels == 0) {
        direct_llrs<Pieces, 1, 0>(tables.data(), 1, view, llr);
    } else if (tables.size() == 1 && view.decided_levels == 1) {
        direct_llrs<Pieces, 1, 1>(tables.data(), 1, view, llr);
    } else if (tables.size() == 2 && view.decided_levels == 2) {
        direct_llrs<Pieces, 2, 2>(tables.data(), 2, view, llr);
    } else if (tables.size() == 1) {
        direct_llrs<Pieces, 1>(tables.data(), 1, view, llr);
    } else if (tables.size() == 2) {
        direct_llrs<Pieces, 2>(tables.data(), 2, view, llr);
    } else {
        direct_llrs<Pieces, 0>(tables.data(), tables.size(), view, llr);
    }
}

void table_kernel(const std::vector<level_table>& tables, const table_view& view, soft* llr)
{
    if (tables[0].pieces == 16) {
        direct_llrs<16>(tables, view, llr);
    } else if (tables[0].pieces == 32) {
        direct_llrs<32>(tables, view, llr);
    } else {
        for (const level_table& table : tables) {
            (table.outermost >= 8 << table.piece_shift ? folded_llrs<true>
                                                       : folded_llrs<false>)(table, view, llr);
            llr += view.count;
        }
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(coordinate_kernel);
HWY_EXPORT(table_kernel);

bool to_coordinates(const float* samples, std::size_t count, float scale, soft* coordinates)
{
    return HWY_DYNAMIC_DISPATCH(coordinate_kernel)(samples, count, scale, coordinates);
}

void llr_tables::demap(const soft* coordinates, std::size_t count, const word* decided,
                       soft* llr) const
{
    HWY_DYNAMIC_DISPATCH(table_kernel)(
        *d_tables, {coordinates, count, d_levels, d_decided_levels, decided}, llr);
}

} // namespace gr::hpcm::core
#endif
