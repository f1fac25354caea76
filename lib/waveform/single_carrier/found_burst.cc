// SPDX-License-Identifier: GPL-3.0-or-later
#include "found_burst.h"

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t most_spares = 8;
constexpr std::size_t largest_spare = 32768; // symbols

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

/// New memory for each burst would cost a tenth of the time.
std::shared_ptr<received_burst> found_burst_reader::spare_burst(const burst_layout& layout)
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

bool found_burst_reader::finds_cut(found_burst& found, received_burst& received)
{
    found.cut = d_reader.find_cut(found.input, found.start, received);
    if (found.cut) {
        found.report.signs = d_examiner.examine(received);
    }
    return found.cut.has_value();
}

bool found_burst_reader::is_cut_within(std::size_t data_symbols, found_burst& found)
{
    return found.layout && finds_cut(found, *spare_burst(found.layout->beginning(data_symbols)));
}

void found_burst_reader::examine(found_burst& found)
{
    found.report.signs = d_examiner.examine(found.input, found.start.lock);
}

void found_burst_reader::read(found_burst& found)
{
    if (!found.layout) {
        return;
    }
    std::shared_ptr<received_burst> received = spare_burst(*found.layout);
    if (finds_cut(found, *received)) {
        return;
    }
    const std::size_t own = d_reader.finish(*received);
    found.own_symbols =
        static_cast<double>(own) + received->track.delay(carrier_track::knot_of(own));
    packet_report& report = found.report;
    const double hertz = found.symbol_rate / (2 * pi); // for a radian a symbol
    report.snr_db = report.known_snr_db = snr_db_of(received->noise);
    report.frequency_offset = hertz * mean_frequency(*received);
    report.drift = hertz * found.symbol_rate * received->signal.drift();
    report.channel = readings_of(*received);
    found.received = std::move(received);
}

} // namespace gr::hpcm::modem
