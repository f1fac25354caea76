// SPDX-License-Identifier: GPL-3.0-or-later
#include "polar_code.h"

#include <stdexcept>
#include <string>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/polar/polar_code.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

using words = hn::CappedTag<word, max_lanes / 2>;
using word_vector = hn::Vec<words>;

template <int Shift>
HWY_INLINE word_vector butterfly(word_vector x, word kept)
{
    return hn::Xor(x, hn::And(hn::ShiftRight<Shift>(x), hn::Set(words(), kept)));
}

/// The same where each `Part` takes its upper half into its lower one, which needs no mask.
template <typename Part>
HWY_INLINE word_vector butterfly_of(word_vector x)
{
    constexpr int half = 4 * sizeof(Part);
#if HWY_TARGET == HWY_SCALAR
    return butterfly<half>(x, ~word{0} / ((word{1} << half) + 1));
#else
    const hn::Repartition<Part, words> parts;
    return hn::Xor(x, hn::BitCast(words(), hn::ShiftRight<half>(hn::BitCast(parts, x))));
#endif
}

/// Multiplies codewords of `each` words, `all` in all, by G. G is its own inverse.
/// `bits` needs room for a codeword and a vector more.
void transform(const word* from, word* bits, std::size_t each, std::size_t all)
{
    const words d;
    // So many words are mixed at once, while they are in one vector.
    std::size_t half = hn::Lanes(d) <= std::min<std::size_t>(each, 4) ? hn::Lanes(d) : 1;
    for (std::size_t i = 0; i < all; i += hn::Lanes(d)) {
        word_vector x = butterfly<1>(load_within(d, from + i, all - i), 0x5555555555555555);
        x = butterfly<4>(butterfly<2>(x, 0x3333333333333333), 0x0f0f0f0f0f0f0f0f);
        x = butterfly_of<word>(butterfly_of<std::uint32_t>(butterfly_of<std::uint16_t>(x)));
#if HWY_TARGET != HWY_SCALAR
        x = half > 1 ? hn::Xor(x, hn::ShiftRightLanes<1>(d, x)) : x;
        x = half > 2 ? hn::Xor(x, hn::ConcatUpperUpper(d, hn::Zero(d), x)) : x;
#endif
        hn::Store(x, d, bits + i);
    }
    const word_vector first_lanes = hn::Iota(d, 0);
    for (; half < std::min(each, hn::Lanes(d)); half *= 2) {
        for (std::size_t i = 0; i < all; i += hn::Lanes(d)) {
            const auto is_second =
                hn::TestBit(hn::Add(first_lanes, hn::Set(d, i)), hn::Set(d, half));
            const word_vector partner =
                hn::IfThenZeroElse(is_second, hn::LoadU(d, bits + i + half));
            hn::Store(hn::Xor(hn::Load(d, bits + i), partner), d, bits + i);
        }
    }
    for (; half < each; half *= 2) {
        // The step skips each second half, which stays as it is.
        for (std::size_t i = 0; i < all; i += hn::Lanes(d), i += i & half) {
            hn::Store(hn::Xor(hn::Load(d, bits + i), hn::Load(d, bits + i + half)), d, bits + i);
        }
    }
}

template <int Step>
HWY_INLINE word_vector push_together(const info_layout& layout, std::size_t i, word_vector x)
{
    const word_vector moving = hn::And(x, hn::Load(words(), &layout.moves[Step][i]));
    x = hn::Or(hn::Xor(x, moving), hn::ShiftRight<1 << Step>(moving));
    if constexpr (Step < 5) {
        return push_together<Step + 1>(layout, i, x);
    }
    return x;
}

template <int Step>
HWY_INLINE word_vector pull_apart(const info_layout& layout, std::size_t i, word_vector x)
{
    const word_vector moved = hn::Load(words(), &layout.moves[Step][i]);
    x = hn::Or(hn::AndNot(moved, x), hn::And(moved, hn::ShiftLeft<1 << Step>(x)));
    if constexpr (Step > 0) {
        return pull_apart<Step - 1>(layout, i, x);
    }
    return x;
}

void encode_kernel(const info_layout& layout, const std::uint8_t* info, word key, word* u)
{
    const words d;
    for (std::size_t i = 0; i < layout.words; ++i) {
        const std::size_t rank = layout.ranks[i];
        u[i] = layout.masks[i] != 0 ? gather_word(info + rank, layout.bits - rank) : 0;
    }
    for (std::size_t i = 0; i < layout.words; i += hn::Lanes(d)) {
        const word_vector spread = pull_apart<5>(layout, i, hn::Load(d, u + i));
        hn::Store(hn::And(spread, hn::Load(d, &layout.masks[i])), d, u + i);
    }
    for (const precoded_block& block : layout.precoded) {
        const word frozen_bits = next_frozen_bits(key, block.frozen);
        key ^= u[block.index];
        u[block.index] |= frozen_bits;
    }
    transform(u, u, layout.words, layout.words);
}

/// Joins the information bits of each row of `u`, from its first word on. `pushed` gives those of
/// one word, side by side.
template <class Pushed>
HWY_INLINE void join_info(const info_layout& layout, word* u, std::size_t count,
                          const Pushed& pushed)
{
    const std::size_t each = layout.words;
    const word* const end = u + count * each;
    for (std::size_t i = layout.first_used; i < each; ++i) {
        const std::size_t at = layout.ranks[i] / word_bits;
        const std::size_t filled = layout.ranks[i] % word_bits;
        const word mask = layout.masks[i];
        if (filled == 0) {
            for (word* row = u; row < end; row += each) {
                row[at] = pushed(row[i], mask);
            }
        } else { // Some bits lie in words before, so `at` is less than i.
            for (word* row = u; row < end; row += each) {
                const word dense = pushed(row[i], mask);
                row[at] |= dense << filled;
                row[at + 1] = dense >> (word_bits - filled);
            }
        }
    }
}

