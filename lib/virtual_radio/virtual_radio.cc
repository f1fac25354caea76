// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device whose air is a file. It opens no socket. Its two channels share one tuning.
#include "listener.h"
#include "sender.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::hpcm::virtual_radio {
namespace {

using names = std::vector<std::string>;

class device : public SoapySDR::Device
{
public:
    explicit device(const SoapySDR::Kwargs& given)
        : d_given(given), d_habits(driver_habits::of(d_given.text("like"))),
          d_start_seconds(d_given.number("clock", 0)), d_listener(d_given, d_tuned[SOAPY_SDR_RX])
    {
    }

    std::string getDriverKey() const override { return d_habits.key; }
    std::string getHardwareKey() const override { return "virtual"; }
    size_t getNumChannels(int /*way*/) const override { return 2; }

    bool hasHardwareTime(const std::string& /*what*/) const override { return d_habits.has_clock; }
    long long getHardwareTime(const std::string& /*what*/) const override
    {
        return std::llround(1e9 * (d_start_seconds + d_listener.seconds()));
    }
    names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    void setClockSource(const std::string& source) override { d_clock_source = source; }
    std::string getClockSource() const override { return d_clock_source; }
    names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string& source) override { d_time_source = source; }
    std::string getTimeSource() const override { return d_time_source; }
    names listSensors() const override { return {"ref_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override
    {
        SoapySDR::ArgInfo about;
        about.key = about.name = name;
        about.type = SoapySDR::ArgInfo::BOOL;
        return about;
    }
    std::string readSensor(const std::string& /*name*/) const override
    {
        return d_clock_source == "gpsdo" ? "false" : "true";
    }

    names listAntennas(int way, size_t /*channel*/) const override
    {
        return way == SOAPY_SDR_TX ? names{"TX", "TX/RX"} : names{"RX", "RX2", "TX/RX"};
    }
    std::string getAntenna(int way, size_t /*channel*/) const override
    {
        return listAntennas(way, 0).front();
    }

    names listGains(int /*way*/, size_t /*channel*/) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int /*way*/, size_t /*channel*/,
                                 const std::string& /*name*/) const override
    {
        return {0, 70, 0.25};
    }
    void setGain(int way, size_t /*channel*/, const std::string& /*name*/, double gain) override
    {
        d_tuned[way].gain = std::clamp(gain, 0.0, 70.0);
    }
    double getGain(int way, size_t /*channel*/, const std::string& /*name*/) const override
    {
        return d_tuned[way].gain;
    }

    names listFrequencies(int /*way*/, size_t /*channel*/) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int /*way*/, size_t /*channel*/,
                                          const std::string& name) const override
    {
        return {name == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-25e6, 25e6)};
    }
    void setFrequency(int way, size_t /*channel*/, const std::string& name, double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        const SoapySDR::Range range = getFrequencyRange(way, 0, name).front();
        (name == "RF" ? d_tuned[way].oscillator : d_tuned[way].shift) =
            std::clamp(frequency, range.minimum(), range.maximum());
    }
    double getFrequency(int way, size_t /*channel*/, const std::string& name) const override
    {
        return name == "RF" ? d_tuned[way].oscillator : d_tuned[way].shift;
    }

    SoapySDR::RangeList getSampleRateRange(int /*way*/, size_t /*channel*/) const override
    {
        return {{1e5, 2e7}};
    }
    void setSampleRate(int way, size_t /*channel*/, double rate) override
    {
        d_tuned[way].rate = 1e8 / std::round(1e8 / std::clamp(rate, 1e5, 2e7));
    }
    double getSampleRate(int way, size_t /*channel*/) const override { return d_tuned[way].rate; }

    SoapySDR::RangeList getBandwidthRange(int /*way*/, size_t /*channel*/) const override
    {
        return {{2e5, 56e6}};
    }
    void setBandwidth(int way, size_t /*channel*/, double bandwidth) override
    {
        d_tuned[way].bandwidth = std::clamp(bandwidth, 2e5, 56e6);
    }
    double getBandwidth(int way, size_t /*channel*/) const override
    {
        return d_tuned[way].bandwidth;
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int /*way*/, size_t /*channel*/) const override
    {
        SoapySDR::ArgInfoList known(2);
        known[0].key = "WIRE";
        known[1].key = "spp";
        return known;
    }
    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& stream_arguments) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the virtual radio takes only CF32");
        }
        log_stream(way, channels.empty() ? 0 : channels.back(), stream_arguments);
        if (way == SOAPY_SDR_RX) {
            d_heard_channels = std::max<std::size_t>(channels.size(), 1);
            return reinterpret_cast<SoapySDR::Stream*>(&d_listener);
        }
        return reinterpret_cast<SoapySDR::Stream*>(new sender(d_given, d_tuned[way]));
    }
    void closeStream(SoapySDR::Stream* stream) override { delete sender_of(stream); }
    size_t getStreamMTU(SoapySDR::Stream* /*stream*/) const override
    {
        return d_habits.buffer_samples;
    }
    int activateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time*/,
                       size_t /*count*/) override
    {
        return set_active(stream, true);
    }
    int deactivateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time*/) override
    {
        return set_active(stream, false);
    }

    int writeStream(SoapySDR::Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time, long timeout) override
    {
        // UHD begins and ends a stream with a write that has no buffer.
        const std::vector<sample> silence(buffers[0] == nullptr ? count : 0);
        const auto* const in =
            silence.empty() ? static_cast<const sample*>(buffers[0]) : silence.data();
        return sender_of(stream)->write(in, count, flags, time, getHardwareTime(""), timeout);
    }
    int readStreamStatus(SoapySDR::Stream* stream, size_t& channels, int& flags,
                         long long& /*time*/, long timeout) override
    {
        sender* const sending = sender_of(stream);
        const int report =
            sending != nullptr ? sending->take_report(timeout) : SOAPY_SDR_NOT_SUPPORTED;
        channels = 1;
        flags = report == 0 ? SOAPY_SDR_END_BURST : 0;
        return report;
    }
    int readStream(SoapySDR::Stream* /*stream*/, void* const* buffers, size_t count, int& flags,
                   long long& time, long timeout) override
    {
        flags = d_habits.has_clock ? SOAPY_SDR_HAS_TIME : 0;
        time = getHardwareTime("");
        auto* const out = static_cast<sample*>(buffers[0]);
        const int result = d_listener.read(out, count, timeout);
        if (result > 0 && d_heard_channels > 1) {
            std::copy_n(out, result, static_cast<sample*>(buffers[1]));
        }
        return result;
    }

