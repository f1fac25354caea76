// SPDX-License-Identifier: GPL-3.0-or-later
// What real drivers do with samples between taking them and sending them, read from their source.
#pragma once

#include <chrono>
#include <complex>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <utility>
#include <vector>

using sample = std::complex<float>;

/// What becomes of a buffer that is not full when a burst ends.
enum class short_buffer : std::uint8_t { sent, padded, held };

struct driver_habits {
    std::size_t buffer_samples;
    std::size_t queue_samples; ///< 0 for a radio that sends at once.
    short_buffer at_burst_end;
    bool has_clock;
    std::size_t least_timed_write; ///< A shorter first write loses its time.

    static driver_habits of(const std::string& driver)
    {
        static const std::map<std::string, driver_habits> known = {
            {"", {2000, 0, short_buffer::sent, true, 0}},
            {"hackrf", {131072, std::size_t{15} * 131072, short_buffer::held, false, 0}},
            {"lime", {1360, 4194304, short_buffer::sent, true, 1360}},
            {"pluto", {4096, std::size_t{4} * 4096, short_buffer::padded, false, 0}},
            {"bladerf", {4096, std::size_t{32} * 4096, short_buffer::padded, true, 0}},
            {"n210", {363, 262144, short_buffer::sent, true, 0}}};
        return known.at(driver);
    }
};

/// Sends buffers at the sample rate, and discards those that it still holds when it is destroyed.
class driver_queue
{
public:
    using antenna = std::function<void(const std::vector<sample>&)>;

    driver_queue(const driver_habits& habits, double rate, antenna send)
        : d_habits(habits), d_rate(rate), d_send(std::move(send)), d_thread([this] { run(); })
    {
    }

    ~driver_queue()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_is_closed = true;
        }
        d_changed.notify_all();
        d_thread.join();
    }

    /// Takes samples up to the end of a buffer, or none if the queue stays full.
    std::size_t write(const sample* in, std::size_t count, bool ends_burst, long timeout_us)
    {
        std::unique_lock lock(d_mutex);
        const auto has_room = [&] { return d_queued <= d_habits.queue_samples; };
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us), has_room)) {
            return 0;
        }
        const std::size_t taken = std::min(count, d_habits.buffer_samples - d_open.size());
        d_open.insert(d_open.end(), in, in + taken);
        const bool is_end = ends_burst && taken == count;
        if (is_end && d_habits.at_burst_end == short_buffer::padded) {
            d_open.resize(d_habits.buffer_samples);
        }
        if (d_open.size() == d_habits.buffer_samples ||
            (is_end && d_habits.at_burst_end == short_buffer::sent)) {
            d_queued += d_open.size();
            d_buffers.push_back(std::exchange(d_open, {}));
            d_changed.notify_all();
        }
        return taken;
    }

private:
    using clock = std::chrono::steady_clock;

    void run()
    {
        std::unique_lock lock(d_mutex);
        clock::time_point due;
        while (!d_is_closed) {
            if (d_buffers.empty()) {
                d_changed.wait(lock);
                due = clock::now();
                continue;
            }
            const double seconds = static_cast<double>(d_buffers.front().size()) / d_rate;
            due =
                (due == clock::time_point() ? clock::now() : due) +
                std::chrono::duration_cast<clock::duration>(std::chrono::duration<double>(seconds));
            if (!d_changed.wait_until(lock, due, [&] { return d_is_closed; })) {
                d_send(d_buffers.front());
                d_queued -= d_buffers.front().size();
                d_buffers.pop_front();
                d_changed.notify_all();
            }
        }
    }

    driver_habits d_habits;
    double d_rate;
    antenna d_send;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<sample> d_open;
    std::deque<std::vector<sample>> d_buffers;
    std::size_t d_queued = 0;
    bool d_is_closed = false;
    std::thread d_thread;
};
