// SPDX-License-Identifier: GPL-3.0-or-later
// The device string. docs/rehearsing.md explains each argument.
#pragma once

#include <SoapySDR/Types.hpp>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <stdexcept>

namespace gr::hpcm::virtual_radio {

/// What becomes of a buffer that is not full when a burst ends.
enum class short_buffer : std::uint8_t { sent, padded, held };

/// What real drivers do, read from their source.
struct driver_habits {
    const char* key;
    std::size_t buffer_samples;
    std::size_t queue_samples; ///< 0 for a radio that sends at once.
    short_buffer at_burst_end;
    bool has_clock; ///< Such a radio also reports underflows, late bursts and sent ones.
    bool reports_overflows;
    std::size_t least_timed_write; ///< A shorter first write loses its time.

    static driver_habits of(const std::string& driver)
    {
        static const std::map<std::string, driver_habits> known = {
            {"", {"hpcm_virtual", 8000, 0, short_buffer::sent, true, true, 0}},
            {"hackrf", {"HackRF", 131072, 15UL * 131072, short_buffer::held, false, true, 0}},
            {"lime", {"FX3", 1360, 4194304, short_buffer::sent, true, false, 1360}},
            {"pluto", {"PlutoSDR", 4096, 4UL * 4096, short_buffer::padded, false, false, 0}},
            {"bladerf", {"bladeRF", 4096, 32UL * 4096, short_buffer::padded, true, true, 0}},
            {"n210", {"usrp2", 363, 262144, short_buffer::sent, true, true, 0}}};
        if (known.count(driver) == 0) {
            throw std::runtime_error("like= must be hackrf, lime, pluto, bladerf or n210, not '" +
                                     driver + "'");
        }
        return known.at(driver);
    }
};

class arguments
{
public:
    explicit arguments(SoapySDR::Kwargs given) : d_given(std::move(given)) {}

    std::string text(const std::string& name) const
    {
        return d_given.count(name) != 0 ? d_given.at(name) : "";
    }

    double number(const std::string& name, double otherwise) const
    {
        if (d_given.count(name) == 0) {
            return otherwise;
        }
        const std::string& given = d_given.at(name);
        char* end = nullptr;
        const double value = std::strtod(given.c_str(), &end);
        if (given.empty() || *end != 0 || !std::isfinite(value) || std::abs(value) > 1e15) {
            throw std::runtime_error(name + "= must be a number, not '" + given + "'");
        }
        return value;
    }

    /// When a fault is to happen, or -1 for never.
    std::int64_t moment(const std::string& name) const { return std::llround(number(name, -1)); }

private:
    SoapySDR::Kwargs d_given;
};

} // namespace gr::hpcm::virtual_radio
