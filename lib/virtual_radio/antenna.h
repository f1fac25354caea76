// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <atomic>
#include <vector>

namespace gr::hpcm::virtual_radio {

/// Puts whole bursts on the air, since a listener fills each pause of the file with noise.
class antenna
{
public:
    explicit antenna(const std::string& path) : d_air(path) {}
    ~antenna() { flush(); }
    antenna(const antenna&) = delete;
    antenna& operator=(const antenna&) = delete;

    void add(const sample* samples, std::size_t count)
    {
        d_held.insert(d_held.end(), samples, samples + count);
        if (d_held.size() >= air::kept_samples) {
            flush(); // This stream has no bursts.
        }
    }

    void flush()
    {
        if (!d_air.append(d_held.data(), d_held.size())) {
            d_has_failed = true;
        }
        d_held.clear();
    }

    bool has_failed() const { return d_has_failed; }
    bool must_wait() const { return d_air.has_slow_listener(); }

private:
    air d_air;
    std::vector<sample> d_held;
    std::atomic<bool> d_has_failed{false};
};

} // namespace gr::hpcm::virtual_radio
