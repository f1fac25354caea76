// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_recovery.h"

#include "dsp/arrays.h"

#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr double unfitted_faults = 0.03;   // The first pass counts a leak of -15 dB as noise.
constexpr float same_delay = 0.005F;       // Symbols. The slopes correct far more.
constexpr std::size_t straight_knots = 16; // The delay is taken as linear over so many.
constexpr std::size_t sender_columns = 2;  // the leak and the image
constexpr double fault_threshold = 3;
constexpr double usual_leak = 0.03; // The prior on its power.
// A pilot is lost if its error has this power, and so many times the usual one.
constexpr double lost_error = 0.25;
constexpr double lost_ratio = 8;
constexpr std::size_t enough_pilots = 32;
// Each complex unknown that is fitted to some symbols takes one symbol's noise out of their error.
// These are the numbers in plain noise: of the track, and with the channel and the faults.
constexpr double track_unknowns = 1.5;
constexpr double all_unknowns = 8;

} // namespace

void symbol_recovery::equalize_until(received_burst& burst, std::size_t symbol,
                                     const carrier_track::follower& follower)
{
    while (d_equalized < symbol) {
        const std::size_t at = d_equalized;
        const std::size_t count = std::min(d_equalizer.block_symbols(), d_count - at);
        const auto time = static_cast<double>(d_first + at);
        auto delay = static_cast<float>(
            std::clamp(follower.delay_at(time + static_cast<double>(count) / 2), -1e4, 1e4));
        delay = at > 0 && std::abs(delay - d_read_delay) < same_delay ? d_read_delay : delay;
        d_equalizer.run(burst.signal.turned(), burst.has_image ? &burst.signal.image() : nullptr,
                        burst.signal.origin() + 2 * (time + delay), count,
                        {&d_symbols[at], &d_slopes[at], &d_images[at]});
        if (delay != 0) {
            add_scaled(&d_slopes[at], -delay, count, &d_symbols[at]);
        }
        d_read_delay = delay;
        d_equalized += count;
    }
}

std::optional<double> symbol_recovery::follow(received_burst& burst, knot_range knots,
                                              presence_test* presence)
{
    d_knots = knots;
    d_first = carrier_track::first_symbol(knots.first);
    d_count = std::min(carrier_track::first_symbol(knots.end), burst.layout.symbols()) - d_first;
    d_equalized = 0;
    for (sample_buffer* each : {&d_symbols, &d_slopes, &d_images, &d_scratch}) {
        core::at_least(*each, d_count);
    }
    const auto known_from = [&](std::size_t symbol) {
        return static_cast<std::size_t>(
            std::lower_bound(burst.known.begin(), burst.known.end(), symbol) - burst.known.begin());
    };
    d_first_known = known_from(d_first);
    d_known = known_from(d_first + d_count) - d_first_known;

    d_equalizer.set_channel(burst.channel);
    const double noise = d_equalizer.expected_noise() + unfitted_faults;
    carrier_track::follower follower(burst.track, knots.first);
    d_gains.clear();
    for (std::size_t knot = knots.first, next = d_first_known; knot < knots.end; ++knot) {
        const std::size_t end = std::min(carrier_track::first_symbol(knot + 1) - d_first, d_count);
        const sample undo = follower.advance(knot);
        equalize_until(burst, end, follower);
        knot_reading reading;
        sample gain;
        const auto late = static_cast<float>(follower.delay());
        for (; next < burst.known.size() && burst.known[next] < d_first + end; ++next) {
            const std::size_t at = burst.known[next] - d_first;
            const sample heard = d_symbols[at] + late * d_slopes[at];
            reading.add(heard * undo, burst.known_values[next], d_slopes[at] * undo);
            gain += heard * std::conj(burst.known_values[next]);
        }
        d_gains.push_back(gain);
        follower.correct(reading, noise);
        if (presence != nullptr && !reading.is_empty() &&
            presence->finds_cut(reading.agreement())) {
            return carrier_track::time_of(knot);
        }
    }
    return std::nullopt;
}

void symbol_recovery::list_spurs(const received_burst& burst)
{
    const auto in_symbols = [&](double heard) { return 2 * burst.signal.turned_frequency(heard); };
    d_spurs = {{in_symbols(0), envelope::steady, 0}};
    if (burst.has_image) {
        d_spurs.push_back({std::nullopt, envelope::steady, 0});
    }
    for (const double frequency : burst.tones) {
        d_spurs.push_back({in_symbols(frequency), envelope::steady, 0});
        d_spurs.push_back({in_symbols(frequency), envelope::ramp, 0});
        d_spurs.push_back({in_symbols(frequency), envelope::phase, 0});
        d_spurs.push_back({in_symbols(-frequency), envelope::steady, 0});
    }
}

