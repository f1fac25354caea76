// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_readings.h"

#include <algorithm>
#include <cmath>

namespace gr::hpcm {
namespace {

/// -80 for nothing, and for NaN.
double decibels(double power) { return power > 1e-8 ? 10 * std::log10(std::min(power, 1e8)) : -80; }

pmt::pmt_t with_numbers(pmt::pmt_t dict,
                        std::initializer_list<std::pair<const char*, double>> numbers)
{
    for (const auto& [name, value] : numbers) {
        dict = pmt::acons(pmt::intern(name), pmt::from_double(value), dict);
    }
    return dict;
}

} // namespace

double snr_db_of(double noise) { return noise < 1e4 ? -decibels(noise) : -40; }

pmt::pmt_t without_from(const pmt::pmt_t& dict, const char* first)
{
    const pmt::pmt_t key = pmt::intern(first);
    for (pmt::pmt_t rest = dict; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        if (pmt::caar(rest) == key) {
            return pmt::cdr(rest);
        }
    }
    return dict;
}

pmt::pmt_t with_noise(const pmt::pmt_t& dict, double noise)
{
    const double snr_db = snr_db_of(noise);
    return with_numbers(dict, {{"snr_db", snr_db}, {"evm", std::pow(10, -snr_db / 20)}});
}

pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::received_burst& burst)
{
    const double spread = burst.channel.delay_spread();
    return with_numbers(dict, {{"input_snr_db", snr_db_of(burst.channel.relative_noise())},
                               {"delay_spread", std::isfinite(spread) ? spread : 0},
                               {"leak_db", decibels(std::norm(burst.sender.leak))},
                               {"image_db", decibels(burst.image_power)},
                               {"tone_db", decibels(burst.tone_power)}});
}

pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::data_readings& data)
{
    return with_numbers(with_noise(without_from(dict, "snr_db"), data.noise),
                        {{"compression_db", -2 * decibels(data.compression)}});
}

pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::symptoms& signs)
{
    pmt::pmt_t all = pmt::make_dict();
    for (const auto& each : signs.by_name()) {
        all = with_numbers(all, {each});
    }
    return pmt::acons(pmt::intern("_symptoms"), all, dict);
}

} // namespace gr::hpcm
