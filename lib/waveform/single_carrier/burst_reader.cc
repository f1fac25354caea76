// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_reader.h"

#include "dsp/arrays.h"
#include "waveform/single_carrier/equalizing/power_ramp.h"
#include "waveform/single_carrier/format/sequences.h"

#include <numeric>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t damage_window = 8; // pilots

// The search for the next burst goes on so many pilots before the end, or fewer if they are clear.
constexpr std::size_t doubtful_pilots = damage_window + 2;
constexpr std::size_t clear_pilots = 4;

constexpr double suspect_line = 0.03;
constexpr double line_threshold = 14;
constexpr std::size_t most_tones = 4;

constexpr std::size_t ramp_fits = 2;
constexpr std::size_t most_drift_fits = 3;
constexpr double harmless_drift = 2e-8; // radians a symbol squared, which the track follows
constexpr double harmless_bend = 0.15;  // radians

/// The training's values are there already.
void list_known(received_burst& burst)
{
    burst.known.resize(training_symbols);
    std::iota(burst.known.begin(), burst.known.end(), 0);
    for (std::size_t number = 0; number < burst.layout.pilots; ++number) {
        burst.known.push_back(static_cast<std::uint32_t>(burst.layout.pilot_index(number)));
        burst.known_values.push_back(pilot(number));
    }
}

} // namespace

void burst_reader::remove_tones(received_burst& burst, double frequency)
{
    if (!d_spectrum) {
        d_spectrum.emplace(16384);
    }
    const sample_buffer& heard = burst.signal.heard();
    burst.signal.subtract(tone_at(heard.data(), heard.size(), 0));
    const std::size_t count = std::min(heard.size(), d_spectrum->most_samples());
    d_spectrum->load(heard.data(), count, true);
    const double resolution = 2 * pi / static_cast<double>(count);
    for (const double line :
         d_spectrum->lines(line_threshold, d_spectrum->noise_within(pi / 2) / 4, most_tones)) {
        const bool is_leak = std::abs(line - frequency / 2) < resolution / 4;
        if (!is_leak) {
            const tone found = measure_tone(heard.data(), heard.size(), line, count);
            burst.signal.subtract(found);
            burst.tones.push_back(found.frequency);
            burst.tone_power += std::norm(found.amplitude);
        }
    }
    burst.signal.turn(frequency, training_symbols);
}

void burst_reader::estimate_channel(const acquired& found, received_burst& burst)
{
    burst_signal& signal = burst.signal;
    burst.tones.clear();
    burst.tone_power = 0;
    signal.turn(found.lock.frequency, training_symbols);
    channel_estimate estimate = d_estimator.from_start(signal, found.training, {});
    // A tone near one of these two would pass for it.
    if (estimate.line ||
        estimate.leak + std::norm(estimate.dc) > suspect_line * estimate.channel.power) {
        remove_tones(burst, found.lock.frequency + estimate.frequency_error);
        estimate = d_estimator.from_start(signal, found.training, burst.tones);
    }
    burst.known_values = found.training;
    std::optional<double> slope;
    if (estimate.is_rising) {
        power_ramp ramp(found.training);
        for (std::size_t fit = 0; fit < ramp_fits; ++fit) {
            ramp.refit(d_estimator.prediction(), d_estimator.residual());
            estimate = d_estimator.from_start(signal, ramp.symbols(), burst.tones);
        }
        // The track gets the growth that goes on into the data, and the symbols keep the rest.
        slope = ramp.slope();
        burst.known_values = ramp.symbols(*slope);
        estimate.channel.power *=
            training_symbols / energy(ramp.symbols().data(), training_symbols);
    }
    burst.track.reset(burst.layout.symbols(), slope);
    burst.channel = estimate.channel;
    burst.channel.noise *= 1 + estimate.fitted_share;
    burst.has_image = estimate.has_image;
    burst.tone_power /= std::max(estimate.channel.power, 1e-9);
    signal.subtract_dc(estimate.dc);
    // The taps have the phase of the training's middle, which must stay.
    const sample turn(std::polar(1.0, -estimate.frequency_error / 2 * estimate.channel.time));
    std::for_each(burst.channel.taps.begin(), burst.channel.taps.end(),
                  [turn](sample& tap) { tap *= turn; });
    signal.turn(signal.frequency() + estimate.frequency_error);
}

bool burst_reader::is_bent(const received_burst& burst) const
{
    const auto symbols = static_cast<double>(burst.layout.symbols());
    const double by_noise = std::sqrt(d_reader.expected_noise()) / 2;
    return std::abs(burst.track.bend(burst.track.knots())) >
           std::max(harmless_bend + by_noise, harmless_drift * symbols * symbols / 8);
}

std::optional<double> burst_reader::find_cut(const sample_buffer& input, const acquired& found,
                                             received_burst& burst)
{
    burst_lock lock = found.lock;
    for (std::size_t fits = 0;; ++fits) {
        burst.signal.load(input, lock, symbols_needed(found, burst.layout), training_symbols);
        estimate_channel(found, burst);
        list_known(burst);
        presence_test presence(static_cast<double>(burst.layout.frame_symbols) / pilot_spacing);
        const std::optional<double> cut =
            d_reader.follow(burst, {0, burst.track.knots()}, &presence);
        burst.gains = d_reader.gains();
        // Pilots that seem to vanish may only have turned away.
        const std::optional<double> drift =
            fits < most_drift_fits && (presence.has_doubted() || is_bent(burst))
                ? d_drifts.find(burst.gains, d_reader.expected_noise())
                : std::nullopt;
        if (!drift) {
            return cut;
        }
        lock.drift += *drift;
    }
}

std::size_t burst_reader::finish(received_burst& burst)
{
    burst.symbols.resize(burst.layout.symbols());
    d_reader.finish(burst);
    // A pilot that is not there has an error of 1 in silence, and more under another signal. One
    // that is there has the noise, which is under 0.2 wherever the Es/N0 is above 7 dB.
    const std::vector<float>& errors = d_reader.errors();
    bool is_intact = true;
    for (std::size_t end = errors.size(); end > training_symbols; end -= damage_window) {
        const double sum = std::reduce(&errors[end - damage_window], errors.data() + end);
        is_intact = is_intact && sum < 0.4 * damage_window;
    }
    // Another signal comes within 0.3 of one pilot in five, and within 0.06 of one in 25.
    const auto ends_within = [&](std::ptrdiff_t pilots, float limit) {
        return *std::max_element(errors.end() - pilots, errors.end()) < limit;
    };
    std::size_t doubtful = doubtful_pilots;
    if (ends_within(doubtful_pilots, 0.3F)) {
        doubtful = ends_within(clear_pilots / 2, 0.06F) ? clear_pilots / 2 : clear_pilots;
    }
    const std::size_t symbols = burst.layout.symbols();
    return is_intact ? symbols - std::min(symbols, carrier_track::spacing * doubtful) : 0;
}

} // namespace gr::hpcm::modem
