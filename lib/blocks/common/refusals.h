// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <atomic>
#include <string>

namespace gr::hpcm {

/// Counts refused messages, and logs them ever more rarely so that a flood does not fill the log.
class refusals
{
public:
    void add(const std::string& where, const std::string& reason, gr::logger& logger);
    std::uint64_t count() const { return d_count; }

private:
    std::atomic<std::uint64_t> d_count{0};
};

} // namespace gr::hpcm
