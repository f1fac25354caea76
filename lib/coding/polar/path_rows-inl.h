// SPDX-License-Identifier: GPL-3.0-or-later
// Rows of 16-bit values, one for each of eight paths of as many frames as a vector holds.
// Included once for each target.
#if defined(HPCM_PATH_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_PATH_ROWS_INL_H
#undef HPCM_PATH_ROWS_INL_H
#else
#define HPCM_PATH_ROWS_INL_H
#endif

#include "node_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

constexpr std::size_t row_paths = 8;
constexpr std::size_t part_lanes = hn::MaxLanes(softs());
constexpr std::size_t row_lanes = std::max(part_lanes, row_paths);
constexpr std::size_t row_frames = row_lanes / row_paths;

/// One vector, except on the portable target.
using path_row = vector_array<soft_vector, row_lanes / part_lanes>;
using path_pattern = std::array<soft, row_paths>;

template <class Step, class... Rows>
HWY_INLINE path_row each_lane(const Step& step, const Rows&... rows)
{
    path_row result;
    for (std::size_t part = 0; part < path_row::size(); ++part) {
        result[part] = step(rows[part]...);
    }
    return result;
}

HWY_INLINE path_row row_of(int value)
{
    return each_lane([value]() HWY_ATTR { return all_softs(value); });
}

/// The same eight values for every frame.
HWY_INLINE path_row row_of(const path_pattern& values)
{
    path_row result;
    for (std::size_t part = 0; part < path_row::size(); ++part) {
        result[part] = hn::LoadDup128(softs(), &values[part]);
    }
    return result;
}

HWY_INLINE void store_row(const path_row& row, soft* lanes)
{
    for (std::size_t part = 0; part < path_row::size(); ++part) {
        hn::StoreU(row[part], softs(), lanes + part);
    }
}

HWY_INLINE path_row load_row(const soft* lanes)
{
    path_row row;
    for (std::size_t part = 0; part < path_row::size(); ++part) {
        row[part] = hn::LoadU(softs(), lanes + part);
    }
    return row;
}

/// A source names a path by the numbers of its two bytes, which is what a shuffle takes.
constexpr soft source_of(std::size_t path) { return static_cast<soft>(0x0100 + path * 0x0202); }
constexpr std::size_t path_of(soft source) { return (source & 15) / 2; }

/// Each path takes the value of its source, within its own frame.
HWY_INLINE path_row picked(const path_row& values, const path_row& sources)
{
    path_row result;
    for (std::size_t part = 0; part < path_row::size(); ++part) {
#if HWY_TARGET == HWY_SCALAR
        result[part] = values[path_of(hn::GetLane(sources[part]))];
#else
        result[part] = hn::TableLookupBytes(values[part], sources[part]);
#endif
    }
    return result;
}

template <class Value>
constexpr path_pattern pattern_of(const Value& value)
{
    path_pattern pattern{};
    for (std::size_t path = 0; path < row_paths; ++path) {
        pattern[path] = static_cast<soft>(value(path));
    }
    return pattern;
}

template <std::size_t Flip>
alignas(16) constexpr path_pattern partner_sources = pattern_of([](std::size_t path) {
    return source_of(path ^ Flip);
});
template <std::size_t Flip>
alignas(16) constexpr path_pattern is_lower_partner = pattern_of([](std::size_t path) {
    return path < (path ^ Flip) ? -1 : 0;
});
alignas(16) constexpr path_pattern path_numbers{0, 1, 2, 3, 4, 5, 6, 7};

/// The value of the path whose number differs in the bits of `Flip`.
template <std::size_t Flip>
HWY_INLINE path_row partners(const path_row& values)
{
    return picked(values, row_of(partner_sources<Flip>));
}

HWY_INLINE path_row lesser(const path_row& a, const path_row& b)
{
    return each_lane([](soft_vector x, soft_vector y) HWY_ATTR { return hn::Min(x, y); }, a, b);
}

HWY_INLINE path_row least_of_frame(const path_row& values)
{
    const path_row of_two = lesser(values, partners<1>(values));
    const path_row of_four = lesser(of_two, partners<2>(of_two));
    return lesser(of_four, partners<4>(of_four));
}

/// Steps of Batcher's bitonic network: of two partners, the lower path takes the lesser value.
template <std::size_t... Flips>
HWY_INLINE path_row exchanged(const path_row& start)
{
    const auto order = [](soft_vector own, soft_vector other, soft_vector is_lower) HWY_ATTR {
        return hn::Or(hn::And(is_lower, hn::Min(own, other)),
                      hn::AndNot(is_lower, hn::Max(own, other)));
    };
    path_row values = start;
    ((values = each_lane(order, values, partners<Flips>(values), row_of(is_lower_partner<Flips>))),
     ...);
    return values;
}

/// The lesser half of each frame's 16 values, in rising order.
HWY_INLINE path_row least_eight(const path_row& a, const path_row& b)
{
    const path_row rising = exchanged<1, 3, 1, 7, 2, 1>(a);
    const path_row falling = partners<7>(exchanged<1, 3, 1, 7, 2, 1>(b));
    return exchanged<4, 2, 1>(lesser(rising, falling));
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
