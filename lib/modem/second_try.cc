// SPDX-License-Identifier: GPL-3.0-or-later
#include "second_try.h"

#include "dsp/arrays.h"
#include "packet/report.h"

namespace gr::hpcm::modem {
namespace {

// All in symbols.
constexpr std::size_t window = 2000; // on each side of a frame
constexpr std::size_t least_ahead = 520;

// These bound the work that a hopeless packet makes.
constexpr std::size_t symbols_a_reading = 200;
constexpr std::size_t most_misses = 3;
constexpr std::size_t most_sweeps = 4;

constexpr double credible_noise =
    1.4; // times the burst's, which a true frame of 256 symbols never reaches

} // namespace

second_try::second_try(const code::sptr& code, int list_size)
    : d_code(code), d_encoder(code), d_decoder(code, list_size, true), d_payload(code->info_bits()),
      d_sent(code->symbols()), d_heard(code->symbols())
{
}

std::size_t second_try::start_of(std::size_t frame) const
{
    return std::min(burst_layout::data_index(frame * d_code->symbols()), d_burst->layout.symbols());
}

/// The power of the difference between a frame as heard and as decoded, which stays in d_sent.
double second_try::residual(std::size_t frame)
{
    const std::size_t count = d_code->symbols();
    d_encoder.encode(d_bits + frame * d_code->info_bits(), 1, d_sent.data());
    d_burst->read_data(frame * count, count, d_heard.data());
    add_scaled(d_sent.data(), -1, count, d_heard.data());
    return energy(d_heard.data(), count) / static_cast<double>(count);
}

// A list passes a short CRC by chance once in some hundred frames, and one wrong frame spoils the
// estimates. No code decodes through more noise than Shannon's limit allows, so a frame that lies
// further from what was heard is wrong. Without a CRC, it must also fit the noise that there is.
bool second_try::learn_if_credible(std::size_t frame, bool has_passed)
{
    const auto count = static_cast<double>(d_code->symbols());
    const double limit = (1 + 1 / std::sqrt(count)) /
                         (std::exp2(static_cast<double>(d_code->info_bits()) / count) - 1);
    if (!has_passed ||
        residual(frame) >
            (d_code->crc_bits() > 0 ? limit : std::min(limit, credible_noise * d_burst->noise))) {
        return false;
    }
    d_burst->learn_data(frame * d_sent.size(), d_sent.size(), d_sent.data());
    d_is_known[frame] = true;
    d_knows_more = true;
    return true;
}

/// Keeps the payload if it passes.
bool second_try::decode(std::size_t frame)
{
    d_burst->read_data(frame * d_code->symbols(), d_code->symbols(), d_heard.data());
    const double snr_db = snr_db_of(d_burst->noise);
    std::uint8_t ok = 0;
    d_decoder.decode(d_heard.data(), &snr_db, 1, d_payload.data(), &ok);
    if (ok != 0) {
        std::copy(d_payload.begin(), d_payload.end(), d_bits + frame * d_payload.size());
    }
    return ok != 0;
}

void second_try::read_around(std::size_t frame)
{
    // Beyond the last known frame, a drifting channel is soon too far off to give sound pilots.
    std::size_t end = start_of(frame + 1) + least_ahead;
    for (std::size_t later = frame + 1;
         later < d_is_known.size() && start_of(later) < start_of(frame + 1) + window; ++later) {
        end = d_is_known[later]
                  ? std::max(end, std::min(start_of(later + 1), start_of(frame + 1) + window))
                  : end;
    }
    const std::size_t first = start_of(frame) - std::min(start_of(frame), window);
    d_read = d_estimator.read_again(*d_burst, {first, end});
    d_knows_more = false;
    --d_readings_left;
}

bool second_try::has_known_within(std::size_t frame) const
{
    for (std::size_t later = frame;
         later < d_is_known.size() && start_of(later) < start_of(frame + 1) + window; ++later) {
        if (d_is_known[later]) {
            return true;
        }
    }
    return false;
}

/// Tries each frame that is not known. Returns whether any has become so.
bool second_try::sweep()
{
    bool has_gained = false;
    std::size_t misses = 0;
    for (std::size_t frame = 0; frame < d_is_known.size(); ++frame) {
        if (d_is_known[frame]) {
            misses = 0;
            continue;
        }
        if (misses >= most_misses && !has_known_within(frame)) {
            continue;
        }
        const bool is_read = start_of(frame) >= d_read.first && start_of(frame + 1) <= d_read.end;
        bool is_learnt = is_read && learn_if_credible(frame, decode(frame));
        if (!is_learnt && (!is_read || d_knows_more) && d_readings_left > 0) {
            read_around(frame);
            is_learnt = learn_if_credible(frame, decode(frame));
        }
        misses = is_learnt ? 0 : misses + 1;
        has_gained = has_gained || is_learnt;
    }
    return has_gained;
}

/// For a packet whose frames have all passed, though it fails: one of them is wrong.
void second_try::forget_worst()
{
    std::vector<double> residuals;
    d_read.end = 0;
    for (std::size_t frame = 0; frame < d_is_known.size(); ++frame) {
        if (start_of(frame + 1) > d_read.end && d_readings_left > 0) {
            read_around(frame);
        }
        residuals.push_back(residual(frame) / d_burst->noise);
    }
    const double worst = *std::max_element(residuals.begin(), residuals.end());
    for (std::size_t frame = 0; frame < residuals.size(); ++frame) {
        if (residuals[frame] >= std::min(worst, credible_noise)) {
            d_burst->forget_data(frame * d_sent.size(), d_sent.size());
            d_is_known[frame] = false;
        }
    }
}

bool second_try::rescue(received_burst& burst, std::uint8_t* bits, const std::vector<bool>& passed,
                        const std::function<bool()>& is_whole)
{
    d_burst = &burst;
    d_bits = bits;
    d_is_known.assign(burst.layout.frames, false);
    d_readings_left = 8 + burst.layout.symbols() / symbols_a_reading;
    d_read = {};
    for (std::size_t frame = 0; frame < d_is_known.size(); ++frame) {
        learn_if_credible(frame, frame >= passed.size() || passed[frame]);
    }
    for (std::size_t round = 0; round < most_sweeps; ++round) {
        if (std::find(d_is_known.begin(), d_is_known.end(), false) == d_is_known.end()) {
            forget_worst();
        }
        d_read.end = 0; // What failed in the last reading would fail in it again.
        const bool has_gained = sweep();
        if (is_whole()) {
            return true;
        }
        if (!has_gained) {
            break;
        }
    }
    return false;
}

} // namespace gr::hpcm::modem
