// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device whose air is a file. It opens no socket.
//
//   driver=hpcm_virtual,air=PATH[,hears=PATH][,like=DRIVER][,clock=SECONDS]
//                      [,overflow_at=SAMPLE][,timeout_every=N][,fail_at=N]
//
// A burst reaches the air with its end-of-burst flag, or else as it would through the driver that
// `like` names. N counts writes. The receiver hears the file from its start, with noise and a
// carrier offset, and noise alone while nothing is new. With `hears` it hears that file
// instead, from its end, as one of two radios on two frequencies. PATH.log records each burst that
// the driver took, with its settings and its time.
#include "driver_queue.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <complex>
#include <fstream>
#include <optional>
#include <random>
#include <thread>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace {

using names = std::vector<std::string>;

constexpr double offset_hertz = 3000;
constexpr float noise_size = 0.01F;
constexpr off_t overflow_samples = 3000;

std::string text_of(const SoapySDR::Kwargs& arguments, const std::string& name,
                    const std::string& otherwise = "-1")
{
    return arguments.count(name) != 0 ? arguments.at(name) : otherwise;
}

class virtual_radio : public SoapySDR::Device
{
public:
    explicit virtual_radio(const SoapySDR::Kwargs& arguments)
        : d_path(arguments.at("air")),
          d_air(open(d_path.c_str(), O_RDWR | O_CREAT | O_APPEND, 0600)),
          d_heard_air(open(text_of(arguments, "hears", d_path).c_str(), O_RDWR | O_CREAT, 0600)),
          d_habits(driver_habits::of(text_of(arguments, "like", ""))),
          d_overflow_at(std::stol(text_of(arguments, "overflow_at"))),
          d_timeout_every(std::stol(text_of(arguments, "timeout_every"))),
          d_fail_at(std::stol(text_of(arguments, "fail_at"))),
          d_start_seconds(std::stod(text_of(arguments, "clock", "0")))
    {
        if (arguments.count("hears") != 0) {
            d_heard = lseek(d_heard_air, 0, SEEK_END) / off_t{sizeof(sample)};
        }
    }
    ~virtual_radio() override
    {
        d_queue.reset();
        close(d_air);
        close(d_heard_air);
    }

    std::string getDriverKey() const override { return "hpcm_virtual"; }
    std::string getHardwareKey() const override { return "virtual"; }
    size_t getNumChannels(int /*way*/) const override { return 1; }
    bool hasHardwareTime(const std::string& /*what*/) const override { return d_habits.has_clock; }
    long long getHardwareTime(const std::string& /*what*/) const override
    {
        const double rate = d_settings[SOAPY_SDR_RX].rate;
        return std::llround(1e9 * (d_start_seconds + static_cast<double>(d_clock) / rate));
    }

    names listAntennas(int way, size_t /*channel*/) const override { return {getAntenna(way, 0)}; }
    std::string getAntenna(int way, size_t /*channel*/) const override
    {
        return way == SOAPY_SDR_TX ? "TX" : "RX";
    }

