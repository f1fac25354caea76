// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_channel.h"

#include "base/split_mix.h"
#include "blocks/common/backlog.h"
#include "channel/noise.h"
#include "dsp/arrays.h"
#include "dsp/resampler.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <optional>

namespace gr::hpcm {
namespace {

constexpr std::size_t steady_samples = 64; // for which drifting taps stay as they are

// Bursts are at least 8 silent symbols apart. In 8 unsigned bits, silence has a level of 0.006.
constexpr double pause_symbols = 6;
constexpr float silent_level = 0.01F;

class radio_channel_impl : public radio_channel
{
public:
    explicit radio_channel_impl(const radio_impairments& impairments)
        : gr::block("hpcm_radio_channel", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_faults(impairments), d_sent(impairments.taps.size() - 1),
          d_silent(pause_symbols * impairments.sps), d_random(impairments.seed),
          d_impulse_start(wait_for_impulse())
    {
        set_tag_propagation_policy(TPP_DONT);
        if (impairments.clock_ratio != 1) {
            d_resampler.emplace(impairments.clock_ratio);
        }
        for (const auto& rays : d_faults.taps) {
            d_drifts = d_drifts || std::any_of(rays.begin(), rays.end(),
                                               [](const auto& ray) { return ray.second != 0; });
        }
    }

    void set_noise_power(double power) override { d_noise_power = power; }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = d_heard.empty() ? 1 : 0;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_heard.empty()) {
            const auto count = static_cast<std::size_t>(ninput_items[0]);
            send(static_cast<const gr_complex*>(input_items[0]), count);
            d_heard.set(receive(echo(count)));
            consume_each(ninput_items[0]);
        }
        return static_cast<int>(d_heard.drain(static_cast<gr_complex*>(output_items[0]),
                                              static_cast<std::size_t>(noutput_items)));
    }

private:
    gr_complex unbalanced(gr_complex x) const { return x + d_faults.image * std::conj(x); }

    void send(const gr_complex* in, std::size_t count)
    {
        for (std::size_t i = 0; i < count; ++i) {
            const double age = age_of_burst(in[i]);
            gr_complex x = in[i];
            if (d_faults.ramp > 0) {
                x *= static_cast<float>(-std::expm1(-age / d_faults.ramp));
            }
            x = unbalanced(x) + d_faults.leak;
            if (d_faults.saturation > 0) {
                const float load = std::norm(x / d_faults.saturation);
                x /= std::sqrt(std::sqrt(1 + load * load));
            }
            if (d_faults.drift != 0) {
                x *= gr_complex(std::polar(1.0, d_faults.drift * age * age / 2));
            }
            d_sent.push_back(x);
        }
    }

    /// Takes the sender's next sample, and returns how many have passed since the last pause.
    double age_of_burst(gr_complex x)
    {
        const bool is_silent = std::norm(x) < silent_level * silent_level;
        d_age = !is_silent && d_silent >= pause_symbols * d_faults.sps ? 0 : d_age + 1;
        d_silent = is_silent ? d_silent + 1 : 0;
        return d_age;
    }

    double uniform() { return std::ldexp(static_cast<double>((d_random.next() >> 11) + 1), -53); }

    std::uint64_t wait_for_impulse()
    {
        const double samples = -std::log(uniform()) / std::max(d_faults.impulse_rate, 1e-300);
        return static_cast<std::uint64_t>(std::min(samples + 0.5, 1e18));
    }

    void add_impulses(std::vector<gr_complex>& y)
    {
        for (std::uint64_t at = std::max(d_impulse_start, d_received); at < d_received + y.size();
             at = std::max(d_impulse_start, at + 1)) {
            y[at - d_received] +=
                std::polar(d_faults.impulse_level, static_cast<float>(2 * modem::pi * uniform()));
            if (at + 1 == d_impulse_start + d_faults.impulse_length) {
                d_impulse_start = at + 1 + wait_for_impulse();
            }
        }
    }

