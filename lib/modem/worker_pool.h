// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::hpcm::modem {

/// Does jobs side by side, and tells of their ends in their order. The caller is worker 0. The
/// others are woken only when jobs pile up, since a lone job is done sooner where its data are.
class worker_pool
{
public:
    using job = std::function<void(std::size_t worker)>;

    explicit worker_pool(std::size_t workers) : d_workers(workers) {}
    worker_pool(const worker_pool&) = delete;
    worker_pool& operator=(const worker_pool&) = delete;
    ~worker_pool() { rest(); }

    void add(job work);

    /// Works until the oldest job is done, and forgets it. Throws what that job has thrown.
    void finish_oldest();

    /// Forgets all jobs, once those that have begun have ended.
    void drop_all();

    /// Ends the threads until they are needed again.
    void rest();

private:
    struct entry {
        job work;
        bool is_done = false;
        std::exception_ptr problem;
    };

    void do_next(std::unique_lock<std::mutex>& lock, std::size_t worker);
    void help(std::size_t worker);

    std::size_t d_workers;
    std::mutex d_mutex;
    std::condition_variable d_added;
    std::condition_variable d_done;
    std::deque<entry> d_jobs;
    std::size_t d_begun = 0;
    bool d_is_resting = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::hpcm::modem
