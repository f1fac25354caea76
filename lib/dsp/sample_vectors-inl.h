// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of complex samples. Included once for each target.
#if defined(HPCM_SAMPLE_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef HPCM_SAMPLE_VECTORS_INL_H
#undef HPCM_SAMPLE_VECTORS_INL_H
#else
#define HPCM_SAMPLE_VECTORS_INL_H
#endif

#include "base/vector_ops-inl.h"
#include "sample.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {

using modem::sample;

#if HWY_TARGET == HWY_SCALAR
struct one_sample {
};
using many_samples = one_sample;
constexpr std::size_t sample_lanes = 1;

HWY_INLINE sample load_samples(one_sample /*d*/, const sample* from) { return *from; }
HWY_INLINE void store_samples(one_sample /*d*/, sample value, sample* to) { *to = value; }
HWY_INLINE sample repeated(one_sample /*d*/, sample value) { return value; }
HWY_INLINE sample swapped(sample a) { return {a.imag(), a.real()}; }
HWY_INLINE sample times(sample a, sample b) { return a * b; }

HWY_INLINE sample part_products(sample a, sample b, sample sum = 0)
{
    return sum + sample(a.real() * b.real(), a.imag() * b.imag());
}

HWY_INLINE sample larger_parts(sample a, sample b)
{
    return {std::max(a.real(), b.real()), std::max(a.imag(), b.imag())};
}

HWY_INLINE sample if_above(sample level, float limit, sample a)
{
    return level.real() > limit ? a : 0;
}

HWY_INLINE sample if_within(sample a, float limit)
{
    return std::abs(a.real()) < limit && std::abs(a.imag()) < limit ? a : 0;
}
#else
using one_sample = hn::CappedTag<float, 2>;
using many_samples = floats;
constexpr std::size_t sample_lanes = hn::MaxLanes(floats()) / 2;

template <class D>
HWY_INLINE hn::Vec<D> load_samples(D d, const sample* from)
{
    return hn::LoadU(d, reinterpret_cast<const float*>(from));
}

template <class D>
HWY_INLINE void store_samples(D d, hn::Vec<D> values, sample* to)
{
    hn::StoreU(values, d, reinterpret_cast<float*>(to));
}

template <class D>
HWY_INLINE hn::Vec<D> repeated(D d, sample value)
{
    return hn::OddEven(hn::Set(d, value.imag()), hn::Set(d, value.real()));
}

/// I and Q change places.
template <class V>
HWY_INLINE V swapped(V a)
{
    return hn::Reverse2(hn::DFromV<V>(), a);
}

template <class V>
HWY_INLINE V times(V a, V b)
{
#if HWY_TARGET == HWY_AVX2
    if constexpr (std::is_same_v<V, float_vector>) {
        return {_mm256_fmaddsub_ps(a.raw, _mm256_moveldup_ps(b.raw),
                                   _mm256_mul_ps(swapped(a).raw, _mm256_movehdup_ps(b.raw)))};
    }
#endif
    const V signs = repeated(hn::DFromV<V>(), {-0.0F, 0.0F});
    return hn::MulAdd(a, hn::DupEven(b), hn::Xor(hn::Mul(swapped(a), hn::DupOdd(b)), signs));
}

/// I times I, and Q times Q.
template <class V>
HWY_INLINE V part_products(V a, V b)
{
    return hn::Mul(a, b);
}

template <class V>
HWY_INLINE V part_products(V a, V b, V sum)
{
    return hn::MulAdd(a, b, sum);
}

template <class V>
HWY_INLINE V larger_parts(V a, V b)
{
    return hn::Max(a, b);
}

/// Else 0. Both parts of `level` must be the same.
template <class V>
HWY_INLINE V if_above(V level, float limit, V a)
{
    return hn::IfThenElseZero(hn::Gt(level, hn::Set(hn::DFromV<V>(), limit)), a);
}

/// 0 unless both parts are below the limit in size.
template <class V>
HWY_INLINE V if_within(V a, float limit)
{
    const hn::DFromV<V> d;
    const V kept = hn::VecFromMask(d, hn::Lt(hn::Abs(a), hn::Set(d, limit)));
    return hn::And(a, hn::And(kept, swapped(kept)));
}
#endif

/// a * factor + sum.
template <class D, class V>
HWY_INLINE V scaled_plus(D d, V a, sample factor, V sum)
{
    return part_products(swapped(a), repeated(d, {-factor.imag(), factor.imag()}),
                         part_products(a, repeated(d, {factor.real(), factor.real()}), sum));
}

/// In both parts.
template <class V>
HWY_INLINE V power_of(V a)
{
    const V squares = part_products(a, a);
    return squares + swapped(squares);
}

} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
