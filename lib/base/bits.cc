// SPDX-License-Identifier: GPL-3.0-or-later
#include "bits.h"

#include <bitset>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/bits.cc"
#include <hwy/foreach_target.h>

#include "vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

HWY_INLINE word mirror_bytes(word x)
{
    x = (x & 0x5555555555555555) << 1 | ((x >> 1) & 0x5555555555555555);
    x = (x & 0x3333333333333333) << 2 | ((x >> 2) & 0x3333333333333333);
    return (x & 0x0f0f0f0f0f0f0f0f) << 4 | ((x >> 4) & 0x0f0f0f0f0f0f0f0f);
}

/// gather_word() with the first of each eight bits on top.
HWY_INLINE word gather_mirrored(const std::uint8_t* in)
{
#if HWY_TARGET == HWY_SCALAR
    return mirror_bytes(gather_word(in));
#else
    const hn::CappedTag<std::uint8_t, word_bits> d;
    const auto mirror = hn::Xor(hn::And(hn::Iota(d, 0), hn::Set(d, 15)), hn::Set(d, 7));
    word bits = 0;
    for (std::size_t i = 0; i < word_bits; i += hn::Lanes(d)) {
        const auto mirrored = hn::TableLookupBytes(hn::LoadU(d, in + i), mirror);
        bits |= bits_of(d, hn::TestBit(mirrored, hn::Set(d, 1))) << i;
    }
    return bits;
#endif
}

void pack_words_kernel(const std::uint8_t* bits, std::size_t count, word* words)
{
    for (std::size_t i = 0; i < count; i += word_bits) {
        *words++ = gather_word(bits + i, count - i);
    }
}

void unpack_words_kernel(const word* words, std::size_t count, std::uint8_t* bits)
{
    for (std::size_t i = 0; i < count; i += word_bits) {
        spread_word(*words++, bits + i, count - i);
    }
}

void pack_bytes_kernel(const std::uint8_t* bits, std::size_t count, std::uint8_t* bytes)
{
    std::size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        const word eight = gather_mirrored(bits + 8 * i);
        std::memcpy(bytes + i, &eight, 8);
    }
    if (i < count) {
        const word rest = mirror_bytes(gather_word(bits + 8 * i, 8 * (count - i)));
        std::memcpy(bytes + i, &rest, count - i);
    }
}

void unpack_bytes_kernel(const std::uint8_t* bytes, std::size_t count, std::uint8_t* bits)
{
    std::size_t i = 0;
    word eight = 0;
    for (; i + 8 <= count; i += 8) {
        std::memcpy(&eight, bytes + i, 8);
        spread_word(mirror_bytes(eight), bits + 8 * i);
    }
    if (i < count) {
        std::memcpy(&eight, bytes + i, count - i);
        spread_word(mirror_bytes(eight), bits + 8 * i, 8 * (count - i));
    }
}

/// Without an early exit the loop is vectorised, and nearly all input is good.
std::uint8_t or_kernel(const std::uint8_t* values, std::size_t count)
{
    std::uint8_t any = 0;
    for (std::size_t i = 0; i < count; ++i) {
        any |= values[i];
    }
    return any;
}

void add_level_kernel(const std::uint8_t* HWY_RESTRICT bits, std::size_t count,
                      std::uint8_t* HWY_RESTRICT labels)
{
    for (std::size_t i = 0; i < count; ++i) {
        labels[i] = static_cast<std::uint8_t>(2 * labels[i] + bits[i]);
    }
}

void xor_into_kernel(const std::uint8_t* HWY_RESTRICT added, std::size_t count,
                     std::uint8_t* HWY_RESTRICT values)
{
    for (std::size_t i = 0; i < count; ++i) {
        values[i] ^= added[i];
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(pack_words_kernel);
HWY_EXPORT(unpack_words_kernel);
HWY_EXPORT(pack_bytes_kernel);
HWY_EXPORT(unpack_bytes_kernel);
HWY_EXPORT(or_kernel);
HWY_EXPORT(add_level_kernel);
HWY_EXPORT(xor_into_kernel);

void pack_words(const std::uint8_t* bits, std::size_t count, word* words)
{
    HWY_DYNAMIC_DISPATCH(pack_words_kernel)(bits, count, words);
}

void unpack_words(const word* words, std::size_t count, std::uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(unpack_words_kernel)(words, count, bits);
}

void pack_bytes(const std::uint8_t* bits, std::size_t byte_count, std::uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(pack_bytes_kernel)(bits, byte_count, bytes);
}

void unpack_bytes(const std::uint8_t* bytes, std::size_t byte_count, std::uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(unpack_bytes_kernel)(bytes, byte_count, bits);
}

void shift_in_bits(const std::uint8_t* bits, std::size_t count, std::uint8_t* values)
{
    HWY_DYNAMIC_DISPATCH(add_level_kernel)(bits, count, values);
}

void xor_into(const std::uint8_t* added, std::size_t count, std::uint8_t* values)
{
    HWY_DYNAMIC_DISPATCH(xor_into_kernel)(added, count, values);
}

std::size_t first_too_wide(const std::uint8_t* values, std::size_t count, int width)
{
    const auto too_wide = [width](std::uint8_t value) { return (value >> width) != 0; };
    if (!too_wide(HWY_DYNAMIC_DISPATCH(or_kernel)(values, count))) {
        return count;
    }
    return static_cast<std::size_t>(std::find_if(values, values + count, too_wide) - values);
}

std::size_t differing_bits(const std::uint8_t* a, const std::uint8_t* b, std::size_t count)
{
    std::size_t differing = 0;
    if (!std::equal(a, a + count, b)) {
        for (std::size_t i = 0; i < count; ++i) {
            differing += std::bitset<8>(a[i] ^ b[i]).count();
        }
    }
    return differing;
}

} // namespace gr::hpcm::core
#endif
