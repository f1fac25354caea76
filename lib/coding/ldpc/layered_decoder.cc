// SPDX-License-Identifier: GPL-3.0-or-later
// A column is followed by its first vector again, so that any cyclic shift of it is one unaligned
// load. Lanes past the lifting size repeat the first checks exactly, and so keep it periodic.
#include "layered_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/ldpc/layered_decoder.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

// A column has at most 30 edges, so 31 values of this size cannot overflow.
constexpr soft limit = 1000;
constexpr int coarser = 2; // LLRs have 16 units here.
constexpr std::size_t core_rows = 4;
constexpr std::size_t max_lifting = 384;

/// About the magnitude of the exact check node's output, from its two weakest inputs:
/// weak - log(1 + e^-(strong - weak)) + log(1 + e^-(strong + weak)), each logarithm as a line.
HWY_INLINE soft_vector combined(soft_vector weak, soft_vector strong)
{
    const auto correction = [](soft_vector x) HWY_ATTR {
        return hn::Max(hn::Sub(all_softs(11), hn::ShiftRight<2>(x)), all_softs(0));
    };
    const soft_vector loss =
        hn::Sub(correction(hn::Sub(strong, weak)), correction(hn::Add(strong, weak)));
    return hn::Sub(weak, loss);
}

HWY_INLINE soft_vector with_sign_of(soft_vector sign, soft_vector value)
{
#if HWY_TARGET == HWY_AVX2
    return soft_vector{_mm256_sign_epi16(value.raw, hn::Or(sign, all_softs(1)).raw)};
#else
    return hn::IfThenElse(hn::Lt(sign, all_softs(0)), hn::Neg(value), value);
#endif
}

/// `Degree`, unless it is 0, tells the compiler the degree. The first iteration has no messages
/// yet.
template <std::size_t Degree, bool IsFirst>
void update_row(const layered_schedule::edge* edges, const std::uint16_t* reads, std::size_t degree,
                std::size_t lifting, soft* HWY_RESTRICT columns, soft* HWY_RESTRICT messages)
{
    const softs d;
    const std::size_t step = hn::Lanes(d);
    degree = Degree > 0 ? Degree : degree;
    using row_of_checks = vector_array<soft_vector, max_lifting / hn::MaxLanes(softs())>;
    row_of_checks weakest;
    row_of_checks to_weakest;
    row_of_checks to_others;

    // All of a column must be read before any of it is written. Inputs wait in the messages' place.
    soft* message = messages;
    for (std::size_t i = 0; i < lifting; i += step) {
        soft_vector least = all_softs(limit);
        soft_vector second = least;
        soft_vector third = least;
        soft_vector signs = hn::Zero(d);
        HWY_UNROLL(19)
        for (std::size_t e = 0; e < degree; ++e, message += step) {
            const soft_vector belief = hn::LoadU(d, columns + *reads++);
            const soft_vector input = IsFirst ? belief : hn::Sub(belief, hn::Load(d, message));
            hn::Store(input, d, message);
            const soft_vector size = hn::Abs(input);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(least, size));
            least = hn::Min(least, size);
            signs = hn::Xor(signs, input);
        }
        const soft_vector without_weakest = combined(second, third);
        weakest[i / step] = least;
        to_weakest[i / step] = with_sign_of(signs, without_weakest);
        to_others[i / step] = with_sign_of(signs, combined(least, without_weakest));
    }
    message = messages;
    for (std::size_t i = 0; i < lifting; i += step) {
        const soft_vector least = weakest[i / step];
        const soft_vector for_weakest = to_weakest[i / step];
        const soft_vector for_others = to_others[i / step];
        HWY_UNROLL(19)
        for (std::size_t e = 0; e < degree; ++e, message += step) {
            const soft_vector input = hn::Load(d, message);
            const soft_vector reply = with_sign_of(
                input, hn::IfThenElse(hn::Eq(hn::Abs(input), least), for_weakest, for_others));
            hn::Store(reply, d, message);
            hn::Store(hn::Add(input, reply), d, columns + edges[e].column + i);
        }
    }
    for (std::size_t e = 0; e < degree; ++e) {
        soft* const column = columns + edges[e].column;
        hn::StoreU(hn::Load(d, column), d, column + lifting);
    }
}

