// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

#include <atomic>

namespace gr::hpcm {

/// An SNR that any thread may set, and that a tag `snr_db` sets too.
class snr_setting
{
public:
    explicit snr_setting(double snr_db);

    double get() const { return d_snr_db; }
    void set(double snr_db);

    /// Follows the tag if it is an SNR tag. One with a bad value gets a warning and is ignored.
    void follow(const gr::tag_t& tag, gr::logger& logger);

    static const pmt::pmt_t& tag_key();

private:
    std::atomic<double> d_snr_db;
};

} // namespace gr::hpcm
