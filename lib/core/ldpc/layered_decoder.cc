// SPDX-License-Identifier: GPL-3.0-or-later
// A column is stored twice in a row, and a little more, so that any cyclic shift of it is one
// unaligned load. It is written back as it was read, shifted, and `rotations` keeps track of that.
// Lanes past the lifting size repeat the first checks exactly, and so keep the column periodic.
#include "layered_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/ldpc/layered_decoder.cc"
#include <hwy/foreach_target.h>

#include "core/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

constexpr std::size_t max_short_lanes = 2 * max_lanes;
using shorts = hn::CappedTag<std::int16_t, max_short_lanes>;
using short_vector = hn::Vec<shorts>;

// A column has at most 30 edges, so 31 values of this size cannot overflow.
constexpr std::int16_t limit = 1000;
constexpr float units_per_llr = 16;
constexpr std::size_t max_columns = 68;

HWY_INLINE short_vector all_shorts(int value)
{
    return hn::Set(shorts(), static_cast<std::int16_t>(value));
}

/// About the magnitude of the exact check node's output, from its two weakest inputs:
/// weak - log(1 + e^-(strong - weak)) + log(1 + e^-(strong + weak)), each logarithm as a line.
HWY_INLINE short_vector combined(short_vector weak, short_vector strong)
{
    const auto correction = [](short_vector x) HWY_ATTR {
        return hn::Max(hn::Sub(all_shorts(11), hn::ShiftRight<2>(x)), all_shorts(0));
    };
    const short_vector loss =
        hn::Sub(correction(hn::Sub(strong, weak)), correction(hn::Add(strong, weak)));
    return hn::Sub(weak, loss);
}

struct layer_memory {
    std::size_t lifting;
    std::size_t padded; ///< The lifting size in whole vectors.
    std::size_t stride; ///< From column to column.
    std::int16_t* columns;
    std::int16_t* inputs; ///< What each edge of the row at hand tells its checks.
    std::array<std::size_t, max_columns> rotations;
};

/// Returns lanes with the sign bit set where a check failed or a decision changed.
HWY_INLINE short_vector update_row(const code_block::row& row, layer_memory& memory,
                                   std::int16_t* messages)
{
    const shorts d;
    const std::size_t padded = memory.padded;
    short_vector trouble = hn::Zero(d);
    // All of a column must be read before any of it is written.
    for (std::size_t e = 0; e < row.size(); ++e) {
        std::size_t& rotation = memory.rotations[row[e].column];
        const std::size_t start =
            row[e].shift + (row[e].shift < rotation ? memory.lifting : 0) - rotation;
        const std::int16_t* const column = memory.columns + row[e].column * memory.stride + start;
        for (std::size_t i = 0; i < padded; i += hn::Lanes(d)) {
            hn::Store(hn::LoadU(d, column + i), d, memory.inputs + e * padded + i);
        }
        rotation = row[e].shift;
    }
    for (std::size_t i = 0; i < padded; i += hn::Lanes(d)) {
        short_vector least = all_shorts(limit);
        short_vector second = least;
        short_vector third = least;
        short_vector signs = hn::Zero(d);
        short_vector parity = hn::Zero(d);
        for (std::size_t e = 0; e < row.size(); ++e) {
            const short_vector belief = hn::Load(d, memory.inputs + e * padded + i);
            const short_vector input = hn::Sub(belief, hn::Load(d, messages + e * padded + i));
            const short_vector size = hn::Abs(input);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(least, size));
            least = hn::Min(least, size);
            signs = hn::Xor(signs, input);
            parity = hn::Xor(parity, belief);
        }
        trouble = hn::Or(trouble, parity);
        const short_vector to_weakest = combined(second, third);
        const short_vector to_others = combined(least, to_weakest);
        for (std::size_t e = 0; e < row.size(); ++e) {
            const short_vector belief = hn::Load(d, memory.inputs + e * padded + i);
            const short_vector input = hn::Sub(belief, hn::Load(d, messages + e * padded + i));
            const short_vector size =
                hn::IfThenElse(hn::Eq(hn::Abs(input), least), to_weakest, to_others);
            const short_vector flip = hn::ShiftRight<15>(hn::Xor(signs, input));
            const short_vector message = hn::Sub(hn::Xor(size, flip), flip);
            const short_vector updated = hn::Add(input, message);
            trouble = hn::Or(trouble, hn::Xor(updated, belief));
            hn::Store(message, d, messages + e * padded + i);
            std::int16_t* const column = memory.columns + row[e].column * memory.stride + i;
            hn::Store(updated, d, column);
            hn::StoreU(updated, d, column + memory.lifting);
        }
    }
    return trouble;
}

void load_columns(const code_block& block, const float* llr, const layer_memory& memory)
{
    const floats d;
    const hn::Rebind<std::int16_t, floats> narrow;
    const std::size_t lifting = memory.lifting;
    for (std::size_t index = 0; index < block.columns(); ++index, llr += lifting) {
        std::int16_t* const column = memory.columns + index * memory.stride;
        for (std::size_t i = 0; i < lifting; i += lanes()) {
            const float_vector value =
                clamp_magnitude(d, load_within(llr + i, lifting - i), limit / units_per_llr);
            hn::StoreU(
                hn::DemoteTo(narrow, hn::NearestInt(hn::Mul(value, hn::Set(d, units_per_llr)))),
                narrow, column + i);
        }
        for (std::size_t filled = lifting; filled < lifting + memory.padded; filled *= 2) {
            std::copy_n(column, std::min(filled, memory.stride - filled), column + filled);
        }
    }
}

bool decode_block(const code_block& block, const float* llr, layered_decoder::buffer& columns,
                  layered_decoder::buffer& messages, layered_decoder::buffer& scratch,
                  std::uint8_t* info)
{
    const shorts d;
    const std::size_t lifting = block.lifting();
    const std::size_t padded = (lifting + hn::Lanes(d) - 1) / hn::Lanes(d) * hn::Lanes(d);
    std::size_t edges = 0;
    for (const code_block::row& row : block.rows()) {
        edges += row.size();
    }
    columns.resize(block.columns() * 2 * padded);
    messages.assign(edges * padded, 0);
    scratch.resize(max_columns * padded);
    layer_memory memory{lifting, padded, 2 * padded, columns.data(), scratch.data(), {}};
    load_columns(block, llr, memory);

    for (int iteration = 0; iteration < layered_decoder::max_iterations; ++iteration) {
        short_vector trouble = hn::Zero(d);
        std::int16_t* row_messages = messages.data();
        for (const code_block::row& row : block.rows()) {
            trouble = hn::Or(trouble, update_row(row, memory, row_messages));
            row_messages += row.size() * padded;
        }
        if (hn::AllFalse(d, hn::Lt(trouble, hn::Zero(d)))) {
            break;
        }
    }

    int undecided = 0;
    for (std::size_t first = 0, index = 0; first < block.info_bits(); first += lifting, ++index) {
        const std::int16_t* const column =
            memory.columns + index * memory.stride + lifting - memory.rotations[index];
        const std::size_t count = std::min(lifting, block.info_bits() - first);
        for (std::size_t i = 0; i < count; ++i) {
            info[first + i] = column[i] < 0 ? 1 : 0;
            undecided |= column[i] == 0 ? 1 : 0;
        }
    }
    return undecided == 0;
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(decode_block);

bool layered_decoder::decode(const code_block& block, const float* llr, std::uint8_t* info)
{
    return HWY_DYNAMIC_DISPATCH(decode_block)(block, llr, d_columns, d_messages, d_scratch, info);
}

} // namespace gr::hpcm::core
#endif
