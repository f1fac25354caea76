// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"

#include "modem/dsp/tracker.h"
#include "modem/packet/sequences.h"

#include <algorithm>
#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr double window_start = -(equalizer::reach + 1.0) / 2; // symbols
constexpr double training_centre = (training_symbols - 1) / 2.0;
constexpr std::size_t section_known = 512; // An equaliser is fitted to at least this many symbols.
constexpr std::size_t training_group = 32;
constexpr std::size_t damage_window = 8; // pilots

// Each model has four variances: of the start value, of its rate, and of a symbol's step in each.
// Timing starts within 0.003 symbols and drifts by 100 ppm, so (0.003)^2 and (1e-4)^2. The level
// starts within 3%, and a step of 1e-3 lets it move by 3% over 1,000 symbols.
constexpr tracker::model timing_model{1e-5, 1e-8, 1e-10, 1e-16};
constexpr tracker::model gain_model{1e-3, 1e-11, 1e-6, 1e-16};

// The first pass must not lose a noisy oscillator: 3e-5 is a step of 0.3 degrees a symbol. The
// training leaves 2 degrees of phase open, and 1e-3 radians a symbol. The second pass picks the
// walk that fits, from 0.03 to 1 degree.
constexpr tracker::model phase_model{1e-3, 1e-6, 3e-5, 1e-12};

// The cosine of a pilot's phase error has a mean of 0.7 or more from an Es/N0 of 0 dB up, and of 0
// once the burst is gone. Page's test sums what it falls short of a level between the two. The
// margin equals seven pilots in a row that point the opposite way.
constexpr double presence_level = 0.3;
constexpr double absence_margin = 9;

sample rotation(double angle)
{
    const auto turns = std::abs(angle) < 1e15 ? static_cast<std::int64_t>(angle * (0.5 / pi)) : 0;
    return std::polar(1.0F, static_cast<float>(angle - 2 * pi * static_cast<double>(turns)));
}

} // namespace

demodulator::demodulator(std::size_t sps, std::size_t frame_symbols)
    : d_samples(sps),
      d_absence_limit(absence_margin +
                      presence_level * static_cast<double>(frame_symbols) / pilot_spacing)
{
}

std::optional<double> demodulator::find_cut(const std::vector<sample>& input, const acquired& found,
                                            const burst_layout& layout)
{
    d_samples.load(input, found.lock, layout.symbols() + 2 * slack(layout));
    d_frequency = found.lock.frequency;
    load_training(found, layout);
    d_sections = {equalizer::fit(d_inputs.data(), d_known.data(), training_symbols, found.noise)};
    double noise = 1e-5;
    for (std::size_t i = 0; i < training_symbols; ++i) {
        noise += std::norm(d_sections[0].output(d_inputs[i]) - d_known[i]) /
                 (training_symbols - equalizer::taps);
    }
    d_training_noise = noise;
    return follow_pilots(noise);
}

demodulated demodulator::finish(const burst_layout& layout)
{
    demodulated result;
    fit_sections(d_training_noise);
    refine_carrier(result, d_training_noise);
    read_data(result, layout);
    result.end = d_times.back() + d_delays.back();
    result.frequency =
        d_frequency + (d_phases.back() - d_phases.front()) / (d_times.back() - training_centre);
    return result;
}

void demodulator::load_training(const acquired& found, const burst_layout& layout)
{
    d_known = found.training;
    d_times.resize(training_symbols + layout.pilots);
    d_inputs.resize(d_times.size());
    d_read_delays.resize(layout.pilots);
    constexpr std::size_t window = equalizer::taps + 2;
    std::array<sample, 2 * training_symbols + window> filtered;
    d_samples.half_symbols(window_start, filtered.size(), filtered.data());
    const sample step = rotation(-d_frequency);
    sample dc = 1;
    for (std::size_t i = 0; i < training_symbols; ++i, dc *= step) {
        d_times[i] = static_cast<double>(i);
        std::copy_n(&filtered[2 * i], window, d_inputs[i].window.begin());
        d_inputs[i].dc = dc;
    }
    for (std::size_t number = 0; number < layout.pilots; ++number) {
        d_times[training_symbols + number] = static_cast<double>(layout.pilot_index(number));
        d_known.push_back(pilot(number));
    }
}

