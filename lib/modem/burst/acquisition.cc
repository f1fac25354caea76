// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquisition.h"

#include "modem/packet/sequences.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

// Offsets up to a tenth of the symbol rate, at a quarter of the preamble's resolution.
constexpr int side_hypotheses = 40;
constexpr double hypothesis_step = 2 * pi / (4 * preamble_symbols);

/// Where a parabola through three values a step apart has its top, in steps from the middle one.
double peak_offset(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.5, 1.5) : 0;
}

sample correlation(const sample* received, const sample* sent, std::size_t count)
{
    sample sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
        sum += received[i] * std::conj(sent[i]);
    }
    return sum / static_cast<float>(count);
}

} // namespace

acquisition::acquisition(std::size_t sps)
    : d_sps(sps), d_samples(sps), d_symbols(training_symbols + fir::overrun)
{
    std::vector<sample> taps(preamble_symbols);
    for (int index = -side_hypotheses; index <= side_hypotheses; ++index) {
        for (std::size_t i = 0; i < taps.size(); ++i) {
            const sample turn(std::polar(1.0, hypothesis_step * index * static_cast<double>(i)));
            taps[i] = std::conj(preamble()[i] * turn);
        }
        d_hypotheses.emplace_back(taps);
    }
}

double acquisition::find_frequency()
{
    d_samples.symbols(0, preamble_symbols, d_symbols.data());
    std::vector<double> strength;
    for (const fir& hypothesis : d_hypotheses) {
        sample sum;
        hypothesis.apply(d_symbols.data(), 1, 1, &sum);
        strength.push_back(std::sqrt(std::norm(std::complex<double>(sum))));
    }
    const auto best = std::max_element(strength.begin() + 1, strength.end() - 1);
    const auto index = static_cast<double>(best - strength.begin() - side_hypotheses);
    return hypothesis_step * (index + peak_offset(best[-1], best[0], best[1]));
}

double acquisition::find_delay()
{
    constexpr double step = 0.25;
    const auto strength = [&](double delay) {
        d_samples.symbols(delay, preamble_symbols, d_symbols.data());
        return std::abs(correlation(d_symbols.data(), preamble().data(), preamble_symbols));
    };
    return step * peak_offset(strength(-step), strength(0), strength(step));
}

std::optional<header> acquisition::read_header(const std::vector<sample>& symbols, double noise)
{
    // At a low SNR the preamble leaves enough of the frequency open to spoil the header's end.
    const double doubt = std::sqrt(6 * noise / std::pow(preamble_symbols, 3));
    std::vector<sample> turned(header_symbols);
    for (const double error : {0.0, 1.5 * doubt, -1.5 * doubt}) {
        const sample step(std::polar(1.0, error));
        sample turn(std::polar(1.0, error * preamble_symbols / 2));
        for (std::size_t i = 0; i < header_symbols; ++i, turn *= step) {
            turned[i] = symbols[preamble_symbols + i] * turn;
        }
        if (const auto about = d_header.decode(turned.data(), -10 * std::log10(noise))) {
            return about;
        }
    }
    return std::nullopt;
}

acquired acquisition::acquire(const std::vector<sample>& input, double start)
{
    acquired found;
    burst_lock& lock = found.lock;
    lock.start = start;
    d_samples.load(input, lock, preamble_symbols);
    lock.frequency = find_frequency();
    d_samples.load(input, lock, training_symbols);
    const double delay = find_delay();
    d_samples.symbols(delay, training_symbols, d_symbols.data());
    lock.start += delay * static_cast<double>(d_sps);

    lock.gain = correlation(d_symbols.data(), preamble().data(), preamble_symbols);
    if (std::abs(lock.gain) < 1e-18F) {
        return found;
    }
    const sample inverse(1.0 / std::complex<double>(lock.gain));
    double error = 0;
    for (std::size_t i = 0; i < training_symbols; ++i) {
        d_symbols[i] *= inverse;
        error += i < preamble_symbols ? std::norm(d_symbols[i] - preamble()[i]) : 0;
    }
    found.noise = std::clamp(error / preamble_symbols, 1e-5, 1e5);
    found.about = read_header(d_symbols, found.noise);
    if (found.about) {
        found.training = d_header.training(*found.about);
        constexpr std::size_t half = training_symbols / 2;
        const sample early = correlation(d_symbols.data(), found.training.data(), half);
        const sample late = correlation(&d_symbols[half], &found.training[half], half);
        lock.frequency += std::arg(late * std::conj(early)) / double{half};
    }
    return found;
}

} // namespace gr::hpcm::modem
