// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/arrays.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

using modem::sample;

#if HWY_TARGET == HWY_SCALAR
using sample_vector = sample;
constexpr std::size_t sample_lanes = 1;

HWY_INLINE sample load(const sample* from, std::size_t /*room*/) { return *from; }
HWY_INLINE void store(sample value, sample* to, std::size_t /*room*/) { *to = value; }
HWY_INLINE sample times(sample a, sample b) { return a * b; }
HWY_INLINE sample plus(sample a, sample b) { return a + b; }
HWY_INLINE sample conjugate(sample a) { return std::conj(a); }
HWY_INLINE sample repeated(sample value) { return value; }

HWY_INLINE sample scaled_within(sample a, sample scales, float limit)
{
    const sample scaled(a.real() * scales.real(), a.imag() * scales.imag());
    return std::abs(scaled.real()) < limit && std::abs(scaled.imag()) < limit ? scaled : 0;
}

HWY_INLINE sample with_power_of(sample a, sample most)
{
    return std::max(most.real(), std::norm(a));
}
#else
using sample_vector = float_vector;
constexpr std::size_t sample_lanes = hn::MaxLanes(floats()) / 2;

HWY_INLINE sample_vector load(const sample* from, std::size_t room)
{
    return load_within(reinterpret_cast<const float*>(from), 2 * room);
}

HWY_INLINE void store(sample_vector values, sample* to, std::size_t room)
{
    store_within(values, reinterpret_cast<float*>(to), 2 * room);
}

HWY_INLINE sample_vector times(sample_vector a, sample_vector b)
{
    const sample_vector signs = hn::OddEven(hn::Zero(floats()), hn::Set(floats(), -0.0F));
    const sample_vector crossed = hn::Mul(hn::Reverse2(floats(), a), hn::DupOdd(b));
    return hn::MulAdd(a, hn::DupEven(b), hn::Xor(crossed, signs));
}

HWY_INLINE sample_vector plus(sample_vector a, sample_vector b) { return hn::Add(a, b); }

HWY_INLINE sample_vector conjugate(sample_vector a)
{
    return hn::Xor(a, hn::OddEven(hn::Set(floats(), -0.0F), hn::Zero(floats())));
}

HWY_INLINE sample_vector repeated(sample value)
{
    return hn::OddEven(hn::Set(floats(), value.imag()), hn::Set(floats(), value.real()));
}

HWY_INLINE sample_vector scaled_within(sample_vector a, sample_vector scales, float limit)
{
    const sample_vector scaled = hn::Mul(a, scales);
    const sample_vector kept =
        hn::VecFromMask(floats(), hn::Lt(hn::Abs(scaled), hn::Set(floats(), limit)));
    return hn::And(scaled, hn::And(kept, hn::Reverse2(floats(), kept)));
}

HWY_INLINE sample_vector with_power_of(sample_vector a, sample_vector most)
{
    const sample_vector squares = hn::Mul(a, a);
    return hn::Max(most, hn::Add(squares, hn::Reverse2(floats(), squares)));
}
#endif

/// Calls `step` with each vector's index and its number of samples. Only the last can be partial.
template <class Step>
HWY_INLINE void for_vectors(std::size_t count, const Step& step)
{
    std::size_t i = 0;
    HWY_UNROLL(2)
    for (; i + sample_lanes <= count; i += sample_lanes) {
        step(i, sample_lanes);
    }
    if (i < count) {
        step(i, count - i);
    }
}

void multiply_kernel(const sample* a, const sample* b, std::size_t count, sample* out)
{
    for_vectors(count, [&](std::size_t i, std::size_t room) HWY_ATTR {
        store(times(load(a + i, room), load(b + i, room)), out + i, room);
    });
}

void pairs_kernel(const sample* a, const sample* b, const sample* c, const sample* d,
                  std::size_t count, sample* out)
{
    for_vectors(count, [&](std::size_t i, std::size_t room) HWY_ATTR {
        store(plus(times(load(a + i, room), load(b + i, room)),
                   times(load(c + i, room), load(d + i, room))),
              out + i, room);
    });
}

void add_scaled_kernel(const sample* x, sample factor, std::size_t count, sample* sum)
{
    const sample_vector factors = repeated(factor);
    for_vectors(count, [&](std::size_t i, std::size_t room) HWY_ATTR {
        store(plus(load(sum + i, room), times(load(x + i, room), factors)), sum + i, room);
    });
}

