// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::hpcm {

/// Stands between the modem and a radio that runs at a higher rate.
///
/// A burst of n samples becomes one of ceil(n / ratio), with its tags. An rx_time stays exact.
class rate_converter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<rate_converter>;

    /// `ratio` is the input's rate over the output's. `shift` moves the spectrum, in cycles for
    /// each sample of the faster side.
    static sptr make(double ratio, double shift);
};

} // namespace gr::hpcm
