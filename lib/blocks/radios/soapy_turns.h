// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::hpcm {

/// The source of a radio that cannot hear while it sends, such as a HackRF. While a sink has the
/// radio, it puts out silence in real time, so that the samples still tell the time.
class soapy_turns : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<soapy_turns>;
    static sptr make(const std::string& device, std::size_t channel,
                     const std::string& stream_args);

    /// Once this has returned with `true`, the radio has stopped receiving.
    virtual void set_sending(bool is_sending) = 0;

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::hpcm