// A tone passes the equaliser as a tone. Only its amplitude and phase change.
void symbol_recovery::spur_everywhere(const received_burst& burst, const spur& kind,
                                      sample* out) const
{
    if (!kind.frequency) {
        std::copy_n(d_images.begin(), d_count, out);
        return;
    }
    const double frequency = *kind.frequency;
    for (std::size_t knot = d_knots.first; knot + 1 < d_knots.end; knot += straight_knots) {
        const std::size_t last = std::min(knot + straight_knots, d_knots.end - 1);
        const double stretch = (burst.track.delay(last) - burst.track.delay(knot)) /
                               (carrier_track::time_of(last) - carrier_track::time_of(knot));
        const std::size_t at = carrier_track::first_symbol(knot) - d_first;
        const std::size_t end =
            last + 1 == d_knots.end ? d_count : carrier_track::first_symbol(last) - d_first;
        const float delay =
            std::partition_point(d_lines.begin(), d_lines.end() - 1, [at](const gain_line& line) {
                return line.end <= at;
            })->delay_at(at);
        phasors(std::polar(1.0, frequency * (static_cast<double>(at) + delay)),
                frequency * (1 + stretch), end - at, out + at);
        const double time = static_cast<double>(d_first + at) + delay;
        burst.signal.undo_drift(burst.signal.origin() + 2 * time, 2 * (1 + stretch), end - at,
                                out + at);
    }
    for (std::size_t at = 0; kind.shape == envelope::ramp && at < d_count; ++at) {
        out[at] *= static_cast<float>(at) / static_cast<float>(d_count) - 0.5F;
    }
    for (std::size_t at = 0; kind.shape == envelope::phase && at < d_count; ++at) {
        const double phase = burst.track.phase(carrier_track::knot_of(d_first + at));
        out[at] *= static_cast<float>(phase - burst.track.phase(d_knots.first));
    }
}

void symbol_recovery::spur_at_known(const received_burst& burst, const spur& kind, sample* out)
{
    spur_everywhere(burst, kind, d_scratch.data());
    for (std::size_t i = 0; i < d_known; ++i) {
        const std::size_t at = burst.known[d_first_known + i] - d_first;
        out[i] = d_scratch[at] * d_undo[i];
    }
}

/// Reads the known symbols and the faults' columns with the present track.
void symbol_recovery::take_known(const received_burst& burst)
{
    burst.track.draw(d_knots, burst.layout.symbols(), d_lines);
    const gain_line* line = d_lines.data();
    d_heard.resize(d_known);
    d_undo.resize(d_known);
    d_columns.resize((sender_columns + d_spurs.size()) * d_known);
    for (std::size_t i = 0; i < d_known; ++i) {
        const std::size_t at = burst.known[d_first_known + i] - d_first;
        while (line->end <= at) {
            ++line;
        }
        d_undo[i] = line->gain_at(at);
        d_heard[i] = (d_symbols[at] + line->delay_at(at) * d_slopes[at]) * d_undo[i];
        d_columns[i] = 1;
        d_columns[d_known + i] = std::conj(burst.known_values[d_first_known + i]);
    }
    for (std::size_t kind = 0; kind < d_spurs.size(); ++kind) {
        spur_at_known(burst, d_spurs[kind], &d_columns[(sender_columns + kind) * d_known]);
    }
}

/// Pilots that an impulse or a cut has taken would otherwise be explained as faults.
void symbol_recovery::leave_out_lost_pilots(double error_energy)
{
    const auto limit_for = [&](double sum) {
        return std::max(lost_error, lost_ratio * sum / static_cast<double>(d_known));
    };
    const double first_limit = limit_for(error_energy);
    double usual_energy = error_energy;
    for (const sample error : d_residual) {
        usual_energy -= std::norm(error) > first_limit ? std::norm(error) : 0;
    }
    const double limit = limit_for(usual_energy);
    for (std::size_t i = 0; usual_energy < error_energy && i < d_known; ++i) {
        for (std::size_t at = i; std::norm(d_residual[i]) > limit && at < d_columns.size();
             at += d_known) {
            d_columns[at] = 0;
        }
    }
}