void spread_rows(const info_layout& layout, const word* joined, std::size_t count,
                 std::uint8_t* info, std::size_t stride)
{
    const std::size_t each = layout.words;
    const std::size_t bits = layout.bits;
    const std::size_t whole = bits / word_bits;
    const std::size_t rest = bits % word_bits;
    for (; count > 0; --count, joined += each, info += stride) {
        for (std::size_t i = 0; i < whole; ++i) {
            spread_word(joined[i], info + i * word_bits);
        }
        if (whole > 0 && rest > 0) {
            spread_word(joined[whole - 1] >> rest | joined[whole] << (word_bits - rest),
                        info + bits - word_bits);
        } else if (rest > 0) {
            spread_word(joined[0], info, rest);
        }
    }
}

void extract_rows(const info_layout& layout, const word* codewords, word* u, std::size_t count,
                  std::uint8_t* info, std::size_t stride)
{
    const std::size_t all = count * layout.words;
    transform(codewords, u, layout.words, all);
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2 && defined(__GNUC__)
    // One instruction does it, which takes hundreds of cycles on AMD's processors before Zen 3.
    if (__builtin_cpu_is("amdfam15h") == 0 && __builtin_cpu_is("amdfam17h") == 0) {
        join_info(layout, u, count,
                  [](word bits, word mask) HWY_ATTR { return word{_pext_u64(bits, mask)}; });
        spread_rows(layout, u, count, info, stride);
        return;
    }
#endif
    const words d;
    const std::size_t period = layout.masks.size();
    for (std::size_t i = 0; i < all; i += hn::Lanes(d)) {
        const std::size_t at = i & (period - 1);
        hn::Store(push_together<0>(layout, at,
                                   hn::And(hn::Load(d, u + i), hn::Load(d, &layout.masks[at]))),
                  d, u + i);
    }
    join_info(layout, u, count, [](word bits, word /*mask*/) { return bits; });
    spread_rows(layout, u, count, info, stride);
}

void extract_kernel(const info_layout& layout, const word* codewords, word* u, std::size_t count,
                    std::uint8_t* info, std::size_t stride)
{
    // Joining goes across the rows, and many long ones would compete for one place in the cache.
    const std::size_t most = std::max<std::size_t>(2048 / layout.words, 4);
    for (std::size_t first = 0; first < count; first += most) {
        extract_rows(layout, codewords + first * layout.words, u, std::min(most, count - first),
                     info + first * stride, stride);
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(encode_kernel);
HWY_EXPORT(extract_kernel);

polar_code::polar_code(const std::vector<std::uint8_t>& info_mask, precoded_blocks precoded)
    : d_length(info_mask.size())
{
    if (!is_power_of_two(d_length)) {
        throw std::invalid_argument("a polar code's length must be a power of two, not " +
                                    std::to_string(d_length));
    }
    if (d_length > max_polar_length) {
        throw std::invalid_argument("a polar code's length must be at most " +
                                    std::to_string(max_polar_length) + ", not " +
                                    std::to_string(d_length));
    }
    info_layout& layout = d_layout;
    layout.precoded = std::move(precoded);
    layout.words = words_for(d_length);
    layout.masks.resize(whole_vectors(layout.words));
    layout.moves.fill(layout.masks);
    layout.ranks.resize(layout.words + 1);
    for (std::size_t position = 0; position < d_length; ++position) {
        const std::size_t index = position / word_bits;
        if (info_mask[position] != 0) {
            std::size_t place = position % word_bits;
            layout.masks[index] |= word{1} << place;
            const std::size_t frozen_below = place - (layout.bits++ - layout.ranks[index]);
            for (std::size_t step = 0; (frozen_below >> step) != 0; ++step) {
                layout.moves[step][index] |= word{(frozen_below >> step) & 1} << place;
                place -= frozen_below & (std::size_t{1} << step);
            }
        }
        layout.ranks[index + 1] = static_cast<std::uint32_t>(layout.bits);
        layout.first_used = layout.bits == 0 ? (position + 1) / word_bits : layout.first_used;
    }
    for (std::size_t i = layout.words; i < layout.masks.size(); ++i) {
        layout.masks[i] = layout.masks[i - layout.words];
        std::for_each(layout.moves.begin(), layout.moves.end(),
                      [&](auto& row) { row[i] = row[i - layout.words]; });
    }
}

word* polar_code::room_for(std::size_t codewords)
{
    return at_least(d_u, (codewords + 1) * d_layout.words + max_lanes);
}

void polar_code::encode(const std::uint8_t* info, word* codeword, precoder_seed seed)
{
    HWY_DYNAMIC_DISPATCH(encode_kernel)(d_layout, info, seed, room_for(1));
    std::copy_n(d_u.data(), d_layout.words, codeword);
}

void polar_code::extract_info(const word* codewords, std::size_t count, std::uint8_t* info,
                              std::size_t stride)
{
    HWY_DYNAMIC_DISPATCH(extract_kernel)(d_layout, codewords, room_for(count), count, info, stride);
}

} // namespace gr::hpcm::core
#endif
