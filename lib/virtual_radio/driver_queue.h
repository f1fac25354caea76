// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "arguments.h"

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace gr::hpcm::virtual_radio {

/// Sends buffers at the sample rate, and discards those that it still holds when it is destroyed.
class driver_queue
{
public:
    struct buffer {
        std::vector<sample> samples;
        std::vector<std::size_t> burst_ends;
    };
    using antenna = std::function<void(const buffer&)>;

    driver_queue(const driver_habits& habits, double rate, antenna send)
        : d_habits(habits), d_rate(rate), d_send(std::move(send)), d_thread([this] { run(); })
    {
    }

    ~driver_queue()
    {
        {
            const std::scoped_lock lock(d_mutex);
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
        const std::size_t taken = std::min(count, d_habits.buffer_samples - d_open.samples.size());
        d_open.samples.insert(d_open.samples.end(), in, in + taken);
        const bool is_end = ends_burst && taken == count;
        if (is_end && d_habits.at_burst_end == short_buffer::padded) {
            d_open.samples.resize(d_habits.buffer_samples);
        }
        if (is_end) {
            d_open.burst_ends.push_back(d_open.samples.size());
        }
        if (d_open.samples.size() == d_habits.buffer_samples ||
            (is_end && d_habits.at_burst_end == short_buffer::sent)) {
            d_queued += d_open.samples.size();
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
            const double seconds = static_cast<double>(d_buffers.front().samples.size()) / d_rate;
            due =
                (due == clock::time_point() ? clock::now() : due) +
                std::chrono::duration_cast<clock::duration>(std::chrono::duration<double>(seconds));
            if (!d_changed.wait_until(lock, due, [&] { return d_is_closed; })) {
                d_send(d_buffers.front());
                d_queued -= d_buffers.front().samples.size();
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
    buffer d_open;
    std::deque<buffer> d_buffers;
    std::size_t d_queued = 0;
    bool d_is_closed = false;
    std::thread d_thread;
};

} // namespace gr::hpcm::virtual_radio
