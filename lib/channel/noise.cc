// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/noise.cc"
#include <hwy/foreach_target.h>

#include "base/vector_ops-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

using uints = hn::RebindToUnsigned<floats>;
using uint_vector = hn::Vec<uints>;

template <int... Rotations>
HWY_INLINE void mix(uint_vector& x, uint_vector& y)
{
    ((x = hn::Add(x, y), y = hn::Xor(hn::RotateRight<32 - Rotations>(y), x)), ...);
}

/// Threefry-2x32-20 (Salmon, Moraes, Dror and Shaw, 2011) of the counters from `first` on. It needs
/// only 32-bit additions, rotations and xors, which every vector target has.
HWY_INLINE void threefry(std::uint64_t seed, std::uint64_t first, uint_vector& x, uint_vector& y)
{
    const uints d;
    const auto low = static_cast<std::uint32_t>(seed);
    const auto high = static_cast<std::uint32_t>(seed >> 32);
    const std::array<std::uint32_t, 3> key{low, high, low ^ high ^ 0x1bd11bda};

    const uint_vector start = hn::Set(d, static_cast<std::uint32_t>(first));
    x = hn::Add(start, hn::Iota(d, 0));
    const uint_vector carry = hn::IfThenElseZero(hn::Lt(x, start), hn::Set(d, 1));
    y = hn::Add(hn::Set(d, static_cast<std::uint32_t>(first >> 32)), carry);
    for (std::uint32_t group = 0; group <= 5; ++group) {
        if (group % 2 == 1) {
            mix<13, 15, 26, 6>(x, y);
        } else if (group > 0) {
            mix<17, 29, 16, 24>(x, y);
        }
        x = hn::Add(x, hn::Set(d, key[group % 3]));
        y = hn::Add(y, hn::Set(d, key[(group + 1) % 3] + group));
    }
}

HWY_INLINE float_vector signed_value(uint_vector bits)
{
    return hn::ConvertTo(floats(), hn::BitCast(hn::RebindToSigned<floats>(), bits));
}

void noise_kernel(std::uint64_t seed, std::uint64_t first, float power, const float* in,
                  std::size_t count, float* out)
{
    const floats d;
    std::array<float, 2 * max_lanes> noise{};
    for (std::size_t i = 0; i < count; i += lanes()) {
        uint_vector x;
        uint_vector y;
        threefry(seed, first + i, x, y);
        // Box and Muller. The smallest uniform value, 2^-32, reaches 6.66 standard deviations.
        const float_vector uniform = hn::MulAdd(signed_value(hn::ShiftRight<1>(x)),
                                                hn::Set(d, 0x1p-31F), hn::Set(d, 0x1p-32F));
        const float_vector radius =
            hn::Sqrt(hn::Mul(hn::Abs(hn::Log(d, uniform)), hn::Set(d, power)));
        const float_vector angle = hn::Mul(signed_value(y), hn::Set(d, 0x1p-31F * 3.14159265F));
        hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(d, angle)),
                              hn::Mul(radius, hn::Sin(d, angle)), d, noise.data());
        for (std::size_t j = 0; j < 2 * lanes() && 2 * i + j < 2 * count; j += lanes()) {
            const std::size_t at = 2 * i + j;
            const float_vector signal = load_within(in + at, 2 * count - at);
            store_within(hn::Add(signal, hn::LoadU(d, &noise[j])), out + at, 2 * count - at);
        }
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(noise_kernel);

void add_noise(std::uint64_t seed, std::uint64_t first, double power, const std::complex<float>* in,
               std::size_t count, std::complex<float>* out)
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(noise_kernel);
    kernel(seed, first, static_cast<float>(power), reinterpret_cast<const float*>(in), count,
           reinterpret_cast<float*>(out));
}

} // namespace gr::hpcm::core
#endif