template <bool IsFirst>
void iterate(const layered_schedule& schedule, soft* columns, soft* messages)
{
    constexpr std::array updates{
        &update_row<0, IsFirst>, &update_row<0, IsFirst>, &update_row<0, IsFirst>,
        &update_row<3, IsFirst>, &update_row<4, IsFirst>, &update_row<5, IsFirst>,
        &update_row<6, IsFirst>, &update_row<7, IsFirst>, &update_row<8, IsFirst>,
        &update_row<9, IsFirst>, &update_row<10, IsFirst>};
    const std::size_t vectors = hwy::DivCeil(schedule.lifting, hn::Lanes(softs()));
    std::size_t first = 0;
    for (const std::size_t degree : schedule.degrees) {
        const auto any = degree == 19 ? &update_row<19, IsFirst> : &update_row<0, IsFirst>;
        (degree < updates.size() ? updates[degree] : any)(
            &schedule.edges[first], &schedule.reads[first * vectors], degree, schedule.lifting,
            columns, messages + first * vectors * hn::Lanes(softs()));
        first += degree;
    }
}

/// The core rows reach every information bit; each other row only adds a parity bit of its own.
/// Waiting for those too gives the same error rate, down to 1e-4 at least.
bool core_holds(const layered_schedule& schedule, const soft* columns)
{
    const softs d;
    const std::size_t lifting = schedule.lifting;
    const layered_schedule::edge* edge = schedule.checks.data();
    for (std::size_t row = schedule.degrees.size() - core_rows; row < schedule.degrees.size();
         edge += schedule.degrees[row++]) {
        for (std::size_t i = 0; i < lifting; i += hn::Lanes(d)) {
            soft_vector parity = hn::Zero(d);
            for (std::size_t e = 0; e < schedule.degrees[row]; ++e) {
                const std::size_t start = edge[e].start + i;
                parity = hn::Xor(parity, hn::LoadU(d, columns + edge[e].column +
                                                          std::min(start, start - lifting)));
            }
            if (!hn::AllFalse(d, hn::Lt(parity, hn::Zero(d)))) {
                return false;
            }
        }
    }
    return true;
}

void prepare_columns(const layered_schedule& schedule, soft* columns)
{
    const softs d;
    const std::size_t lifting = schedule.lifting;
    for (std::size_t first = 0; first < schedule.blank.size(); first += schedule.stride) {
        soft* const column = columns + first;
        for (std::size_t i = 0; i < lifting; i += hn::Lanes(d)) {
            const soft_vector rounded = hn::ShiftRight<coarser>(
                hn::SaturatedAdd(hn::Load(d, column + i), all_softs(1 << coarser >> 1)));
            hn::Store(hn::Min(hn::Max(rounded, all_softs(-limit)), all_softs(limit)), d,
                      column + i);
        }
        if (lifting >= hn::Lanes(d)) {
            hn::StoreU(hn::Load(d, column), d, column + lifting);
        }
        for (std::size_t i = 0; lifting < hn::Lanes(d) && i < hn::Lanes(d); ++i) {
            column[lifting + i] = column[i];
        }
    }
}

bool decide(const soft* HWY_RESTRICT beliefs, std::size_t count, std::uint8_t* HWY_RESTRICT bits)
{
    std::uint8_t undecided = 0;
    for (std::size_t i = 0; i < count; ++i) {
        bits[i] = beliefs[i] < 0 ? 1 : 0;
        undecided |= beliefs[i] == 0 ? 1 : 0;
    }
    return undecided == 0;
}