/// Returns whether the faults are a good part of the error.
bool symbol_recovery::fit_faults(received_burst& burst)
{
    d_residual = d_heard;
    add_scaled(&burst.known_values[d_first_known], -1, d_known, d_residual.data());
    const double before = energy(d_residual.data(), d_known);
    leave_out_lost_pilots(before);
    const std::size_t columns = sender_columns + d_spurs.size();
    d_fit.reset(columns);
    for (std::size_t i = 0; i < columns; ++i) {
        const sample* const column = &d_columns[i * d_known];
        for (std::size_t j = 0; j <= i; ++j) {
            d_fit.products(i)[j] = inner(column, &d_columns[j * d_known], d_known);
            d_fit.products(j)[i] = std::conj(d_fit.products(i)[j]);
        }
        d_fit.with_target(i) = inner(column, d_residual.data(), d_known);
        d_fit.threshold(i) = fault_threshold;
    }
    // Ridge regression. Without a frequency offset, a huge leak and its opposite in DC would
    // cancel, and with small turns of the track they could fit any pilots, even absent ones.
    d_fit.products(0)[0] += static_cast<float>(before / static_cast<double>(d_known) / usual_leak);
    const sample_buffer& weights = d_fit.solve(before, d_known, before);
    for (std::size_t i = 0; i < columns; ++i) {
        add_scaled(&d_columns[i * d_known], -weights[i], d_known, d_residual.data());
    }
    // An image this strong is a misfit, and undoing it would divide by nothing.
    burst.sender = {weights[0], std::norm(weights[1]) < 0.25F ? weights[1] : 0};
    for (std::size_t kind = 0; kind < d_spurs.size(); ++kind) {
        d_spurs[kind].weight = weights[sender_columns + kind];
    }
    return energy(d_residual.data(), d_known) < 0.8 * before;
}

void symbol_recovery::refine_track(received_burst& burst)
{
    d_readings.resize(d_knots.end - d_knots.first);
    const std::uint32_t* const known = burst.known.data() + d_first_known;
    const sample* const values = burst.known_values.data() + d_first_known;
    const auto sender = burst.sender;
    for (std::size_t knot = d_knots.first, i = 0; knot < d_knots.end; ++knot) {
        knot_reading reading;
        for (; i < d_known && known[i] < carrier_track::first_symbol(knot + 1); ++i) {
            const sample sent = sender.apply(values[i]);
            reading.add(sent + d_residual[i], sent, d_slopes[known[i] - d_first] * d_undo[i]);
        }
        d_readings[knot - d_knots.first] = reading;
    }
    burst.track.refine(d_knots, d_readings,
                       energy(d_residual.data(), d_known) / static_cast<double>(d_known) + 1e-6);
}

void symbol_recovery::write_symbols(received_burst& burst)
{
    burst.track.draw(d_knots, burst.layout.symbols(), d_lines);
    sample* const out = &burst.symbols[d_first];
    burst.image_power = std::norm(burst.sender.image);
    for (const spur& kind : d_spurs) {
        if (kind.weight != 0.0F) {
            spur_everywhere(burst, kind, d_scratch.data());
            add_scaled(d_scratch.data(), -kind.weight, d_count, d_symbols.data());
            burst.image_power += kind.frequency ? 0 : std::norm(kind.weight);
        }
    }
    along_lines(d_symbols.data(), d_slopes.data(), d_lines, out);
    if (const auto [leak, image] = burst.sender; leak != 0.0F || image != 0.0F) {
        const float scale = 1 / (1 - std::norm(image));
        for (std::size_t at = 0; at < d_count; ++at) {
            const sample centred = out[at] - leak;
            out[at] = (centred - image * std::conj(centred)) * scale;
        }
    }
}

/// Returns the error's power. The training understates it, as the channel was fitted there and its
/// power is constant, so it is left out if enough other symbols are known.
double symbol_recovery::measure_errors(const received_burst& burst)
{
    d_errors.resize(d_known);
    for (std::size_t i = 0; i < d_known; ++i) {
        d_errors[i] = std::norm(burst.symbols[burst.known[d_first_known + i]] -
                                burst.known_values[d_first_known + i]);
    }
    const std::size_t in_training = training_symbols - std::min(d_first_known, training_symbols);
    const std::size_t skipped = d_known >= in_training + enough_pilots ? in_training : 0;
    return std::reduce(d_errors.data() + skipped, d_errors.data() + d_known, 0.0) /
           (static_cast<double>(d_known - skipped) - (skipped > 0 ? track_unknowns : all_unknowns));
}

void symbol_recovery::finish(received_burst& burst)
{
    list_spurs(burst);
    take_known(burst);
    // The faults and the track are estimated in turn, as each disturbs the other.
    if (fit_faults(burst) || burst.track.is_rising()) {
        refine_track(burst);
        take_known(burst);
        fit_faults(burst);
    }
    refine_track(burst);
    write_symbols(burst);
    burst.noise = measure_errors(burst);
}

} // namespace gr::hpcm::modem