private:
    sender* sender_of(SoapySDR::Stream* stream)
    {
        const bool is_listener = stream == reinterpret_cast<SoapySDR::Stream*>(&d_listener);
        return is_listener ? nullptr : reinterpret_cast<sender*>(stream);
    }

    int set_active(SoapySDR::Stream* stream, bool is_active)
    {
        if (sender_of(stream) == nullptr) {
            d_listener.set_active(is_active);
        }
        return 0;
    }

    void log_stream(int way, std::size_t channel, const SoapySDR::Kwargs& stream_arguments) const
    {
        std::ofstream log(d_given.text("air") + ".streams", std::ios::app);
        log.precision(12);
        log << "way=" << (way == SOAPY_SDR_TX ? "tx" : "rx") << " channel=" << channel
            << " rate=" << d_tuned[way].rate << " oscillator=" << d_tuned[way].oscillator
            << " bandwidth=" << d_tuned[way].bandwidth << " clock=" << d_clock_source
            << " time=" << d_time_source;
        for (const auto& [name, value] : stream_arguments) {
            log << ' ' << name << '=' << value;
        }
        log << '\n';
    }

    arguments d_given;
    driver_habits d_habits;
    double d_start_seconds;
    std::array<tuning, 2> d_tuned;
    std::string d_clock_source = "internal";
    std::string d_time_source = "internal";
    listener d_listener;
    std::size_t d_heard_channels = 1;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& given)
{
    return given.count("air") != 0 ? SoapySDR::KwargsList{{{"air", given.at("air")}}}
                                   : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& given)
{
    if (given.count("air") == 0) {
        throw std::runtime_error("the virtual radio needs air=FILE");
    }
    return new device(given);
}

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): SoapySDR finds a driver only this way.
const SoapySDR::Registry registry("hpcm_virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::hpcm::virtual_radio
