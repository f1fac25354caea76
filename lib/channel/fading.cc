// SPDX-License-Identifier: GPL-3.0-or-later
#include "fading.h"

#include "base/snr.h"
#include "base/split_mix.h"
#include "noise.h"

#include <algorithm>
#include <array>

namespace gr::hpcm::core {

void fading::apply(std::uint64_t seed, std::uint64_t first, double snr_db,
                   const std::complex<float>* in, std::size_t count, std::complex<float>* out,
                   float* symbol_snr_db) const
{
    constexpr std::size_t chunk = 512;
    std::array<std::complex<float>, chunk> gains;
    std::array<std::complex<float>, chunk> noise;
    const auto steady = static_cast<float>(std::sqrt(rice_factor / (rice_factor + 1)));
    const std::uint64_t period = powers.empty() ? block : powers.size();
    for (std::size_t done = 0; done < count; done += chunk) {
        const std::size_t taken = std::min(chunk, count - done);
        const std::uint64_t start = first + done;
        const std::size_t blocks = (start + taken - 1) / block - start / block + 1;
        if (erased_share > 0) {
            split_mix random(split_mix(seed).next(), start / block);
            std::generate_n(gains.begin(), blocks, [&] {
                return static_cast<double>(random.next() >> 11) * 0x1p-53 < erased_share ? 0.0F
                                                                                         : 1.0F;
            });
        } else if (powers.empty()) {
            std::fill_n(gains.begin(), blocks, steady);
            add_noise(split_mix(seed).next(), start / block, 1 / (rice_factor + 1), gains.data(),
                      blocks, gains.data());
        }
        std::fill_n(noise.begin(), taken, 0);
        add_noise(seed, start, noise_power(snr_db), noise.data(), taken, noise.data());
        std::uint64_t place = start % period;
        for (std::size_t i = 0, gain = 0; i < taken; ++i) {
            const float power = powers.empty() ? std::norm(gains[gain]) : powers[place];
            out[done + i] = power > 0 ? in[done + i] + noise[i] / std::sqrt(power) : 0;
            if (symbol_snr_db != nullptr) {
                symbol_snr_db[done + i] =
                    static_cast<float>(snr_db) + 3.01029996F * std::log2(power);
            }
            if (++place == period) {
                place = 0;
                ++gain;
            }
        }
    }
}

} // namespace gr::hpcm::core
