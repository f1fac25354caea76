// SPDX-License-Identifier: GPL-3.0-or-later
#include "llr_tables.h"

#include "labeling.h"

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

// Each step waits for the one before, and a processor looks ahead only so far. So the kernels take
// two vectors through each step together.
constexpr std::size_t pair_lanes = 2 * hn::MaxLanes(softs());

#if HWY_TARGET != HWY_SCALAR
/// Returns false if any sample needs more care. What it has written is then of no use.
HWY_INLINE bool near_coordinates(const float* samples, std::size_t count, float scale,
                                 soft* coordinates)
{
    const floats d;
    const auto rounded = [&](std::size_t i) HWY_ATTR {
        const auto bits = hn::BitCast(
            ints(), hn::MulAdd(hn::LoadU(d, samples + i), hn::Set(d, scale), hn::Set(d, rounder)));
        return hn::Sub(bits, hn::BitCast(ints(), hn::Set(d, rounder)));
    };
    if (count % pair_lanes != 0) {
        return false;
    }
    // From the lowest coordinate on, those in range differ only in their lowest 15 bits.
    soft_vector seen = all_softs(0);
    for (std::size_t first = 0; first < count; first += pair_lanes) {
        for (const std::size_t i : {first, first + hn::Lanes(softs())}) {
            const soft_vector coordinate = saturated_softs(rounded(i), rounded(i + lanes()));
            seen = hn::Or(seen, hn::Add(coordinate, all_softs(4 * table_span)));
            hn::Store(coordinate, softs(), coordinates + i);
        }
    }
    return hn::AllFalse(softs(), hn::Lt(seen, all_softs(0)));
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

struct vector_pair {
    soft_vector first;
    soft_vector second;
};

template <class Step, class... Pairs>
HWY_INLINE vector_pair both(const Step& step, const Pairs&... pairs)
{
    return {step(pairs.first...), step(pairs.second...)};
}

#if HWY_TARGET == HWY_SCALAR || (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3)
using entries = vector_pair;

HWY_INLINE entries entries_of(vector_pair numbers) { return numbers; }

template <bool IsLong>
HWY_INLINE vector_pair look_up(const level_table::column& column, entries entry)
{
#if HWY_TARGET == HWY_SCALAR
    return {all_softs(column.values[hn::GetLane(entry.first)]),
            all_softs(column.values[hn::GetLane(entry.second)])};
#else
    // Highway 1.0 has no lookup of 16-bit lanes.
    const soft_vector values = hn::Load(softs(), column.values.data());
    return {soft_vector{_mm512_permutexvar_epi16(entry.first.raw, values.raw)},
            soft_vector{_mm512_permutexvar_epi16(entry.second.raw, values.raw)}};
#endif
}
#else
// As bytes, the entries of both vectors fit into one, and a lookup serves them all.
using entry_bytes = hn::Repartition<std::int8_t, softs>;
using entries = hn::Vec<entry_bytes>;

HWY_INLINE entries entries_of(vector_pair numbers)
{
#if HWY_TARGET == HWY_AVX2
    return {_mm256_packs_epi16(numbers.first.raw, numbers.second.raw)};
#else
    const entry_bytes bytes;
    return hn::ConcatEven(bytes, hn::BitCast(bytes, numbers.second),
                          hn::BitCast(bytes, numbers.first));
#endif
}

/// For entries below 16, or with `IsLong` below 32.
template <bool IsLong>
HWY_INLINE vector_pair look_up(const level_table::column& column, entries entry)
{
    const entry_bytes bytes;
    // The lookups of x86 read only the lowest four bits anyway.
    const entries within_half =
        HWY_TARGET <= HWY_SSE4 || !IsLong ? entry : hn::And(entry, hn::Set(bytes, 15));
    const auto plane = [&](std::size_t first) HWY_ATTR {
        const auto* const planes = reinterpret_cast<const std::int8_t*>(column.planes.data());
        const auto lower = hn::TableLookupBytes(hn::LoadDup128(bytes, planes + first), within_half);
        if constexpr (IsLong) {
            return hn::Xor(lower,
                           hn::TableLookupBytesOr0(hn::LoadDup128(bytes, planes + first + 32),
                                                   hn::Sub(entry, hn::Set(bytes, 16))));
        } else {
            return lower;
        }
    };
    const auto low = plane(0);
    const auto high = plane(16);
    return {hn::BitCast(softs(), hn::InterleaveLower(bytes, low, high)),
            hn::BitCast(softs(), hn::InterleaveUpper(bytes, low, high))};
}
#endif

HWY_INLINE vector_pair load_pair(const soft* from)
{
    return {hn::Load(softs(), from), hn::Load(softs(), from + hn::Lanes(softs()))};
}

HWY_INLINE void store_pair(vector_pair values, soft* to)
{
    hn::StoreU(values.first, softs(), to);
    hn::StoreU(values.second, softs(), to + hn::Lanes(softs()));
}

/// So many samples, in whole pairs, go through one step after another. Short loops keep the
/// processor busier than one long loop does.
constexpr std::size_t run_length = 512;
using soft_row = std::array<soft, run_length>;
using entry_row = vector_array<entries, run_length / pair_lanes>;

/// Moves the coordinates from `start` on to the centre of the points that agree with the decided
/// levels.
HWY_INLINE const soft* recentred(const table_view& view, std::size_t start, std::size_t count,
                                 soft* HWY_RESTRICT moved)
{
    const soft* from = view.coordinates + start;
    const word* bits = view.decided + start / word_bits;
    int step = table_span >> view.levels;
    for (int level = 0; level < view.decided_levels; ++level, step *= 2) {
        const soft_vector up = all_softs(step / 2);
        const soft_vector down = all_softs(-step / 2);
        HWY_UNROLL(2)
        for (std::size_t i = 0; i < count; i += pair_lanes) {
            const vector_pair shift{hn::IfThenElse(choice_at(bits, i, 0), up, down),
                                    hn::IfThenElse(choice_at(bits, i, pair_lanes / 2), up, down)};
            const vector_pair before = load_pair(from + i);
            store_pair({hn::Add(before.first, shift.first), hn::Add(before.second, shift.second)},
                       moved + i);
        }
        from = moved;
        bits += words_for(view.count);
    }
    return from;
}

/// intercept + slope * distance, of each lane's piece.
template <bool IsLong>
HWY_INLINE vector_pair along_pieces(const level_table& table, entries piece, vector_pair distance)
{
    const vector_pair slope = look_up<IsLong>(table.slopes, piece);
    const vector_pair start = look_up<IsLong>(table.intercepts, piece);
    const vector_pair rise = both(scaled_product, distance, slope);
    return {hn::SaturatedAdd(start.first, rise.first), hn::SaturatedAdd(start.second, rise.second)};
}

HWY_INLINE soft_vector flipped_above_centre(soft_vector value, soft_vector coordinate)
{
    return hn::IfThenElse(hn::Lt(coordinate, all_softs(0)), hn::SaturatedSub(all_softs(0), value),
                          value);
}

/// The same for values that are 0 at the centre, and never the lowest.
HWY_INLINE soft_vector signed_by(soft_vector value, soft_vector coordinate)
{
#if HWY_TARGET == HWY_AVX2
    return soft_vector{_mm256_sign_epi16(value.raw, coordinate.raw)};
#else
    return flipped_above_centre(value, coordinate);
#endif
}

template <bool HasInside>
void folded_llrs(const level_table& HWY_RESTRICT table, const soft* coordinates, std::size_t count,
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
    entry_row pieces;
    alignas(64) soft_row distances;
    HWY_UNROLL(2)
    for (std::size_t i = 0; i < count; i += pair_lanes) {
        const vector_pair depth = both(depth_of, load_pair(coordinates + i));
        const vector_pair distance = both(folded, depth);
        store_pair(distance, &distances[i]);
        pieces[i / pair_lanes] = entries_of(both(piece_of, depth, distance));
    }
    HWY_UNROLL(2)
    for (std::size_t i = 0; i < count; i += pair_lanes) {
        const vector_pair value =
            along_pieces<HasInside>(table, pieces[i / pair_lanes], load_pair(&distances[i]));
        store_pair(table.is_mirrored
                       ? value
                       : both(flipped_above_centre, value, load_pair(coordinates + i)),
                   llr + i);
    }
}

/// All levels at once, as their pieces are the same. All but the last are mirrored.
template <int Pieces>
HWY_INLINE void direct_llrs(const level_table* HWY_RESTRICT table, std::size_t levels,
                            const soft* coordinates, std::size_t count, soft* HWY_RESTRICT llr,
                            std::size_t stride)
{
    const int shift = table->piece_shift;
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
    entry_row pieces;
    alignas(64) soft_row rests;
    HWY_UNROLL(2)
    for (std::size_t i = 0; i < count; i += pair_lanes) {
        const vector_pair distance = both(distance_of, load_pair(coordinates + i));
        const vector_pair piece = both(piece_of, distance);
        pieces[i / pair_lanes] = entries_of(piece);
        store_pair(both(rest_of, distance, piece), &rests[i]);
    }
    const auto values_at = [&](std::size_t i) HWY_ATTR {
        return along_pieces<(Pieces > 16)>(*table, pieces[i / pair_lanes], load_pair(&rests[i]));
    };
    for (; levels > 1; --levels, ++table, llr += stride) {
        HWY_UNROLL(2)
        for (std::size_t i = 0; i < count; i += pair_lanes) {
            store_pair(values_at(i), llr + i);
        }
    }
    HWY_UNROLL(2)
    for (std::size_t i = 0; i < count; i += pair_lanes) {
        store_pair(both(signed_by, values_at(i), load_pair(coordinates + i)), llr + i);
    }
}

/// For up to run_length samples in whole pairs. The rows of the levels are `stride` apart.
HWY_INLINE void demap_run(const std::vector<level_table>& tables, const table_view& view,
                          std::size_t start, std::size_t count, soft* llr, std::size_t stride)
{
    alignas(64) soft_row moved;
    const soft* const coordinates = recentred(view, start, count, moved.data());
    if (tables[0].pieces == 16) {
        direct_llrs<16>(tables.data(), tables.size(), coordinates, count, llr, stride);
    } else if (tables[0].pieces == 32) {
        direct_llrs<32>(tables.data(), tables.size(), coordinates, count, llr, stride);
    } else {
        for (const level_table& table : tables) {
            const bool has_inside = table.outermost >= 8 << table.piece_shift;
            (has_inside ? folded_llrs<true> : folded_llrs<false>)(table, coordinates, count, llr);
            llr += stride;
        }
    }
}

void table_kernel(const std::vector<level_table>& tables, const table_view& view, soft* llr)
{
    std::array<soft, max_levels * word_bits> padded;
    for (std::size_t start = 0, count = 0; start < view.count; start += count) {
        const std::size_t left = view.count - start;
        const bool is_short = left < word_bits;
        count = is_short ? word_bits : std::min(run_length, left - left % word_bits);
        demap_run(tables, view, start, count, is_short ? padded.data() : llr + start,
                  is_short ? word_bits : view.count);
        for (std::size_t level = 0; is_short && level < tables.size(); ++level) {
            std::copy_n(&padded[level * word_bits], left, llr + level * view.count + start);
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
