// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_path.h"

#include "dsp/arrays.h"
#include "noise.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t steady_samples = 64; // for which drifting taps stay as they are

// Bursts are at least 8 silent symbols apart. In 8 unsigned bits, silence has a level of 0.006.
constexpr double pause_symbols = 6;
constexpr float silent_level = 0.01F;

} // namespace

radio_path::radio_path(const radio_impairments& impairments, std::size_t delay)
    : d_on_the_way(delay), d_silent(pause_symbols * impairments.sps), d_random(impairments.seed)
{
    change(impairments);
}

void radio_path::change(const radio_impairments& impairments)
{
    if (impairments.taps.empty() || !(std::abs(impairments.clock_ratio - 1) < 0.1)) {
        throw std::invalid_argument("a channel needs a tap, and clocks within 10% of each other");
    }
    const std::scoped_lock lock(d_mutex);
    const radio_impairments old = std::exchange(d_faults, impairments);
    const auto time = static_cast<double>(d_received);
    d_carrier_start += (old.offset - d_faults.offset) * time;
    d_tone_start += (old.tone_frequency - d_faults.tone_frequency) * time;
    if (d_faults.impulse_rate != old.impulse_rate ||
        d_faults.impulse_length != old.impulse_length) {
        d_impulse_start = d_received + wait_for_impulse();
    }
    if (d_faults.clock_ratio != old.clock_ratio) {
        d_resampler.emplace(d_faults.clock_ratio);
    }
    std::reverse(d_sent.begin(), d_sent.end());
    d_sent.resize(d_faults.taps.size() - 1);
    std::reverse(d_sent.begin(), d_sent.end());
    d_has_new_taps = true;
    d_drifts = false;
    for (const auto& rays : d_faults.taps) {
        d_drifts = d_drifts || std::any_of(rays.begin(), rays.end(),
                                           [](const auto& ray) { return ray.second != 0; });
    }
}

sample_buffer radio_path::apply(const sample* in, std::size_t count, std::size_t deaf)
{
    const std::scoped_lock lock(d_mutex);
    send(in, count);
    sample_buffer arriving = echo(count);
    hold_back(arriving);
    std::fill_n(arriving.begin(), std::min(deaf, count), 0);
    return receive(std::move(arriving));
}

void radio_path::hold_back(sample_buffer& y)
{
    for (std::size_t done = 0; done < y.size() && !d_on_the_way.empty();) {
        const std::size_t count = std::min(y.size() - done, d_on_the_way.size() - d_oldest);
        std::swap_ranges(y.data() + done, y.data() + done + count, &d_on_the_way[d_oldest]);
        done += count;
        d_oldest = (d_oldest + count) % d_on_the_way.size();
    }
}

void radio_path::send(const sample* in, std::size_t count)
{
    const std::size_t first = d_sent.size();
    d_sent.insert(d_sent.end(), in, in + count);
    if (d_faults.ramp == 0 && d_faults.drift == 0 && d_faults.saturation == 0 &&
        d_faults.image == 0.0F && d_faults.leak == 0.0F) {
        return;
    }
    for (std::size_t i = 0; i < count; ++i) {
        const double age = age_of_burst(in[i]);
        sample x = in[i];
        if (d_faults.ramp > 0) {
            x *= static_cast<float>(-std::expm1(-age / d_faults.ramp));
        }
        x = unbalanced(x) + d_faults.leak;
        if (d_faults.saturation > 0) {
            const float load = std::norm(x / d_faults.saturation);
            x /= std::sqrt(std::sqrt(1 + load * load));
        }
        if (d_faults.drift != 0) {
            x *= sample(std::polar(1.0, d_faults.drift * age * age / 2));
        }
        d_sent[first + i] = x;
    }
}

/// Takes the sender's next sample, and returns how many have passed since the last pause.
double radio_path::age_of_burst(sample x)
{
    const bool is_silent = std::norm(x) < silent_level * silent_level;
    d_age = !is_silent && d_silent >= pause_symbols * d_faults.sps ? 0 : d_age + 1;
    d_silent = is_silent ? d_silent + 1 : 0;
    return d_age;
}

