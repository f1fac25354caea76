// SPDX-License-Identifier: GPL-3.0-or-later
#include "llr_tables.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/table_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

// Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the lowest bits.
constexpr float rounder = 0x1.8p23F;
constexpr float farthest = 4 * table_span;

#if HWY_TARGET != HWY_SCALAR
/// Returns false if any sample needs more care. What it has written is then of no use.
HWY_INLINE bool near_coordinates(const float* samples, std::size_t count, float scale,
                                 soft* coordinates)
{
    const floats d;
    // From the lowest coordinate on, those in range differ only in their lowest 15 bits.
    const auto lowest = hn::BitCast(ints(), hn::Set(d, rounder - farthest));
    auto seen = hn::Zero(ints());
    const auto rounded = [&](std::size_t i) HWY_ATTR {
        const auto bits = hn::BitCast(
            ints(), hn::MulAdd(hn::LoadU(d, samples + i), hn::Set(d, scale), hn::Set(d, rounder)));
        seen = hn::Or(seen, hn::Sub(bits, lowest));
        return hn::BitCast(softs(), bits);
    };
    if (count % hn::Lanes(softs()) != 0) {
        return false;
    }
    for (std::size_t i = 0; i < count; i += hn::Lanes(softs())) {
        hn::Store(hn::ConcatEven(softs(), rounded(i + lanes()), rounded(i)), softs(),
                  coordinates + i);
    }
    return hn::AllTrue(ints(), hn::Eq(hn::ShiftRight<15>(seen), hn::Zero(ints())));
}
#endif

bool coordinate_kernel(const float* samples, std::size_t count, float scale, soft* coordinates)
{
#if HWY_TARGET != HWY_SCALAR
    if (near_coordinates(samples, count, scale, coordinates)) {
        return true;
    }
#endif
    const floats d;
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

/// For entries below 16, or with `IsLong` below 32.
template <bool IsLong>
HWY_INLINE vector_pair look_up(const level_table::column& column, vector_pair entry)
{
#if HWY_TARGET == HWY_SCALAR
    return {all_softs(column.values[hn::GetLane(entry.first)]),
            all_softs(column.values[hn::GetLane(entry.second)])};
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // Highway 1.0 has no lookup of 16-bit lanes.
    const soft_vector values = hn::Load(softs(), column.values.data());
    return {soft_vector{_mm512_permutexvar_epi16(entry.first.raw, values.raw)},
            soft_vector{_mm512_permutexvar_epi16(entry.second.raw, values.raw)}};
#else
    // As bytes, the entries of both vectors fit into one, and a lookup serves them all.
    const hn::Repartition<std::int8_t, softs> bytes;
#if HWY_TARGET == HWY_AVX2
    const hn::Vec<decltype(bytes)> packed{_mm256_packs_epi16(entry.first.raw, entry.second.raw)};
#else
    const auto packed =
        hn::ConcatEven(bytes, hn::BitCast(bytes, entry.second), hn::BitCast(bytes, entry.first));
#endif
    const auto plane = [&](std::size_t first) HWY_ATTR {
        const auto* const planes = reinterpret_cast<const std::int8_t*>(column.planes.data());
        const auto lower = hn::LoadDup128(bytes, planes + first);
        if constexpr (IsLong) {
            const auto is_upper = hn::VecFromMask(bytes, hn::Gt(packed, hn::Set(bytes, 15)));
            return hn::Or(hn::TableLookupBytesOr0(lower, hn::Or(packed, is_upper)),
                          hn::TableLookupBytesOr0(hn::LoadDup128(bytes, planes + first + 32),
                                                  hn::Sub(packed, hn::Set(bytes, 16))));
        } else {
            return hn::TableLookupBytes(lower, packed);
        }
    };
    const auto low = plane(0);
    const auto high = plane(16);
    return {hn::BitCast(softs(), hn::InterleaveLower(bytes, low, high)),
            hn::BitCast(softs(), hn::InterleaveUpper(bytes, low, high))};
#endif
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
        coordinate.first = hn::IfThenElse(choice_of(d, bits, 0), hn::Sub(coordinate.first, step),
                                          coordinate.first);
        coordinate.second = hn::IfThenElse(choice_of(d, bits, hn::Lanes(d)),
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
    const vector_pair slope = look_up<IsLong>(table.slopes, piece);
    const vector_pair start = look_up<IsLong>(table.intercepts, piece);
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
    // The last piece goes on for just under 16 widths: at 16, its distance would wrap around.
    const soft_vector reach = all_softs(std::min<int>(((Pieces + 15) << shift) - 1, max_soft));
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
    // Each turn prepares the next one, which then has nothing to wait for.
    vector_pair coordinate = relative_coordinates<Decided>(view, 0);
    vector_pair piece = both(piece_of, both(distance_of, coordinate));
    vector_pair rest = both(rest_of, both(distance_of, coordinate), piece);
    for (std::size_t i = 0; i < view.count; i += pair_lanes) {
        const vector_pair own_coordinate{coordinate.first, coordinate.second};
        const vector_pair own_piece{piece.first, piece.second};
        const vector_pair own_rest{rest.first, rest.second};
        coordinate =
            relative_coordinates<Decided>(view, i + pair_lanes < view.count ? i + pair_lanes : 0);
        const vector_pair distance = both(distance_of, coordinate);
        piece = both(piece_of, distance);
        rest = both(rest_of, distance, piece);
        for (std::size_t level = 0; level < levels; ++level) {
            const vector_pair value =
                along_pieces<(Pieces > 16)>(tables[level], own_piece, own_rest);
            store_pair(level + 1 < levels ? value
                                          : both(flipped_above_centre, value, own_coordinate),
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