    void move_taps()
    {
        std::vector<gr_complex> taps;
        for (auto rays = d_faults.taps.rbegin(); rays != d_faults.taps.rend(); ++rays) {
            gr_complex& tap = taps.emplace_back();
            for (const auto& [size, rate] : *rays) {
                tap += size * gr_complex(std::polar(1.0, rate * static_cast<double>(d_echoed)));
            }
        }
        d_filter.set(taps.data(), taps.size());
    }

    std::vector<gr_complex> echo(std::size_t count)
    {
        std::vector<gr_complex> echoed(count);
        const std::size_t size = d_sent.size();
        d_sent.resize(size + modem::fir::overrun);
        for (std::size_t done = 0, taken = 0; done < count; done += taken, d_echoed += taken) {
            if (d_echoed == 0 || (d_drifts && d_echoed % steady_samples == 0)) {
                move_taps();
            }
            taken = std::min<std::size_t>(count - done, steady_samples - d_echoed % steady_samples);
            d_filter.apply(&d_sent[done], 1, taken, &echoed[done]);
        }
        d_sent.resize(size);
        d_sent.erase(d_sent.begin(), d_sent.begin() + static_cast<std::ptrdiff_t>(count));
        return echoed;
    }

    std::vector<gr_complex> receive(std::vector<gr_complex> y)
    {
        if (d_resampler) {
            const std::vector<gr_complex> at_senders_rate = std::exchange(y, {});
            d_resampler->add(at_senders_rate.data(), at_senders_rate.size(), y);
        }
        const auto time = static_cast<double>(d_received);
        modem::rotate(y.data(), 0, std::polar(1.0, d_faults.offset * time), d_faults.offset,
                      y.size(), y.data());
        std::vector<gr_complex> other(y.size());
        if (d_faults.phase_step > 0) {
            core::add_noise(~d_faults.seed, d_received, 2, other.data(), y.size(), other.data());
            for (std::size_t i = 0; i < y.size(); ++i) {
                d_phase += d_faults.phase_step * other[i].real();
                y[i] *= gr_complex(std::polar(1.0, d_phase));
            }
        }
        modem::phasors(std::polar(1.0, d_faults.tone_frequency * time), d_faults.tone_frequency,
                       y.size(), other.data());
        modem::add_scaled(other.data(), d_faults.tone, y.size(), y.data());
        add_impulses(y);
        core::add_noise(d_faults.seed, d_received, d_noise_power, y.data(), y.size(), y.data());
        const float top = d_faults.full_scale;
        for (gr_complex& x : y) {
            x = unbalanced(x) + d_faults.dc;
            x = d_faults.is_swapped ? gr_complex(x.imag(), x.real()) : x;
            x = top > 0
                    ? gr_complex(std::clamp(x.real(), -top, top), std::clamp(x.imag(), -top, top))
                    : x;
        }
        d_received += y.size();
        return y;
    }

    radio_impairments d_faults;
    std::atomic<double> d_noise_power{0};
    bool d_drifts = false;
    std::vector<gr_complex> d_sent; ///< It starts with what the echoes still hold.
    modem::fir d_filter;
    std::optional<modem::resampler> d_resampler;
    backlog<gr_complex> d_heard;
    std::uint64_t d_echoed = 0;
    std::uint64_t d_received = 0;
    double d_phase = 0;
    double d_age = 0;
    double d_silent; ///< Samples in a row.
    core::split_mix d_random;
    std::uint64_t d_impulse_start;
};

} // namespace

radio_channel::sptr radio_channel::make(const radio_impairments& impairments)
{
    if (impairments.taps.empty() || !(std::abs(impairments.clock_ratio - 1) < 0.1)) {
        throw std::invalid_argument("a channel needs a tap, and clocks within 10% of each other");
    }
    return gnuradio::make_block_sptr<radio_channel_impl>(impairments);
}

} // namespace gr::hpcm
