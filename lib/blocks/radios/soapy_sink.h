// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "soapy_turns.h"

namespace gr::hpcm {

/// Sends bursts through a SoapySDR device, and stays open until they have gone out.
class soapy_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<soapy_sink>;

    /// `settings` is gr-soapy's sink for the same device. It never runs, but serves port `cmd`.
    static sptr make(const std::string& device, gr::basic_block_sptr settings, std::size_t channel,
                     const std::string& stream_args);

    virtual void set_length_tag_name(const std::string& name) = 0;

    /// Before it starts. It then has the radio only while there is something to send.
    virtual void take_turns(soapy_turns::sptr source) = 0;

    /// How often the radio has reported that it ran dry inside a burst.
    virtual std::uint64_t underflows() const = 0;

    /// Bursts whose tx_time the radio reports as past. It does not send them.
    virtual std::uint64_t late_bursts() const = 0;

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::hpcm
