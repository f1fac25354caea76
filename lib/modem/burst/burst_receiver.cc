// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_receiver.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

// All in symbols.
constexpr std::size_t history = burst_samples::margin + 4;
constexpr std::size_t search_ahead = training_symbols + burst_samples::margin + 6;
constexpr std::size_t search_block = 304; // From `overlap` before a burst's end to the next one.
// Pilots cannot show a gap just before a burst's end, so the search goes over that part again.
constexpr double overlap = 10 * (pilot_spacing + 1);
static_assert(search_ahead > preamble_detector::lookahead / 2 + pulse_reach + fir::overrun);

// A header may promise millions of symbols that never come. The start of a long burst is therefore
// tried on its own, at lengths that grow by this factor.
constexpr std::size_t first_probe = 2048; // data symbols
constexpr std::size_t probe_growth = 4;

// A preamble this clean was no accident, so a header that fails behind it is worth a report.
constexpr double clean_preamble_noise = 1;

} // namespace

burst_receiver::burst_receiver(code::sptr code, std::size_t sps)
    : d_code(std::move(code)), d_sps(sps), d_matched(sps), d_acquisition(sps),
      d_demodulator(sps, d_code->symbols())
{
    restart();
}

void burst_receiver::restart()
{
    d_position = history * d_sps;
    d_input.assign(d_position, 0);
    d_origin = -static_cast<double>(d_position);
    d_stream_end.reset();
    d_waiting.reset();
}

void burst_receiver::add(const sample* samples, std::size_t count)
{
    if (const std::size_t spent = d_position - history * d_sps; spent > d_input.size() / 2) {
        d_input.erase(d_input.begin(), d_input.begin() + static_cast<std::ptrdiff_t>(spent));
        d_origin += static_cast<double>(spent);
        d_position -= spent;
        if (d_waiting) {
            d_waiting->lock.start -= static_cast<double>(spent);
        }
    }
    d_input.insert(d_input.end(), samples, samples + count);
    // NaN and absurd values become silence, before they can spread through the sums.
    auto* const parts = reinterpret_cast<float*>(d_input.data() + d_input.size() - count);
    for (std::size_t i = 0; i < 2 * count; ++i) {
        parts[i] = std::abs(parts[i]) < 1e12F ? parts[i] : 0;
    }
}

void burst_receiver::finish()
{
    d_stream_end = d_input.size();
    d_input.resize(d_input.size() + search_ahead * d_sps);
}

double burst_receiver::horizon() const
{
    return d_origin + static_cast<double>(d_position) - static_cast<double>(history * d_sps);
}

void burst_receiver::resume_at(double instant)
{
    d_position =
        std::min(std::max(d_position + d_sps, static_cast<std::size_t>(std::max(instant, 0.0))),
                 d_input.size());
}

bool burst_receiver::search()
{
    while (d_position + (search_ahead + 1) * d_sps <= d_input.size()) {
        const std::size_t symbols =
            std::min((d_input.size() - d_position) / d_sps - search_ahead, search_block);
        d_filtered.resize(2 * symbols + preamble_detector::lookahead);
        const auto instant = static_cast<double>(d_position);
        d_matched.half_symbols(d_input.data(), instant, d_filtered.size(), d_filtered.data());
        if (const std::optional<std::size_t> found =
                d_detector.find(d_filtered.data(), 2 * symbols)) {
            d_waiting =
                d_acquisition.acquire(d_input, instant + static_cast<double>(*found * d_sps) / 2);
            d_next_probe = first_probe;
            return true;
        }
        d_position += symbols * d_sps;
    }
    return false;
}

std::string burst_receiver::problem_with(const std::optional<header>& about) const
{
    if (!about) {
        return "header";
    }
    if (about->version != format_version) {
        return "version";
    }
    if (about->code_id != code_id(*d_code)) {
        return "code";
    }
    return about->length == 0 || burst_layout(*d_code, about->length).is_too_long() ? "length" : "";
}

std::size_t burst_receiver::samples_for(const acquired& found, const burst_layout& layout) const
{
    const std::size_t symbols =
        layout.symbols() + demodulator::slack(layout) + burst_samples::margin;
    return static_cast<std::size_t>(found.lock.start) + symbols * d_sps;
}

std::optional<double> burst_receiver::probe(const acquired& found, const burst_layout& layout)
{
    for (; probe_growth * d_next_probe <= layout.data_symbols; d_next_probe *= probe_growth) {
        const burst_layout beginning = layout.beginning(d_next_probe);
        if (samples_for(found, beginning) > d_input.size()) {
            break;
        }
        if (const std::optional<double> cut = d_demodulator.find_cut(d_input, found, beginning)) {
            return cut;
        }
    }
    return std::nullopt;
}

std::optional<burst> burst_receiver::take_burst(const acquired& found)
{
    const auto sps = static_cast<double>(d_sps);
    const double start = found.lock.start;
    burst result;
    result.start = d_origin + start;
    result.end = result.start + training_symbols * sps;
    result.about = found.about;
    result.problem = problem_with(found.about);
    result.data.noise = found.noise;
    result.data.frequency = found.lock.frequency;
    // Another burst may start right after the header: this one may have been cut off.
    double resume = start + (found.about ? double{preamble_symbols} : 4) * sps;

    if (found.about && result.problem.empty()) {
        const burst_layout layout(*d_code, found.about->length);
        const auto end = static_cast<std::size_t>(start) + layout.symbols() * d_sps;
        const std::size_t slack = (demodulator::slack(layout) + burst_samples::margin) * d_sps;
        std::optional<double> cut = probe(found, layout);
        if (!cut && !d_stream_end && samples_for(found, layout) > d_input.size()) {
            return std::nullopt;
        }
        if (!cut && d_stream_end && end > *d_stream_end + slack) {
            cut = (static_cast<double>(*d_stream_end) - start) / sps;
        }
        cut = cut ? cut : d_demodulator.find_cut(d_input, found, layout);
        if (cut) {
            result.problem = "truncated";
            result.end = result.start + *cut * sps;
        } else {
            result.data = d_demodulator.finish(layout);
            result.end = d_origin + static_cast<double>(end);
            if (result.data.is_intact) {
                resume = std::max(resume, std::min(start + result.data.end * sps,
                                                   static_cast<double>(end + slack)) -
                                              overlap * sps);
            }
        }
    }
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
        if (result->about || result->data.noise < clean_preamble_noise) {
            return result;
        }
    }
    return std::nullopt;
}

} // namespace gr::hpcm::modem