    names listGains(int /*way*/, size_t /*channel*/) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int /*way*/, size_t /*channel*/,
                                 const std::string& /*name*/) const override
    {
        return {0, 70, 1};
    }
    void setGain(int way, size_t /*channel*/, const std::string& /*name*/, double gain) override
    {
        d_settings[way].gain = gain;
    }
    double getGain(int way, size_t /*channel*/, const std::string& /*name*/) const override
    {
        return d_settings[way].gain;
    }

    names listFrequencies(int /*way*/, size_t /*channel*/) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int /*way*/, size_t /*channel*/,
                                          const std::string& /*name*/) const override
    {
        return {{70e6, 6e9}};
    }
    void setFrequency(int way, size_t /*channel*/, const std::string& /*name*/, double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        d_settings[way].frequency = std::clamp(frequency, 70e6, 6e9);
    }
    double getFrequency(int way, size_t /*channel*/, const std::string& /*name*/) const override
    {
        return d_settings[way].frequency;
    }

    SoapySDR::RangeList getSampleRateRange(int /*way*/, size_t /*channel*/) const override
    {
        return {{1e5, 2e7}};
    }
    void setSampleRate(int way, size_t /*channel*/, double rate) override
    {
        d_settings[way].rate = 1e8 / std::round(1e8 / std::clamp(rate, 1e5, 2e7));
    }
    double getSampleRate(int way, size_t /*channel*/) const override
    {
        return d_settings[way].rate;
    }

    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& /*channels*/,
                                  const SoapySDR::Kwargs& /*arguments*/) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the virtual radio takes only CF32");
        }
        return reinterpret_cast<SoapySDR::Stream*>(&d_settings[way]);
    }
    size_t getStreamMTU(SoapySDR::Stream* /*stream*/) const override
    {
        return d_habits.buffer_samples;
    }
    int activateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time*/,
                       size_t /*count*/) override
    {
        reinterpret_cast<settings*>(stream)->is_active = true;
        if (is_for_sending(stream) && d_habits.queue_samples > 0 && !d_queue) {
            d_queue.emplace(d_habits, d_settings[SOAPY_SDR_TX].rate,
                            [this](const auto& samples) { radiate(samples); });
        }
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time*/) override
    {
        reinterpret_cast<settings*>(stream)->is_active = false;
        return 0;
    }
    void closeStream(SoapySDR::Stream* stream) override
    {
        if (is_for_sending(stream)) {
            d_queue.reset();
        }
    }
    int readStreamStatus(SoapySDR::Stream* /*stream*/, size_t& /*channels*/, int& /*flags*/,
                         long long& /*time*/, long timeout) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout));
        return SOAPY_SDR_TIMEOUT;
    }

    int writeStream(SoapySDR::Stream* /*stream*/, const void* const* buffers, size_t count,
                    int& flags, long long time, long timeout) override
    {
        ++d_writes;
        if (d_fail_at >= 0 && d_writes > d_fail_at) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (d_timeout_every > 0 && d_writes % d_timeout_every == 0) {
            return SOAPY_SDR_TIMEOUT;
        }
        if ((flags & SOAPY_SDR_HAS_TIME) != 0 && count >= d_habits.least_timed_write) {
            if (time < getHardwareTime("")) {
                return SOAPY_SDR_TIME_ERROR;
            }
            d_burst_time = time;
        }
        const auto* const in = static_cast<const sample*>(buffers[0]);
        const bool ends_burst = (flags & SOAPY_SDR_END_BURST) != 0;
        const std::size_t taken = d_queue ? d_queue->write(in, count, ends_burst, timeout)
                                          : std::min(count, d_habits.buffer_samples);
        d_burst.insert(d_burst.end(), in, in + taken);
        if (ends_burst && taken == count) {
            end_burst();
        }
        return taken > 0 || count == 0 ? static_cast<int>(taken) : SOAPY_SDR_TIMEOUT;
    }

    int readStream(SoapySDR::Stream* /*stream*/, void* const* buffers, size_t count, int& flags,
                   long long& time, long /*timeout*/) override
    {
        if (!d_settings[SOAPY_SDR_RX].is_active) {
            return SOAPY_SDR_TIMEOUT; // Else gr-uhd would flush for ever when it stops.
        }
        if (d_overflow_at >= 0 && d_heard >= d_overflow_at) {
            d_overflow_at = -1;
            d_heard += overflow_samples;
            d_clock += overflow_samples;
            return SOAPY_SDR_OVERFLOW;
        }
        flags = d_habits.has_clock ? SOAPY_SDR_HAS_TIME : 0;
        time = getHardwareTime("");
        return listen(static_cast<sample*>(buffers[0]), std::min<std::size_t>(count, 2000));
    }

private:
    struct settings {
        double rate = 1e6;
        double frequency = 70e6;
        double gain = 0;
        std::atomic<bool> is_active{false};
    };

    bool is_for_sending(SoapySDR::Stream* stream) const
    {
        return reinterpret_cast<settings*>(stream) == &d_settings.at(SOAPY_SDR_TX);
    }

    void radiate(const std::vector<sample>& samples) const
    {
        flock(d_air, LOCK_EX);
        if (write(d_air, samples.data(), samples.size() * sizeof(sample)) < 0) {
            std::abort();
        }
        flock(d_air, LOCK_UN);
    }

    void end_burst()
    {
        if (!d_queue) {
            radiate(d_burst);
        }
        if (std::any_of(d_burst.begin(), d_burst.end(), [](sample each) { return each != 0.0F; })) {
            const settings& used = d_settings[SOAPY_SDR_TX];
            std::ofstream(d_path + ".log", std::ios::app)
                << d_burst.size() << ' ' << used.rate << ' ' << used.frequency << ' ' << used.gain
                << ' ' << d_burst_time << '\n';
        }
        d_burst.clear();
        d_burst_time = -1;
    }

    int listen(sample* out, std::size_t count)
    {
        const double rate = d_settings[SOAPY_SDR_RX].rate;
        flock(d_heard_air, LOCK_SH);
        const ssize_t bytes =
            pread(d_heard_air, out, count * sizeof(sample), d_heard * off_t{sizeof(sample)});
        flock(d_heard_air, LOCK_UN);
        if (bytes > 0) {
            count = bytes / sizeof(sample);
            d_heard += static_cast<off_t>(count);
        } else {
            std::fill_n(out, count, 0);
            std::this_thread::sleep_for(
                std::chrono::duration<double>(static_cast<double>(count) / rate));
        }
        for (std::size_t i = 0; i < count; ++i) {
            const double angle = 2 * M_PI * offset_hertz * static_cast<double>(d_clock++) / rate;
            const sample noise{d_noise(d_random), d_noise(d_random)};
            out[i] = out[i] * sample(std::polar(0.5, angle)) + noise;
        }
        return static_cast<int>(count);
    }

    std::string d_path;
    int d_air;
    int d_heard_air;
    driver_habits d_habits;
    off_t d_overflow_at;
    long d_timeout_every;
    long d_fail_at;
    double d_start_seconds;
    long d_writes = 0;
    long long d_burst_time = -1;
    std::optional<driver_queue> d_queue;
    std::array<settings, 2> d_settings;
    std::vector<sample> d_burst;
    off_t d_heard = 0;
    std::atomic<long long> d_clock{0};
    std::mt19937 d_random{1};
    std::normal_distribution<float> d_noise{0, noise_size};
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    return arguments.count("air") != 0 ? SoapySDR::KwargsList{{{"air", arguments.at("air")}}}
                                       : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new virtual_radio(arguments); }

const SoapySDR::Registry registry("hpcm_virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