/// Without an input, it writes the phasors themselves. Rounding errors add up only in the doubles.
void rotate_kernel(const sample* in, sample offset, std::complex<double> first, double step,
                   std::size_t count, sample* out)
{
    constexpr std::size_t block = 32;
    std::array<sample, block> turns;
    turns[0] = 1;
    std::complex<double> stride = std::polar(1.0, step);
    for (std::size_t made = 1; made < block; made *= 2, stride *= stride) {
        for (std::size_t i = 0; i < made; ++i) {
            turns[made + i] = turns[i] * sample(stride);
        }
    }
    const sample_vector shift = repeated(-offset);
    const auto rotate_block = [&](std::size_t done, std::size_t room) HWY_ATTR {
        const sample_vector base = repeated(sample(first));
        HWY_UNROLL(8)
        for (std::size_t i = 0; i < room; i += sample_lanes) {
            const sample_vector turn = times(load(&turns[i], sample_lanes), base);
            store(in != nullptr ? times(turn, plus(load(in + done + i, room - i), shift)) : turn,
                  out + done + i, room - i);
        }
    };
    std::size_t done = 0;
    for (; done + block <= count; done += block, first *= stride) {
        rotate_block(done, block);
    }
    rotate_block(done, count - done);
}

void rescale_kernel(const sample* in, sample offset, sample scales, float limit, std::size_t count,
                    sample* out)
{
    const sample_vector shift = repeated(-offset);
    const sample_vector factors = repeated(scales);
    for_vectors(count, [&](std::size_t i, std::size_t room) HWY_ATTR {
        store(scaled_within(plus(load(in + i, room), shift), factors, limit), out + i, room);
    });
}

sample inner_kernel(const sample* a, const sample* b, std::size_t count)
{
    sample_vector sum = repeated(0);
    for_vectors(count, [&](std::size_t i, std::size_t room) HWY_ATTR {
        sum = plus(sum, times(conjugate(load(a + i, room)), load(b + i, room)));
    });
    std::array<sample, sample_lanes> parts;
    store(sum, parts.data(), sample_lanes);
    sample total = 0;
    for (const sample part : parts) {
        total += part;
    }
    return total;
}

float peak_kernel(const sample* x, std::size_t count)
{
    sample_vector most = repeated(0);
    for_vectors(count, [&](std::size_t i, std::size_t room)
                           HWY_ATTR { most = with_power_of(load(x + i, room), most); });
    std::array<sample, sample_lanes> parts;
    store(most, parts.data(), sample_lanes);
    float peak = 0;
    for (const sample part : parts) {
        peak = std::max(peak, part.real());
    }
    return peak;
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm {
namespace core {
HWY_EXPORT(multiply_kernel);
HWY_EXPORT(pairs_kernel);
HWY_EXPORT(add_scaled_kernel);
HWY_EXPORT(rotate_kernel);
HWY_EXPORT(rescale_kernel);
HWY_EXPORT(inner_kernel);
HWY_EXPORT(peak_kernel);
} // namespace core

using namespace core;

void modem::multiply(const sample* a, const sample* b, std::size_t count, sample* out)
{
    HWY_DYNAMIC_DISPATCH(multiply_kernel)(a, b, count, out);
}

void modem::multiply_pairs(const sample* a, const sample* b, const sample* c, const sample* d,
                           std::size_t count, sample* out)
{
    HWY_DYNAMIC_DISPATCH(pairs_kernel)(a, b, c, d, count, out);
}

void modem::add_scaled(const sample* x, sample factor, std::size_t count, sample* sum)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_kernel)(x, factor, count, sum);
}

void modem::phasors(std::complex<double> first, double step, std::size_t count, sample* out)
{
    rotate(nullptr, 0, first, step, count, out);
}

void modem::rotate(const sample* in, sample offset, std::complex<double> first, double step,
                   std::size_t count, sample* out)
{
    HWY_DYNAMIC_DISPATCH(rotate_kernel)(in, offset, first, step, count, out);
}

void modem::rescale(const sample* in, sample offset, sample scales, float limit, std::size_t count,
                    sample* out)
{
    HWY_DYNAMIC_DISPATCH(rescale_kernel)(in, offset, scales, limit, count, out);
}

modem::sample modem::inner(const sample* a, const sample* b, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(inner_kernel)(a, b, count);
}

void modem::chirp(double rate, double first, double step, std::size_t count, sample* values)
{
    std::complex<double> phasor = std::polar(1.0, rate * first * first / 2);
    std::complex<double> turn = std::polar(1.0, rate * step * (first + step / 2));
    const std::complex<double> bend = std::polar(1.0, rate * step * step);
    for (std::size_t i = 0; i < count; ++i, phasor *= turn, turn *= bend) {
        values[i] *= sample(phasor);
    }
}

float modem::peak_power(const sample* x, std::size_t count)
{
    return HWY_DYNAMIC_DISPATCH(peak_kernel)(x, count);
}

double modem::peak_offset(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.5, 1.5) : 0;
}

} // namespace gr::hpcm
#endif
