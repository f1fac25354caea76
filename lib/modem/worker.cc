// SPDX-License-Identifier: GPL-3.0-or-later
#include "worker.h"

#include <utility>

namespace gr::hpcm::modem {

void worker::add(std::function<void()> job, std::size_t weight)
{
    if (!d_thread.valid()) {
        set_ending(false);
        d_thread = std::async(std::launch::async, &worker::run, this);
    }
    std::unique_lock lock(d_mutex);
    d_changed.wait(lock, [this] { return d_weight < d_most_weight; });
    d_jobs.emplace_back(std::move(job), weight);
    d_weight += weight;
    ++d_unfinished;
    lock.unlock();
    d_changed.notify_one();
}

void worker::after_all(std::function<void()> job)
{
    d_unfinished == 0 ? job() : add(std::move(job), 0);
}

void worker::wait()
{
    if (d_thread.valid()) {
        set_ending(true);
        d_thread.get();
    }
    if (d_problem) {
        std::rethrow_exception(std::exchange(d_problem, nullptr));
    }
}

void worker::set_ending(bool is_ending)
{
    const std::scoped_lock lock(d_mutex);
    d_is_ending = is_ending;
    d_changed.notify_one();
}

void worker::run()
{
    for (;;) {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [this] { return !d_jobs.empty() || d_is_ending; });
        if (d_jobs.empty()) {
            return;
        }
        const std::function<void()> job = std::move(d_jobs.front().first);
        d_weight -= d_jobs.front().second;
        d_jobs.pop_front();
        lock.unlock();
        d_changed.notify_one();
        try {
            job();
        } catch (...) {
            d_problem = d_problem ? d_problem : std::current_exception();
        }
        --d_unfinished;
    }
}

} // namespace gr::hpcm::modem