void demodulator::read_pilot(std::size_t number, double delay)
{
    equalizer::input& in = d_inputs[training_symbols + number];
    const double time = d_times[training_symbols + number] + delay;
    d_samples.half_symbols(time + window_start, in.window.size(), in.window.data());
    in.dc = rotation(-d_frequency * time);
    d_read_delays[number] = delay;
}

std::optional<double> demodulator::follow_pilots(double noise)
{
    tracker timing(timing_model, training_centre);
    tracker phase(phase_model, training_centre);
    tracker gain(gain_model, training_centre);
    for (tracker* each : {&timing, &phase, &gain}) {
        each->predict(training_symbols - 1);
    }
    const equalizer& first = d_sections[0];
    double absence = 0;
    for (std::size_t i = training_symbols; i < d_known.size(); ++i) {
        const double delay = timing.predict(d_times[i]);
        const double angle = phase.predict(d_times[i]);
        const double log_gain = std::clamp(gain.predict(d_times[i]), -10.0, 10.0);
        read_pilot(i - training_symbols, delay);
        const sample undo = rotation(-angle) * std::exp(static_cast<float>(-log_gain));
        const sample heard = first.output(d_inputs[i]) * undo;
        const double cosine = (heard * std::conj(d_known[i])).real() /
                              std::sqrt(std::norm(std::complex<double>(heard)) + 1e-12);
        absence = std::max(0.0, absence + presence_level - cosine);
        if (absence > d_absence_limit) {
            return d_times[i];
        }
        // The fit shrinks its output by about the noise, which is no change of gain.
        sample error = heard - d_known[i] * static_cast<float>(1 - noise);
        // An impulse must not throw the tracks: the limit is three standard deviations, and room
        // for a phase that is 13 degrees off (0.05 = 0.22^2).
        error *= std::min(
            1.0F, std::sqrt(static_cast<float>(9 * noise + 0.05) / (std::norm(error) + 1e-12F)));
        const sample relative = error * std::conj(d_known[i]);
        phase.update(angle + relative.imag(), noise / 2);
        gain.update(log_gain + relative.real(), noise / 2);
        // At frequency f, a difference over one symbol finds sinc(f) of the slope: 0.74 over this
        // pulse's spectrum, and 0.86 at its zero crossings. The factor only scales the loop's gain.
        const sample slope =
            (first.output(d_inputs[i], 1) - first.output(d_inputs[i], -1)) * undo / 0.78F;
        const double steepness = std::max(std::norm(slope), 1e-6F);
        timing.update(delay - (error * std::conj(slope)).real() / steepness,
                      noise / 2 / std::min(steepness, 30.0));
    }
    d_delays = timing.smoothed();
    d_phases = phase.smoothed();
    d_log_gains = gain.smoothed();
    return std::nullopt;
}

sample demodulator::carrier(std::size_t pilot) const
{
    return rotation(d_phases[pilot]) *
           std::exp(static_cast<float>(std::clamp(d_log_gains[pilot], -10.0, 10.0)));
}

std::size_t demodulator::section_of(std::size_t known) const
{
    return std::min(known / section_known, d_sections.size() - 1);
}

void demodulator::fit_sections(double noise)
{
    std::vector<sample> wanted = d_known;
    for (std::size_t number = 0; training_symbols + number < d_known.size(); ++number) {
        // Reading again pays only where the first pass's timing error is not far below the noise.
        if (std::pow(d_delays[number + 1] - d_read_delays[number], 2) > 1e-2 * noise) {
            read_pilot(number, d_delays[number + 1]);
        }
        wanted[training_symbols + number] *= carrier(number + 1);
    }
    d_sections.resize(std::max<std::size_t>(d_known.size() / section_known, 1));
    for (std::size_t section = 0; section < d_sections.size(); ++section) {
        const std::size_t first = section * section_known;
        const std::size_t count =
            section + 1 < d_sections.size() ? section_known : d_known.size() - first;
        d_sections[section] = equalizer::fit(&d_inputs[first], &wanted[first], count, noise);
    }
}

