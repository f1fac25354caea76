// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <atomic>
#include <mutex>
#include <string>

namespace gr::hpcm {

/// The first reason for which a block ended its stream.
class error_record
{
public:
    /// Logs and keeps the text unless there is one already.
    void set(const std::string& text, gr::logger& logger);
    void clear();
    bool is_set() const { return d_is_set; }
    std::string text() const;

private:
    mutable std::mutex d_mutex;
    std::string d_text;
    std::atomic<bool> d_is_set{false};
};

} // namespace gr::hpcm