bool decode_block(const layered_schedule& schedule, soft* columns, soft* messages, int iterations,
                  std::uint8_t* info)
{
    const std::size_t lifting = schedule.lifting;
    prepare_columns(schedule, columns);
    iterate<true>(schedule, columns, messages);
    for (int done = 1; done < iterations && !core_holds(schedule, columns); ++done) {
        iterate<false>(schedule, columns, messages);
    }
    bool is_decided = true;
    for (std::size_t first = 0; first < schedule.info_bits; first += lifting) {
        const soft* const column = columns + first / lifting * schedule.stride;
        const std::size_t count = std::min(lifting, schedule.info_bits - first);
        const std::size_t wrapped = std::min(schedule.rotations[first / lifting], count);
        is_decided &= decide(columns + schedule.entry_of(first), wrapped, info + first);
        is_decided &= decide(column, count - wrapped, info + first + wrapped);
    }
    return is_decided;
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(decode_block);

layered_schedule::layered_schedule(const code_block& block)
    : lifting(block.lifting()), stride(hwy::RoundUpTo(lifting, max_soft_lanes) + max_soft_lanes),
      info_bits(block.info_bits()), rotations(block.columns()), blank(block.columns() * stride)
{
    // The other rows have fewer edges, and are quicker to find the bits that were not sent.
    std::vector<code_block::row> rows = block.rows();
    std::rotate(rows.begin(), rows.begin() + HWY_NAMESPACE::core_rows, rows.end());
    const auto edge_for = [&](const code_block::edge& each) {
        return edge{
            static_cast<std::uint32_t>(each.column * stride),
            static_cast<std::uint32_t>((each.shift + lifting - rotations[each.column]) % lifting)};
    };
    // The first pass only finds the rotations that an iteration ends with.
    for (int pass = 0; pass < 2; ++pass) {
        edges.clear();
        degrees.clear();
        for (const code_block::row& row : rows) {
            degrees.push_back(static_cast<std::uint8_t>(row.size()));
            for (const code_block::edge& each : row) {
                edges.push_back(edge_for(each));
                rotations[each.column] = each.shift;
            }
        }
    }
    std::for_each(rows.end() - HWY_NAMESPACE::core_rows, rows.end(),
                  [&](const code_block::row& row) {
                      std::transform(row.begin(), row.end(), std::back_inserter(checks), edge_for);
                  });
    for (std::size_t position = info_bits; position < block.parity_start(); ++position) {
        blank[entry_of(position)] = max_soft;
    }
}

std::uint32_t layered_schedule::entry_of(std::size_t position) const
{
    const std::size_t column = position / lifting;
    return static_cast<std::uint32_t>(column * stride +
                                      (position + lifting - rotations[column]) % lifting);
}

void layered_schedule::plan_reads(std::size_t vector_lanes)
{
    lanes = vector_lanes;
    reads.clear();
    const edge* row = edges.data();
    for (const std::size_t degree : degrees) {
        for (std::size_t i = 0; i < lifting; i += lanes) {
            std::transform(row, row + degree, std::back_inserter(reads), [&](const edge& each) {
                return static_cast<std::uint16_t>(each.column + (each.start + i) % lifting);
            });
        }
        row += degree;
    }
}

bool layered_decoder::decode(layered_schedule& schedule, const std::vector<source>& sources,
                             bool is_interleaved, const soft* llr, int iterations,
                             std::uint8_t* info)
{
    if (schedule.lanes != soft_lanes()) {
        schedule.plan_reads(soft_lanes());
    }
    soft* const columns = at_least(d_columns, schedule.blank.size());
    std::copy(schedule.blank.begin(), schedule.blank.end(), columns);
    for (const source& each : sources) {
        if (!is_interleaved) {
            std::copy_n(llr + each.place, each.count, columns + each.entry);
        } else {
            for (std::size_t i = 0; i < each.count; ++i) {
                columns[each.entry + i] = llr[each.place + 2 * i];
            }
        }
    }
    soft* const messages = at_least(d_messages, schedule.edges.size() * schedule.stride);
    return HWY_DYNAMIC_DISPATCH(decode_block)(schedule, columns, messages, iterations, info);
}

} // namespace gr::hpcm::core
#endif
