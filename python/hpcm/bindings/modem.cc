// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "channel/noise.h"
#include "channel/shared_air.h"
#include "modem/demodulator.h"
#include "modem/modulator.h"

namespace gr::hpcm::bindings {
namespace {

using namespace modem;

/// The array takes over the vector's memory.
array<modem::sample> as_array(sample_buffer values)
{
    auto* const owned = new sample_buffer(std::move(values));
    const py::capsule owner(owned, [](void* each) { delete static_cast<sample_buffer*>(each); });
    return array<modem::sample>(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

sample_buffer data_of(const received_burst& burst)
{
    sample_buffer symbols(burst.layout.data_symbols);
    burst.read_data(0, symbols.size(), symbols.data());
    return symbols;
}

py::dict dict_of(const packet_report& report)
{
    py::dict entries;
    report.list([&](const char* name, const auto& value) {
        using kind = std::decay_t<decltype(value)>;
        if constexpr (std::is_same_v<kind, radio_time>) {
            entries[name] = py::make_tuple(value.seconds, value.fraction);
        } else if constexpr (std::is_same_v<kind, symptoms>) {
            entries[name] = py::dict(py::cast(value.by_name()));
        } else {
            entries[name] = value;
        }
    });
    return entries;
}

/// Keeps a demodulator's packets until Python asks. Python lets only one thread in at a time.
class packet_collector
{
public:
    packet_collector(const code_list& codes, const demodulation& how, bool keeps_symbols)
        : d_keeps_symbols(keeps_symbols),
          d_demodulator(codes, how, [this](received_packet packet) { keep(std::move(packet)); })
    {
    }

    void restart()
    {
        d_demodulator.restart();
        d_samples = 0;
    }

    void mark(std::optional<std::pair<std::uint64_t, double>> time, bool is_gap)
    {
        radio_news said{{}, {}, {}, is_gap};
        if (time) {
            said.time = {time->first, time->second};
        }
        d_demodulator.clock().follow(d_samples, said);
    }

    /// Gives the report, the bytes and the symbols of each packet that the samples complete.
    py::list feed(const array<modem::sample>& samples, bool is_last)
    {
        const auto count = static_cast<std::size_t>(samples.size());
        d_samples += count;
        {
            const modem::sample* const first = samples.data();
            const py::gil_scoped_release unlocked;
            d_demodulator.add(first, count);
            if (is_last) {
                d_demodulator.finish();
            }
            d_demodulator.rest(); // Threads would not survive a fork.
        }
        py::list packets;
        for (auto& [packet, symbols] : std::exchange(d_packets, {})) {
            const py::bytes data(reinterpret_cast<const char*>(packet.bytes.data()),
                                 packet.bytes.size());
            packets.append(py::make_tuple(dict_of(packet.report), data,
                                          symbols.empty() ? py::object(py::none())
                                                          : as_array(std::move(symbols))));
        }
        return packets;
    }

    std::uint64_t overflows() { return d_demodulator.clock().jump_count(); }

    void tune(double frequency) { d_demodulator.finder().front().tune(frequency); }

    py::list survey()
    {
        py::list levels;
        for (const survey::level& each : d_demodulator.finder().front().spectrum().levels()) {
            levels.append(py::make_tuple(each.stretches, each.powers));
        }
        return levels;
    }

    /// The data symbols, the samples at 2 a symbol, and the channel's taps from the earliest.
    py::object shown() const
    {
        if (!d_shown) {
            return py::none();
        }
        const channel_model::response& taps = d_shown->channel.taps;
        return py::make_tuple(as_array(data_of(*d_shown)), as_array(d_shown->signal.with_tones()),
                              as_array({taps.rbegin(), taps.rend()}));
    }

private:
    void keep(received_packet packet)
    {
        std::shared_ptr<received_burst> burst = std::move(packet.received);
        sample_buffer symbols = burst && d_keeps_symbols ? data_of(*burst) : sample_buffer();
        if (const bool has_failed = packet.report.reason != failure::none;
            burst && (has_failed || !d_shows_failure)) {
            d_shown = std::move(burst);
            d_shows_failure = has_failed;
        }
        d_packets.emplace_back(std::move(packet), std::move(symbols));
    }

    bool d_keeps_symbols;
    std::uint64_t d_samples = 0;
    std::vector<std::pair<received_packet, sample_buffer>> d_packets;
    std::shared_ptr<received_burst> d_shown; ///< The last that failed, or else the last.
    bool d_shows_failure = false;
    demodulator d_demodulator;
};

template <class Make>
array<modem::sample> made_unlocked(const Make& make)
{
    sample_buffer samples;
    {
        const py::gil_scoped_release unlocked;
        samples = make();
    }
    return as_array(std::move(samples));
}

void bind_radio_path(py::module_& module)
{
    py::class_<radio_impairments>(module, "RadioImpairments")
        .def(py::init<>())
        .def_readwrite("sps", &radio_impairments::sps)
        .def_readwrite("ramp", &radio_impairments::ramp)
        .def_readwrite("drift", &radio_impairments::drift)
        .def_readwrite("impulse_rate", &radio_impairments::impulse_rate)
        .def_readwrite("impulse_level", &radio_impairments::impulse_level)
        .def_readwrite("impulse_length", &radio_impairments::impulse_length)
        .def_readwrite("image", &radio_impairments::image)
        .def_readwrite("leak", &radio_impairments::leak)
        .def_readwrite("saturation", &radio_impairments::saturation)
        .def_readwrite("taps", &radio_impairments::taps)
        .def_readwrite("clock_ratio", &radio_impairments::clock_ratio)
        .def_readwrite("offset", &radio_impairments::offset)
        .def_readwrite("phase_step", &radio_impairments::phase_step)
        .def_readwrite("tone", &radio_impairments::tone)
        .def_readwrite("tone_frequency", &radio_impairments::tone_frequency)
        .def_readwrite("noise_power", &radio_impairments::noise_power)
        .def_readwrite("dc", &radio_impairments::dc)
        .def_readwrite("is_swapped", &radio_impairments::is_swapped)
        .def_readwrite("full_scale", &radio_impairments::full_scale)
        .def_readwrite("seed", &radio_impairments::seed);
    py::class_<radio_path, std::shared_ptr<radio_path>>(module, "RadioPath")
        .def(py::init<const radio_impairments&, std::size_t>())
        .def("change", &radio_path::change)
        .def("apply", [](radio_path& path, const array<modem::sample>& samples) {
            const modem::sample* const first = samples.data();
            const auto count = static_cast<std::size_t>(samples.size());
            return made_unlocked([&] { return path.apply(first, count); });
        });
    py::class_<shared_air>(module, "SharedAir")
        .def(py::init<decltype(shared_air::ears), decltype(shared_air::gains)>())
        .def("heard_by", [](const shared_air& air, std::size_t hearer,
                            const std::vector<array<modem::sample>>& arrays, std::size_t count) {
            std::vector<shared_air::run> sent;
            sent.reserve(arrays.size());
            for (const auto& each : arrays) {
                sent.push_back({each.data(), static_cast<std::size_t>(each.size())});
            }
            return made_unlocked([&] { return air.heard_by(hearer, sent, count); });
        });
}

} // namespace

void bind_modem(py::module_& module)
{
    module.attr("BURST_LEVEL") = burst_level;
    module.attr("ROLL_OFF") = usual_roll_off;
    module.attr("LEAST_SPS") = least_sps;
    module.attr("CRC_BYTES") = crc_bytes;
    module.attr("MAX_PACKET_BYTES") = max_packet_bytes;
    module.def("burst_symbols", [](const code& code, std::size_t packet_bytes) {
        const burst_layout layout(code, packet_bytes);
        return std::pair(layout.data_symbols, layout.symbols_on_air());
    });
    module.def("with_noise", [](const array<modem::sample>& samples, double power,
                                std::uint64_t seed, std::uint64_t first) {
        const modem::sample* const in = samples.data();
        const auto count = static_cast<std::size_t>(samples.size());
        return made_unlocked([&] {
            sample_buffer noisy(count);
            core::add_noise(seed, first, power, in, count, noisy.data());
            return noisy;
        });
    });
    module.def("spectrogram",
               [](const array<modem::sample>& samples, std::size_t bins, std::size_t frames) {
                   const modem::sample* const first = samples.data();
                   const auto count = static_cast<std::size_t>(samples.size());
                   const std::vector<float> rows = [&] {
                       const py::gil_scoped_release unlocked;
                       return spectrogram(first, count, bins, frames);
                   }();
                   return array<float>(static_cast<py::ssize_t>(rows.size()), rows.data());
               });
    module.def("estimates_share", [](const code& code, std::size_t packet_bytes) {
        return estimates_share(burst_layout(code, packet_bytes));
    });
    module.def("packet_bits", [](const code& code, const std::string& bytes,
                                 std::uint32_t sequence) {
        const header about{format_version, static_cast<std::uint32_t>(bytes.size()), sequence, 0};
        const std::vector<std::uint8_t> bits =
            packet_to_bits(code, reinterpret_cast<const std::uint8_t*>(bytes.data()), about);
        return array<std::uint8_t>(static_cast<py::ssize_t>(bits.size()), bits.data());
    });
    py::class_<code_list>(module, "CodeList")
        .def(py::init([](const std::vector<std::shared_ptr<code>>& codes) {
            return code_list(std::vector<code::sptr>(codes.begin(), codes.end()));
        }));
    py::class_<sampling>(module, "Sampling")
        .def(py::init([](double sps, double roll_off, double most_sps) {
            return sampling(sps, roll_off).checked(most_sps);
        }))
        .def_property_readonly("added_symbols", [](const sampling& way) {
            return 2 * (way.pulse->reach - usual_reach);
        });
    py::class_<demodulation>(module, "Demodulation")
        .def(py::init<sampling, double, int, std::size_t, std::uint32_t>());
    py::class_<modulator>(module, "Modulator")
        .def(py::init<code_list, const sampling&, int>())
        .def("modulate", [](modulator& modem, const std::string& bytes, std::uint32_t sequence,
                            std::size_t code) {
            const auto* const first = reinterpret_cast<const std::uint8_t*>(bytes.data());
            return made_unlocked(
                [&] { return modem.modulate(first, bytes.size(), sequence, code); });
        });
    py::class_<packet_collector>(module, "Demodulator")
        .def(py::init<const code_list&, const demodulation&, bool>())
        .def("restart", &packet_collector::restart)
        .def("tune", &packet_collector::tune)
        .def("mark", &packet_collector::mark)
        .def("feed", &packet_collector::feed)
        .def("overflows", &packet_collector::overflows)
        .def("survey", &packet_collector::survey)
        .def("shown", &packet_collector::shown);
    bind_radio_path(module);
}

} // namespace gr::hpcm::bindings
