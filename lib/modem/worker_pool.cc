// SPDX-License-Identifier: GPL-3.0-or-later
#include "worker_pool.h"

#include <algorithm>

namespace gr::hpcm::modem {

void worker_pool::add(job work)
{
    std::unique_lock lock(d_mutex);
    d_jobs.push_back({std::move(work), false, nullptr});
    if (d_jobs.size() > d_begun + 1) {
        d_is_resting = false;
        lock.unlock();
        if (d_threads.size() + 1 < d_workers) {
            d_threads.emplace_back(&worker_pool::help, this, d_threads.size() + 1);
        }
        d_added.notify_one();
    }
}

void worker_pool::do_next(std::unique_lock<std::mutex>& lock, std::size_t worker)
{
    entry& next = d_jobs[d_begun++];
    lock.unlock();
    try {
        next.work(worker);
    } catch (...) {
        next.problem = std::current_exception();
    }
    lock.lock();
    next.is_done = true;
}

void worker_pool::help(std::size_t worker)
{
    std::unique_lock lock(d_mutex);
    while (!d_is_resting) {
        if (d_begun < d_jobs.size()) {
            do_next(lock, worker);
            d_done.notify_one();
        } else {
            d_added.wait(lock);
        }
    }
}

void worker_pool::finish_oldest()
{
    std::unique_lock lock(d_mutex);
    while (!d_jobs.front().is_done) {
        d_begun < d_jobs.size() ? do_next(lock, 0) : d_done.wait(lock);
    }
    const std::exception_ptr problem = d_jobs.front().problem;
    d_jobs.pop_front();
    --d_begun;
    if (problem) {
        std::rethrow_exception(problem);
    }
}

void worker_pool::drop_all()
{
    std::unique_lock lock(d_mutex);
    d_jobs.resize(d_begun);
    d_done.wait(lock, [this] {
        return std::all_of(d_jobs.begin(), d_jobs.end(),
                           [](const entry& each) { return each.is_done; });
    });
    d_jobs.clear();
    d_begun = 0;
}

void worker_pool::rest()
{
    {
        const std::scoped_lock lock(d_mutex);
        d_is_resting = true;
    }
    d_added.notify_all();
    std::for_each(d_threads.begin(), d_threads.end(), std::mem_fn(&std::thread::join));
    d_threads.clear();
}

} // namespace gr::hpcm::modem