double radio_path::uniform()
{
    return std::ldexp(static_cast<double>((d_random.next() >> 11) + 1), -53);
}

std::uint64_t radio_path::wait_for_impulse()
{
    const double samples = -std::log(uniform()) / std::max(d_faults.impulse_rate, 1e-300);
    return static_cast<std::uint64_t>(std::min(samples + 0.5, 1e18));
}

void radio_path::add_impulses(sample_buffer& y)
{
    for (std::uint64_t at = std::max(d_impulse_start, d_received); at < d_received + y.size();
         at = std::max(d_impulse_start, at + 1)) {
        y[at - d_received] +=
            std::polar(d_faults.impulse_level, static_cast<float>(2 * pi * uniform()));
        if (at + 1 == d_impulse_start + d_faults.impulse_length) {
            d_impulse_start = at + 1 + wait_for_impulse();
        }
    }
}

void radio_path::move_taps()
{
    sample_buffer taps;
    for (auto rays = d_faults.taps.rbegin(); rays != d_faults.taps.rend(); ++rays) {
        sample& tap = taps.emplace_back();
        for (const auto& [size, rate] : *rays) {
            tap += size * sample(std::polar(1.0, rate * static_cast<double>(d_echoed)));
        }
    }
    d_filter.set(taps.data(), taps.size());
}

sample_buffer radio_path::echo(std::size_t count)
{
    sample_buffer echoed(count);
    const std::size_t size = d_sent.size();
    d_sent.resize(size + fir::overrun);
    for (std::size_t done = 0, taken = 0; done < count; done += taken, d_echoed += taken) {
        if (std::exchange(d_has_new_taps, false) || (d_drifts && d_echoed % steady_samples == 0)) {
            move_taps();
        }
        const std::size_t steady = steady_samples - d_echoed % steady_samples;
        taken = d_drifts ? std::min(count - done, steady) : count - done;
        d_filter.apply(&d_sent[done], 1, taken, &echoed[done]);
    }
    d_sent.resize(size);
    d_sent.erase(d_sent.begin(), d_sent.begin() + static_cast<std::ptrdiff_t>(count));
    return echoed;
}

sample_buffer radio_path::receive(sample_buffer y)
{
    if (d_resampler) {
        const sample_buffer at_senders_rate = std::exchange(y, {});
        d_resampler->add(at_senders_rate.data(), at_senders_rate.size(), y);
    }
    const auto time = static_cast<double>(d_received);
    rotate(y.data(), 0, std::polar(1.0, d_carrier_start + d_faults.offset * time), d_faults.offset,
           y.size(), y.data());
    sample_buffer other(d_faults.phase_step > 0 || d_faults.tone != 0.0F ? y.size() : 0);
    if (d_faults.phase_step > 0) {
        core::add_noise(~d_faults.seed, d_received, 2, other.data(), y.size(), other.data());
        for (std::size_t i = 0; i < y.size(); ++i) {
            d_phase += d_faults.phase_step * other[i].real();
            y[i] *= sample(std::polar(1.0, d_phase));
        }
    }
    phasors(std::polar(1.0, d_tone_start + d_faults.tone_frequency * time), d_faults.tone_frequency,
            other.size(), other.data());
    add_scaled(other.data(), d_faults.tone, other.size(), y.data());
    add_impulses(y);
    core::add_noise(d_faults.seed, d_received, d_faults.noise_power, y.data(), y.size(), y.data());
    const float top = d_faults.full_scale;
    const bool is_faulty =
        top > 0 || d_faults.is_swapped || d_faults.image != 0.0F || d_faults.dc != 0.0F;
    for (std::size_t i = 0; is_faulty && i < y.size(); ++i) {
        sample& x = y[i];
        x = unbalanced(x) + d_faults.dc;
        x = d_faults.is_swapped ? sample(x.imag(), x.real()) : x;
        x = top > 0 ? sample(std::clamp(x.real(), -top, top), std::clamp(x.imag(), -top, top)) : x;
    }
    d_received += y.size();
    return y;
}

} // namespace gr::hpcm::modem
