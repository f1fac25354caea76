// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_receiver.h"

#include "waveform/single_carrier/format/pulse.h"

#include <algorithm>
#include <sstream>

namespace gr::hpcm::modem {
namespace {

// In samples, at 2 a symbol.
constexpr std::size_t history = 2 * burst_signal::lead + 4;
constexpr std::size_t search_ahead =
    preamble_detector::lookahead + 2 * pulse_reach + 1 + fir::overrun;
constexpr std::size_t first_search_block = 192;
constexpr std::size_t search_block = 2048;
constexpr std::size_t most_spares = 64;
constexpr std::size_t largest_spare = 8192; // symbols

// A header may promise millions of symbols that never come. The start of a long burst is therefore
// tried on its own, at lengths that grow by this factor.
constexpr std::size_t first_probe = 2048; // data symbols
constexpr std::size_t probe_growth = 4;

// A preamble this clean was no accident, so a header that fails behind it is worth a report.
constexpr double clean_preamble_noise = 0.5;

double checked_ratio(double sps)
{
    if (sps >= 2 && sps <= 1000) {
        return sps / 2;
    }
    std::ostringstream text;
    text << "sps must be from 2 to 1000, not " << sps;
    throw std::invalid_argument(text.str());
}

std::size_t samples_for(const acquired& found, const burst_layout& layout)
{
    return static_cast<std::size_t>(found.lock.start) +
           2 * burst_reader::symbols_needed(found, layout);
}

/// In radians a symbol.
double mean_frequency(const received_burst& burst)
{
    const std::size_t last = burst.track.knots() - 1;
    const auto later = static_cast<double>(burst.layout.symbols() - training_symbols) / 2;
    return burst.signal.frequency() + burst.signal.drift() * later +
           (burst.track.phase(last) - burst.track.phase(0)) /
               static_cast<double>(last * carrier_track::spacing);
}

} // namespace

channel_readings readings_of(const received_burst& burst)
{
    const double spread = burst.channel.delay_spread();
    return {snr_db_of(burst.channel.relative_noise()),
            std::isfinite(spread) ? spread : 0,
            decibels(std::norm(burst.sender.leak)),
            decibels(burst.image_power),
            decibels(burst.tone_power),
            burst.channel.power / std::pow(burst.signal.scale(), 2)};
}

burst_receiver::burst_receiver(code_list codes, double sps, double sample_rate)
    : d_codes(std::move(codes)), d_ratio(checked_ratio(sps)), d_front_end(d_ratio),
      d_clock(sample_rate)
{
    restart();
}

void burst_receiver::restart()
{
    d_position = history;
    d_input.assign(d_position, 0);
    d_origin = -static_cast<double>(d_position);
    d_stream_end.reset();
    d_detected.reset();
    d_waiting.reset();
    d_front_end.restart();
    d_clock.restart();
}

void burst_receiver::add(const sample* samples, std::size_t count)
{
    if (const std::size_t spent = d_position - history; spent > d_input.size() / 2) {
        d_input.erase(d_input.begin(), d_input.begin() + static_cast<std::ptrdiff_t>(spent));
        d_origin += static_cast<double>(spent);
        d_position -= spent;
        if (d_detected) {
            d_detected->start -= static_cast<double>(spent);
        }
        if (d_waiting) {
            d_waiting->lock.start -= static_cast<double>(spent);
        }
        d_front_end.forget_before(in_stream(0));
        d_clock.forget_before(in_stream(0));
    }
    d_front_end.add(samples, count, d_input);
}

void burst_receiver::finish()
{
    d_front_end.finish(d_input);
    d_stream_end = d_input.size();
    d_input.resize(d_input.size() + 2 * acquisition::symbols + search_ahead);
}

void burst_receiver::resume_at(double instant)
{
    d_position = std::min(
        std::max(d_position + 2, static_cast<std::size_t>(std::max(instant, 0.0))), d_input.size());
}

bool burst_receiver::search()
{
    // The next preamble often follows at once.
    for (std::size_t block = first_search_block;
         !d_detected && d_position + search_ahead + correlated_positions <= d_input.size();
         block = search_block) {
        const std::size_t room = d_input.size() - d_position - search_ahead;
        const std::size_t count = std::min(room - room % correlated_positions, block);
        d_filtered.resize(count + preamble_detector::lookahead);
        matched_filter().apply(d_input.data(), static_cast<double>(d_position), 1,
                               d_filtered.size(), d_filtered.data());
        if (const std::optional<detection> found = d_detector.find(d_filtered.data(), count)) {
            d_detected = {static_cast<double>(d_position + found->position), 0, found->is_swapped};
        } else {
            d_position += count;
        }
    }
    if (!d_detected ||
        static_cast<std::size_t>(d_detected->start) + 2 * acquisition::symbols > d_input.size()) {
        return false;
    }
    d_waiting = d_acquisition.acquire(d_input, *d_detected);
    d_detected.reset();
    d_next_probe = first_probe;
    return true;
}

failure burst_receiver::problem_with(const packet_report& report) const
{
    if (!report.about) {
        return failure::header;
    }
    if (report.about->version != format_version) {
        return failure::version;
    }
    if (!report.code) {
        return failure::code;
    }
    return length_problem(*d_codes[*report.code], report.about->length).empty() ? failure::none
                                                                                : failure::length;
}

std::optional<double> burst_receiver::probe(const acquired& found, const burst_layout& layout,
                                            burst& result)
{
    for (; probe_growth * d_next_probe <= layout.data_symbols; d_next_probe *= probe_growth) {
        received_burst beginning(layout.beginning(d_next_probe));
        if (samples_for(found, beginning.layout) > d_input.size()) {
            break;
        }
        if (const std::optional<double> cut = d_burst_reader.find_cut(d_input, found, beginning)) {
            result.report.signs = d_examiner.examine(beginning);
            return cut;
        }
    }
    return std::nullopt;
}

/// New memory for each burst would cost a tenth of the time.
std::shared_ptr<received_burst> burst_receiver::spare_burst(const burst_layout& layout)
{
    if (layout.symbols() > largest_spare) {
        return std::make_shared<received_burst>(layout);
    }
    std::unique_ptr<received_burst> taken;
    if (const std::scoped_lock lock(d_spares->mutex); !d_spares->bursts.empty()) {
        taken = std::move(d_spares->bursts.back());
        d_spares->bursts.pop_back();
    }
    taken = taken ? std::move(taken) : std::make_unique<received_burst>(layout);
    taken->layout = layout;
    return {taken.release(), [spares = d_spares](received_burst* used) {
                std::unique_ptr<received_burst> owned(used);
                if (const std::scoped_lock lock(spares->mutex);
                    spares->bursts.size() < most_spares) {
                    spares->bursts.push_back(std::move(owned));
                }
            }};
}

/// Returns the time in symbols at which the burst is cut off, if it is.
std::optional<double> burst_receiver::demodulate(const acquired& found, const burst_layout& layout,
                                                 burst& result)
{
    const double start = found.lock.start;
    const std::size_t missing =
        2 * (burst_reader::symbols_needed(found, layout) - layout.symbols());
    if (d_stream_end &&
        static_cast<std::size_t>(start) + 2 * layout.symbols() > *d_stream_end + missing) {
        return (static_cast<double>(*d_stream_end) - start) / 2;
    }
    auto received = spare_burst(layout);
    if (const std::optional<double> cut = d_burst_reader.find_cut(d_input, found, *received)) {
        result.report.signs = d_examiner.examine(*received);
        return cut;
    }
    const std::size_t own = d_burst_reader.finish(*received);
    const carrier_track& track = received->track;
    d_own_symbols = static_cast<double>(own) + track.delay(carrier_track::knot_of(own));
    result.received = std::move(received);
    return std::nullopt;
}

void burst_receiver::complete_report(const acquired& found, double symbols, burst& result) const
{
    packet_report& report = result.report;
    const double start = in_stream(found.lock.start);
    const double end = in_stream(found.lock.start + 2 * symbols);
    report.time = d_clock.time_at(start);
    report.has_overflow = d_clock.jumps(start, end);
    if (report.reason == failure::header || report.reason == failure::truncated) {
        report.fail(report.reason);
    }
    report.clipping = d_front_end.clipping().share_between(start, end);
    report.impulses = d_front_end.impulses().count_between(start, end);
    report.is_swapped = found.lock.is_swapped;

    const double symbol_rate = d_clock.sample_rate() / (2 * d_ratio);
    const double hertz = symbol_rate / (2 * pi); // for a radian a symbol
    const received_burst* const received = result.received.get();
    report.snr_db = report.known_snr_db =
        snr_db_of(received != nullptr ? received->noise : found.noise);
    report.frequency_offset =
        hertz * (received != nullptr ? mean_frequency(*received) : found.lock.frequency);
    if (received != nullptr) {
        report.drift = hertz * symbol_rate * received->signal.drift();
        report.channel = readings_of(*received);
    }
}

std::optional<burst> burst_receiver::take_burst(const acquired& found)
{
    const double start = found.lock.start;
    burst result;
    packet_report& report = result.report;
    report.about = found.about;
    report.code = found.about ? d_codes.index_of(found.about->code_id) : std::nullopt;
    report.reason = problem_with(report);
    double symbols = training_symbols;
    // Another burst may start right after the header: this one may have been cut off. A preamble
    // without a header must not be found again through its echoes.
    const double lone_skip = found.noise < clean_preamble_noise ? burst_signal::lead : 1;
    double resume = start + 2 * (found.about ? double{preamble_symbols} : lone_skip);

    if (found.about && report.code && report.reason == failure::none) {
        const burst_layout layout(*d_codes[*report.code], found.about->length);
        std::optional<double> cut = probe(found, layout, result);
        if (!cut && !d_stream_end && samples_for(found, layout) > d_input.size()) {
            return std::nullopt;
        }
        cut = cut ? cut : demodulate(found, layout, result);
        symbols = cut.value_or(layout.symbols());
        if (cut) {
            report.reason = failure::truncated;
        } else {
            resume = std::max(resume, std::min(start + 2 * d_own_symbols,
                                               static_cast<double>(samples_for(found, layout))));
        }
    }
    if (!found.about && found.noise < clean_preamble_noise) {
        result.report.signs = d_examiner.examine(d_input, found.lock);
    }
    complete_report(found, symbols, result);
    resume_at(resume);
    return result;
}

std::optional<burst> burst_receiver::next()
{
    while (d_waiting || search()) {
        std::optional<burst> result = d_waiting ? take_burst(*d_waiting) : std::nullopt;
        if (!result) {
            break;
        }
        d_waiting.reset();
        if (result->report.about || result->report.signs) {
            return result;
        }
    }
    return std::nullopt;
}

} // namespace gr::hpcm::modem
