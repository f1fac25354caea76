// SPDX-License-Identifier: GPL-3.0-or-later
// A stream of raw cf32 in place of a radio. Neither block waits so long that it could not stop.
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::hpcm {

class pipe_end : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<pipe_end>;

    /// The caller keeps the descriptor open. Waking up costs more than a few samples do, so a
    /// source lets them gather for so many `seconds`.
    static sptr make_source(int descriptor, double seconds);
    static sptr make_sink(int descriptor);

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::hpcm
