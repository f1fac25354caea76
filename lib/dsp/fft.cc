// SPDX-License-Identifier: GPL-3.0-or-later
// Stockham's FFT of radix 4. Each pass splits every transform into four and sorts them as it
// writes, so no pass is spent on bit reversal.
#include "fft.h"

#include <map>
#include <mutex>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

using modem::sample;

#if HWY_TARGET == HWY_SCALAR
using sample_vector = sample;
using four_vectors = vector_array<sample_vector, 4>;
constexpr std::size_t sample_lanes = 1;

HWY_INLINE sample load(const sample* from) { return *from; }
HWY_INLINE void store(sample value, sample* to) { *to = value; }
HWY_INLINE void store_interleaved(const four_vectors& x, sample* to)
{
    std::copy_n(x.items, 4, to);
}
HWY_INLINE sample times(sample a, sample b) { return a * b; }
HWY_INLINE sample times_each(sample a, const sample* b) { return a * *b; }
HWY_INLINE sample plus_j(sample a, float factor, sample b) { return a + sample(0, factor) * b; }
#else
// From the second pass on, at least four neighbours have the same twiddle factor.
using parts = hn::CappedTag<float, 8>;
using sample_vector = hn::Vec<parts>;
using four_vectors = vector_array<sample_vector, 4>;
constexpr std::size_t sample_lanes = hn::MaxLanes(parts()) / 2;

HWY_INLINE sample_vector load(const sample* from)
{
    return hn::LoadU(parts(), reinterpret_cast<const float*>(from));
}

HWY_INLINE void store(sample_vector values, sample* to)
{
    hn::Store(values, parts(), reinterpret_cast<float*>(to));
}

HWY_INLINE void store_interleaved(const four_vectors& x, sample* to)
{
    const hn::Repartition<std::uint64_t, parts> d;
    hn::StoreInterleaved4(hn::BitCast(d, x[0]), hn::BitCast(d, x[1]), hn::BitCast(d, x[2]),
                          hn::BitCast(d, x[3]), d, reinterpret_cast<std::uint64_t*>(to));
}

/// a + j * factors * b, where each factor stands in both lanes of its sample.
HWY_INLINE sample_vector plus_j(sample_vector a, sample_vector factors, sample_vector b)
{
    const sample_vector signs = hn::OddEven(hn::Zero(parts()), hn::Set(parts(), -0.0F));
    return hn::MulAdd(hn::Reverse2(parts(), b), hn::Xor(factors, signs), a);
}

HWY_INLINE sample_vector plus_j(sample_vector a, float factor, sample_vector b)
{
    return plus_j(a, hn::Set(parts(), factor), b);
}

HWY_INLINE sample_vector times(sample_vector a, sample b)
{
    return plus_j(a * hn::Set(parts(), b.real()), b.imag(), a);
}

HWY_INLINE sample_vector times_each(sample_vector a, const sample* b)
{
    return plus_j(a * hn::DupEven(load(b)), hn::DupOdd(load(b)), a);
}
#endif

/// Transforms of length 4, whose inputs are `stride` apart. `sign` is that of the exponent.
HWY_INLINE four_vectors butterfly(const sample* in, std::size_t stride, float sign)
{
    const sample_vector a = load(in);
    const sample_vector b = load(in + stride);
    const sample_vector c = load(in + 2 * stride);
    const sample_vector d = load(in + 3 * stride);
    four_vectors out;
    out[0] = (a + c) + (b + d);
    out[1] = plus_j(a - c, sign, b - d);
    out[2] = (a + c) - (b + d);
    out[3] = plus_j(a - c, -sign, b - d);
    return out;
}

void first_pass(const sample* in, std::size_t quarter, const sample* twiddles, float sign,
                sample* out)
{
    for (std::size_t i = 0; i < quarter; i += sample_lanes) {
        four_vectors x = butterfly(in + i, quarter, sign);
        for (std::size_t k = 1; k < 4; ++k) {
            x[k] = times_each(x[k], twiddles + (k - 1) * quarter + i);
        }
        store_interleaved(x, out + 4 * i);
    }
}

