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

constexpr std::size_t together = 4; // vectors
using counters = vector_array<uint_vector, together>;

template <int... Rotations>
HWY_INLINE void mix(counters& x, counters& y)
{
    const auto round = [&](auto rotation) HWY_ATTR {
        for (std::size_t v = 0; v < together; ++v) {
            x[v] = hn::Add(x[v], y[v]);
            y[v] = hn::Xor(hn::RotateRight<32 - decltype(rotation)::value>(y[v]), x[v]);
        }
    };
    (round(std::integral_constant<int, Rotations>()), ...);
}

/// Threefry-2x32-20 (Salmon, Moraes, Dror and Shaw, 2011) of the counters from `first` on. It needs
/// only 32-bit additions, rotations and xors, which every vector target has.
HWY_INLINE void threefry(std::uint64_t seed, std::uint64_t first, counters& x, counters& y)
{
    const uints d;
    const auto low = static_cast<std::uint32_t>(seed);
    const auto high = static_cast<std::uint32_t>(seed >> 32);
    const std::array<std::uint32_t, 3> key{low, high, low ^ high ^ 0x1bd11bda};

    const uint_vector start = hn::Set(d, static_cast<std::uint32_t>(first));
    for (std::size_t v = 0; v < together; ++v) {
        x[v] = hn::Add(start, hn::Iota(d, static_cast<std::uint32_t>(v * lanes())));
        const uint_vector carry = hn::IfThenElseZero(hn::Lt(x[v], start), hn::Set(d, 1));
        y[v] = hn::Add(hn::Set(d, static_cast<std::uint32_t>(first >> 32)), carry);
    }
    HWY_UNROLL(6)
    for (std::uint32_t group = 0; group <= 5; ++group) {
        if (group % 2 == 1) {
            mix<13, 15, 26, 6>(x, y);
        } else if (group > 0) {
            mix<17, 29, 16, 24>(x, y);
        }
        for (std::size_t v = 0; v < together; ++v) {
            x[v] = hn::Add(x[v], hn::Set(d, key[group % 3]));
            y[v] = hn::Add(y[v], hn::Set(d, key[(group + 1) % 3] + group));
        }
    }
}

HWY_INLINE float_vector signed_value(uint_vector bits)
{
    return hn::ConvertTo(floats(), hn::BitCast(hn::RebindToSigned<floats>(), bits));
}

// Each step waits for the one before, and a processor overlaps the steps of several vectors only in
// a short loop. So a chunk of samples takes them one after another.
constexpr std::size_t chunk = 128;
using float_row = vector_array<float_vector, chunk / hn::MaxLanes(floats())>;

/// Box and Muller. The smallest uniform value, 2^-32, reaches 6.66 standard deviations.
HWY_INLINE void draw(std::uint64_t seed, std::uint64_t first, float power, std::size_t vectors,
                     float* noise)
{
    const floats d;
    float_row radii;
    float_row angles;
    for (std::size_t i = 0; i < vectors; i += together) {
        counters x;
        counters y;
        threefry(seed, first + i * lanes(), x, y);
        for (std::size_t v = 0; v < together; ++v) {
            radii[i + v] = hn::MulAdd(signed_value(hn::ShiftRight<1>(x[v])), hn::Set(d, 0x1p-31F),
                                      hn::Set(d, 0x1p-32F));
            angles[i + v] = hn::Mul(signed_value(y[v]), hn::Set(d, 0x1p-31F * 3.14159265F));
        }
    }
    for (std::size_t i = 0; i < vectors; ++i) {
        radii[i] = hn::Log(d, radii[i]);
    }
    for (std::size_t i = 0; i < vectors; ++i) {
        radii[i] = hn::Sqrt(hn::Mul(hn::Abs(radii[i]), hn::Set(d, power)));
    }
    for (std::size_t i = 0; i < vectors; ++i) {
        hn::StoreInterleaved2(hn::Mul(radii[i], hn::Cos(d, angles[i])),
                              hn::Mul(radii[i], hn::Sin(d, angles[i])), d, noise + 2 * i * lanes());
    }
}

void noise_kernel(std::uint64_t seed, std::uint64_t first, float power, const float* in,
                  std::size_t count, float* out)
{
    alignas(64) std::array<float, 2 * chunk> noise;
    for (std::size_t done = 0; done < count; done += chunk) {
        const std::size_t samples = std::min(chunk, count - done);
        draw(seed, first + done, power, (samples + lanes() - 1) / lanes(), noise.data());
        for (std::size_t i = 0; i < 2 * samples; i += lanes()) {
            const float_vector signal = load_within(in + 2 * done + i, 2 * samples - i);
            store_within(hn::Add(signal, hn::Load(floats(), &noise[i])), out + 2 * done + i,
                         2 * samples - i);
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