void demodulator::refine_carrier(demodulated& result, double noise)
{
    constexpr std::size_t groups = training_symbols / training_group;
    // Each known symbol over what was sent: the carrier, plus noise.
    std::vector<sample> seen(d_known.size());
    for (std::size_t i = 0; i < seen.size(); ++i) {
        seen[i] = d_sections[section_of(i)].output(d_inputs[i]) * std::conj(d_known[i]);
    }
    std::vector<measurement> phases;
    std::vector<measurement> gains;
    const double shrunk = std::max(1 - noise, 0.2);
    const auto measure = [&](double time, sample relative, double angle, double log_gain,
                             double count) {
        const double variance = noise / (2 * count * shrunk);
        phases.push_back({time, angle + std::clamp(relative.imag() / shrunk, -3.0, 3.0), variance});
        gains.push_back(
            {time,
             log_gain + std::log(shrunk) + std::clamp(relative.real() / shrunk - 1, -3.0, 3.0),
             variance});
    };
    for (std::size_t first = 0; first < training_symbols; first += training_group) {
        const sample mean =
            std::reduce(&seen[first], &seen[first] + training_group) / float{training_group};
        measure(d_times[first] + (training_group - 1) / 2.0, mean, 0, 0, training_group);
    }
    for (std::size_t i = training_symbols, at = 1; i < seen.size(); ++i, ++at) {
        const sample expected = carrier(at);
        measure(d_times[i], seen[i] * std::conj(expected) / std::norm(expected), d_phases[at],
                d_log_gains[at], 1);
    }
    const std::vector<double> phase =
        smooth(phases, {1, phase_model.rate, 0, 1e-13}, {3e-7, 3e-6, 3e-5, 3e-4});
    const std::vector<double> gain = smooth(gains, {1, 1e-12, 0, 1e-18}, {1e-9, 1e-6, 1e-4});
    d_phases.assign(phase.begin() + groups - 1, phase.end());
    d_log_gains.assign(gain.begin() + groups - 1, gain.end());

    std::vector<double> errors(seen.size());
    sample undo;
    for (std::size_t i = 0; i < seen.size(); ++i) {
        if (i >= training_symbols || i % training_group == 0) {
            const std::size_t at =
                i < training_symbols ? i / training_group : i - training_symbols + groups;
            undo = rotation(-phase[at]) *
                   std::exp(static_cast<float>(-std::clamp(gain[at], -10.0, 10.0)));
        }
        errors[i] = std::norm(seen[i] * undo - 1.0F);
    }
    // The fits have seen these symbols, and have not seen the data.
    const auto count = static_cast<double>(seen.size());
    const auto fitted = static_cast<double>(d_sections.size() * (2 * d_sections[0].used + 4));
    result.noise =
        std::reduce(errors.begin(), errors.end()) / count * (count + fitted) / (count - fitted);
    // A pilot that is not there has an error of 1 in silence, and more under another signal. One
    // that is there has the noise, which is under 0.2 wherever the Es/N0 is above 7 dB.
    result.is_intact = true;
    for (std::size_t end = errors.size(); end > training_symbols; end -= damage_window) {
        const double sum = std::reduce(&errors[end - damage_window], errors.data() + end);
        result.is_intact = result.is_intact && sum < 0.4 * damage_window;
    }
}

void demodulator::read_data(demodulated& result, const burst_layout& layout)
{
    result.symbols.resize(layout.data_symbols);
    const sample dc_step = rotation(-d_frequency);
    for (std::size_t number = 0; number < layout.pilots; ++number) {
        const std::size_t known = training_symbols + number;
        const std::size_t count =
            std::min(pilot_spacing, layout.data_symbols - number * pilot_spacing);
        const double time = d_times[known - 1] + 1 + (d_delays[number] + d_delays[number + 1]) / 2;
        const equalizer& section = d_sections[section_of(known)];
        sample* const out = &result.symbols[number * pilot_spacing];
        d_samples.filter(&section.weights[equalizer::reach - section.used], 2 * section.used + 1,
                         number == 0 || section_of(known) != section_of(known - 1),
                         time - static_cast<double>(section.used) / 2, count, out);

        // From one pilot's carrier to the next one's.
        const sample from = carrier(number);
        sample undo = std::conj(from) / std::norm(from);
        const sample change(static_cast<float>(d_log_gains[number] - d_log_gains[number + 1]),
                            static_cast<float>(d_phases[number] - d_phases[number + 1]));
        const sample undo_step = std::exp(change / static_cast<float>(count + 1));
        sample dc = section.dc_weight * rotation(-d_frequency * time);
        for (std::size_t i = 0; i < count; ++i, dc *= dc_step) {
            undo *= undo_step;
            out[i] = (out[i] + dc) * undo;
        }
    }
    scramble_symbols(result.symbols.data(), result.symbols.size(), true);
}

} // namespace gr::hpcm::modem