/// The input holds `count` transforms, interleaved.
HWY_INLINE void middle_pass(const sample* in, std::size_t quarter, std::size_t count,
                            const sample* twiddles, float sign, sample* out)
{
    for (std::size_t first = 0; first < quarter; first += count) {
        const std::array<sample, 3> factors{twiddles[first], twiddles[quarter + first],
                                            twiddles[2 * quarter + first]};
        for (std::size_t i = 0; i < count; i += sample_lanes) {
            const four_vectors x = butterfly(in + first + i, quarter, sign);
            store(x[0], out + 4 * first + i);
            for (std::size_t k = 1; k < 4; ++k) {
                store(times(x[k], factors[k - 1]), out + 4 * first + k * count + i);
            }
        }
    }
}

/// The last pass needs no sorting, so it works in place.
void last_pass_of_4(sample* values, std::size_t count, float sign)
{
    for (sample* at = values; at < values + count; at += sample_lanes) {
        const four_vectors x = butterfly(at, count, sign);
        for (std::size_t k = 0; k < 4; ++k) {
            store(x[k], at + k * count);
        }
    }
}

/// For an odd power of two. It saves a pass of radix 2.
void last_pass_of_8(sample* values, std::size_t count, float sign)
{
    constexpr float root_half = 0.70710678F;
    for (sample* at = values; at < values + count; at += sample_lanes) {
        const four_vectors even = butterfly(at, 2 * count, sign);
        four_vectors odd = butterfly(at + count, 2 * count, sign);
        odd[1] = times(odd[1], {root_half, sign * root_half});
        odd[2] = times(odd[2], {0, sign});
        odd[3] = times(odd[3], {-root_half, sign * root_half});
        for (std::size_t k = 0; k < 4; ++k) {
            store(even[k] + odd[k], at + k * count);
            store(even[k] - odd[k], at + (k + 4) * count);
        }
    }
}

/// Returns the output, which is one half of `work`.
const sample* fft_kernel(const sample* in, std::size_t length, const sample* twiddles, float sign,
                         sample* work)
{
    sample* spare = work + length;
    first_pass(in, length / 4, twiddles, sign, work);
    std::size_t count = 4;
    for (; 8 * count < length; count *= 4) {
        if (count == 4) { // As a constant, it lets the compiler drop the inner loop.
            middle_pass(work, length / 4, 4, twiddles, sign, spare);
        } else {
            middle_pass(work, length / 4, count, twiddles, sign, spare);
        }
        std::swap(work, spare);
    }
    (4 * count == length ? last_pass_of_4 : last_pass_of_8)(work, count, sign);
    return work;
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm {
namespace core {
HWY_EXPORT(fft_kernel);
} // namespace core

namespace modem {
namespace {

/// exp(sign 2 pi j k i / length), for k from 1 to 3 and, within each, i below length / 4.
const sample* twiddles_for(std::size_t length, float sign)
{
    if (length < 16 || (length & (length - 1)) != 0) {
        throw std::invalid_argument("an FFT's length must be a power of two, from 16 on");
    }
    static std::mutex mutex;
    // Never destroyed, since a thread may still be transforming when the program exits.
    static auto& tables = *new std::map<std::pair<std::size_t, float>, core::line_buffer<sample>>;
    const std::scoped_lock lock(mutex);
    core::line_buffer<sample>& table = tables[{length, sign}];
    if (table.empty()) {
        table.resize(3 * length / 4);
        for (std::size_t i = 0; i < length / 4; ++i) {
            const std::complex<double> root = std::polar(
                1.0, sign * 2 * pi * static_cast<double>(i) / static_cast<double>(length));
            table[i] = sample(root);
            table[length / 4 + i] = sample(root * root);
            table[length / 2 + i] = sample(root * root * root);
        }
    }
    return table.data();
}

} // namespace

fft::fft(std::size_t length, direction way)
    : d_sign(way == direction::forward ? -1.0F : 1.0F), d_twiddles(twiddles_for(length, d_sign)),
      d_input(length), d_work(2 * length)
{
}

const sample* fft::run(const sample* in)
{
    using namespace core;
    return HWY_DYNAMIC_DISPATCH(fft_kernel)(in, length(), d_twiddles, d_sign, d_work.data());
}

} // namespace modem
} // namespace gr::hpcm
#endif
