// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_track.h"

#include <utility>

namespace gr::hpcm::modem {
namespace {

// The first pass's models of level, phase and delay. They are wide, so as not to lose the burst.
// The level starts within 10%, and may move by 5% in 1,000 symbols. The phase may step by 0.3
// degrees a symbol, and the frequency is known to 1e-3 radians a symbol. The delay starts within
// 0.01 symbols, and the clocks differ by some 100 ppm.
constexpr std::array<drift_model, 3> first_models{
    {{1e-2, 1e-11, 3e-6, 1e-16}, {0.1, 1e-6, 3e-5, 1e-12}, {1e-4, 1e-8, 1e-10, 1e-16}}};
constexpr drift_model rising_level{1e-2, 1e-5, 1e-6, 1e-9};

sample inverse_gain(double log_gain, double phase)
{
    const auto turns = std::abs(phase) < 1e15 ? static_cast<std::int64_t>(phase * (0.5 / pi)) : 0;
    const auto angle = static_cast<float>(2 * pi * static_cast<double>(turns) - phase);
    return std::polar(std::exp(static_cast<float>(-std::clamp(log_gain, -10.0, 10.0))), angle);
}

} // namespace

double knot_reading::agreement() const
{
    const sample heard = d_gain + d_energy;
    return heard.real() / std::sqrt(std::norm(heard) + 1e-12);
}

std::array<measurement, 3> knot_reading::errors(double noise) const
{
    const double energy = d_energy + 1e-9;
    const double steepness = d_steepness + 1e-9;
    // The error is clipped against impulses: at three standard deviations, with room for a
    // phase that is 13 degrees off (0.05 = 0.22^2).
    const double size = std::norm(d_gain) / (energy * energy) + 1e-12;
    const double limit = 9 * noise / energy + 0.05;
    const double scale = size > limit ? std::sqrt(limit / size) : 1;
    return {{{scale * d_gain.real() / energy, noise / (2 * energy)},
             {scale * d_gain.imag() / energy, noise / (2 * energy)},
             {scale * d_delay / steepness, noise / (2 * std::min(steepness, 30 * energy))}}};
}

void carrier_track::reset(std::size_t symbols, std::optional<double> slope)
{
    for (std::vector<double>& values : d_values) {
        values.assign(knot_of(symbols - 1) + 1, 0);
    }
    d_is_rising = slope.has_value();
    d_values[0][0] = slope.value_or(0) * (time_of(0) - (training_symbols - 1));
}

void carrier_track::sample_at(knot_range knots, std::size_t symbols, sample* undo,
                              float* delays) const
{
    // From knot to knot the change is mostly small, and exp() can be a short Taylor series.
    const auto undo_at = [&](std::size_t knot, sample before) {
        const sample change(static_cast<float>(d_values[0][knot - 1] - d_values[0][knot]),
                            static_cast<float>(phase(knot - 1) - phase(knot)));
        if (knot % 16 == 0 || std::norm(change) > 0.01F) {
            return inverse_gain(d_values[0][knot], phase(knot));
        }
        return before * (1.0F + change * (1.0F + change * (0.5F + change * (1.0F / 6))));
    };
    const std::size_t start = first_symbol(knots.first);
    const std::size_t end = std::min(first_symbol(knots.end), symbols);
    sample next = inverse_gain(d_values[0][knots.first], phase(knots.first));
    for (std::size_t knot = knots.first, at = start; at < end; ++knot) {
        // Before the first knot and after the last, the line is extrapolated.
        const sample here = std::exchange(next, undo_at(knot + 1, next));
        const std::size_t stop =
            knot + 2 == knots.end ? end : std::min((knot + 1) * spacing - early, end);
        const sample step = (next - here) / float{spacing};
        const auto late = static_cast<float>(delay(knot));
        const auto late_step = static_cast<float>(delay(knot + 1) - delay(knot)) / spacing;
        const auto offset = static_cast<float>(static_cast<double>(at) - time_of(knot));
        for (int i = 0, count = static_cast<int>(stop - at); i < count; ++i) {
            const float elapsed = offset + static_cast<float>(i);
            undo[at - start + i] = here + step * elapsed;
            delays[at - start + i] = late + late_step * elapsed;
        }
        at = stop;
    }
}

void carrier_track::refine(knot_range knots, const std::vector<knot_reading>& readings,
                           double noise)
{
    std::array<std::vector<measurement>, 3> measured;
    for (std::vector<measurement>& each : measured) {
        each.reserve(readings.size());
    }
    for (std::size_t knot = knots.first; knot < knots.end; ++knot) {
        const auto errors = readings[knot - knots.first].errors(noise);
        for (std::size_t kind = 0; kind < errors.size(); ++kind) {
            measured[kind].push_back(errors[kind]);
            measured[kind].back().value += d_values[kind][knot];
        }
    }
    const auto update = [&](std::size_t kind, std::initializer_list<drift_model> models) {
        smooth(measured[kind], spacing, models, &d_values[kind][knots.first]);
    };
    if (d_is_rising) {
        // It levels off within some 50, 200 or 700 symbols, or it jumps.
        update(0, {{1, 1e-5, 1e-9, 1e-8},
                   {1, 1e-5, 1e-9, 3e-10},
                   {1, 1e-5, 1e-9, 1e-11},
                   {1, 1e-8, 1e-4, 1e-12}});
    } else {
        // A steady level, one that fades smoothly, and one that jumps.
        update(0, {{1, 1e-12, 1e-9, 1e-18}, {1, 1e-8, 1e-8, 1e-12}, {1, 1e-8, 1e-4, 1e-12}});
    }
    // Steps of 0.006, 0.1, 0.3 and 1 degree a symbol.
    update(1, {{1, 1e-6, 1e-8, 1e-15},
               {1, 1e-6, 3e-6, 1e-13},
               {1, 1e-6, 3e-5, 1e-13},
               {1, 1e-6, 3e-4, 1e-13}});
    update(2, {first_models[2]});
}

carrier_track::follower::follower(carrier_track& track, std::size_t first_knot)
    : d_track(&track), d_knot(first_knot), d_models(first_models)
{
    if (track.is_rising()) {
        d_models[0] = rising_level;
    }
    for (std::size_t kind = 0; kind < d_states.size(); ++kind) {
        d_states[kind] = tracker(d_models[kind], track.d_values[kind][first_knot]);
    }
}

sample carrier_track::follower::advance(std::size_t knot)
{
    for (std::size_t kind = 0; kind < d_states.size(); ++kind) {
        d_states[kind].move_on(d_models[kind], time_of(knot) - time_of(d_knot));
    }
    d_knot = knot;
    return inverse_gain(d_states[0].value, d_states[1].value);
}

double carrier_track::follower::delay_at(double time) const
{
    return delay() + d_states[2].rate * (time - time_of(d_knot));
}

void carrier_track::follower::correct(const knot_reading& reading, double noise)
{
    const auto errors = reading.errors(noise);
    for (std::size_t kind = 0; kind < errors.size(); ++kind) {
        d_states[kind].correct(d_states[kind].value + errors[kind].value, errors[kind].variance);
        d_track->d_values[kind][d_knot] = d_states[kind].value;
    }
}

} // namespace gr::hpcm::modem
