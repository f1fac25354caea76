// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "arguments.h"
#include "channel/noise.h"
#include "tuning.h"

#include <SoapySDR/Errors.h>

#include <array>
#include <thread>

namespace gr::hpcm::virtual_radio {

/// The receiver. It hears the air as fast as it is read, and noise in real time while none is new.
class listener
{
public:
    listener(const arguments& given, const tuning& tuned)
        : d_tuned(tuned), d_air(given.text(given.text("hears").empty() ? "air" : "hears")),
          d_heard(given.text("hears").empty() ? d_air.first() : d_air.end()),
          d_path_gain(0.5 * std::pow(10, -given.number("loss", 0) / 20)),
          d_offset(given.number("offset", 3000)), d_overflow_at(given.moment("overflow_at")),
          d_dies_at(given.moment("dies_at")),
          d_reports_overflows(driver_habits::of(given.text("like")).reports_overflows)
    {
    }

    void set_active(bool is_active)
    {
        d_is_active = is_active;
        if (is_active) {
            d_air.listen_from(d_heard);
        } else {
            d_air.stop_listening();
        }
    }

    double seconds() const { return static_cast<double>(d_clock) / d_tuned.rate; }

    int read(sample* out, std::size_t count, long timeout_us)
    {
        if (!d_is_active) {
            return SOAPY_SDR_TIMEOUT; // Else gr-uhd would flush for ever when it stops.
        }
        if (d_dies_at >= 0 && d_clock >= d_dies_at) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
            return SOAPY_SDR_TIMEOUT;
        }
        if (d_overflow_at >= 0 && d_heard >= d_overflow_at) {
            d_overflow_at = -1;
            d_heard += overflow_samples;
            d_clock += overflow_samples;
            if (d_reports_overflows) {
                return SOAPY_SDR_OVERFLOW;
            }
        }
        count = hear(out, std::min<std::size_t>(count, d_overflow_at >= 0 ? 2000 : 8000));
        amplify(out, count);
        d_clock += static_cast<std::int64_t>(count);
        return static_cast<int>(count);
    }

private:
    static constexpr std::int64_t overflow_samples = 3000;
    static constexpr std::int64_t mark_samples = air::kept_samples / 16;
    // At the reference gains a burst arrives with a power of (0.35 / 2)^2. At 2 samples a symbol,
    // this noise makes its Es/N0 34 dB.
    static constexpr double amplified_noise = 2.44e-5;
    static constexpr double converter_noise = 4e-8; // that of rounding to 12 bits

    std::size_t hear(sample* out, std::size_t count)
    {
        const std::size_t got = d_air.read(d_heard, out, count);
        if (got == 0) {
            count = std::min(count, static_cast<std::size_t>(2e-3 * d_tuned.rate));
            std::fill_n(out, count, 0);
            std::this_thread::sleep_for(
                std::chrono::duration<double>(static_cast<double>(count) / d_tuned.rate));
            return count;
        }
        const std::int64_t mark = d_heard / mark_samples;
        d_heard += static_cast<std::int64_t>(got);
        if (d_heard / mark_samples != mark) {
            d_air.listen_from(d_heard);
        }
        return got;
    }

    void amplify(sample* samples, std::size_t count) const
    {
        const double amplitude = d_tuned.amplitude();
        const double step = 2 * M_PI * d_offset / d_tuned.rate;
        // Short runs share their turns, so that few sines are needed.
        std::array<sample, 64> turns{};
        for (std::size_t i = 0; i < turns.size(); ++i) {
            turns[i] = sample(std::polar(1.0, step * static_cast<double>(i)));
        }
        auto carrier = std::polar(amplitude * d_path_gain, step * static_cast<double>(d_clock));
        const auto run_turn = std::polar(1.0, step * static_cast<double>(turns.size()));
        for (std::size_t run = 0; run < count; run += turns.size(), carrier *= run_turn) {
            const sample start(carrier);
            for (std::size_t i = 0; i < std::min(turns.size(), count - run); ++i) {
                samples[run + i] *= start * turns[i];
            }
        }
        const double noise = amplified_noise * amplitude * amplitude + converter_noise;
        core::add_noise(noise_seed, d_clock, noise, samples, count, samples);
        std::transform(samples, samples + count, samples, clipped);
    }

    // Far from the seeds that users give, whose noise may be added to this.
    static constexpr std::uint64_t noise_seed = 0x7669727475616cU;

    const tuning& d_tuned;
    air d_air;
    std::int64_t d_heard;
    double d_path_gain;
    double d_offset;
    std::int64_t d_overflow_at;
    std::int64_t d_dies_at;
    bool d_reports_overflows;
    std::atomic<bool> d_is_active{false};
    std::atomic<std::int64_t> d_clock{0};
};

} // namespace gr::hpcm::virtual_radio
