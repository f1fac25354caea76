// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>

namespace gr::hpcm::modem {

/// Does jobs in their order on a thread of its own, which lives from the first job until wait().
class worker
{
public:
    /// add() waits while the jobs that are queued weigh this much.
    explicit worker(std::size_t most_weight) : d_most_weight(most_weight) {}
    worker(const worker&) = delete;
    worker& operator=(const worker&) = delete;
    ~worker() { set_ending(true); }

    void add(std::function<void()> job, std::size_t weight);

    /// The caller does it itself if no job is under way.
    void after_all(std::function<void()> job);

    /// Until all jobs are done. Throws what the first of them has thrown.
    void wait();

private:
    void set_ending(bool is_ending);
    void run();

    std::size_t d_most_weight;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::pair<std::function<void()>, std::size_t>> d_jobs;
    std::size_t d_weight = 0;
    std::atomic<std::size_t> d_unfinished{0};
    bool d_is_ending = false;
    std::exception_ptr d_problem;
    std::future<void> d_thread; ///< Last, so that it is joined while the rest still exists.
};

} // namespace gr::hpcm::modem
