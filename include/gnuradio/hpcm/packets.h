// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the packet modem. docs/packets.md shows how they fit together.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hpcm/code.h>

namespace gr::hpcm {

/// PDUs of 1 to 65,535 bytes on port `pdus` in; whole frames of payload bits out, each packet with
/// a tag `packet`. Packets are numbered from 0, or on from a `sequence` in their metadata. A
/// `tx_time` there becomes the burst's tag.
class packet_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_framer>;
    static constexpr std::size_t default_max_queued_bytes = std::size_t{64} << 20;

    /// \param max_queued_bytes of packets that wait for their turn. Further ones are refused.
    static sptr make(const code::sptr& code,
                     std::size_t max_queued_bytes = default_max_queued_bytes);

    /// Packets put out, and messages that were no such PDU or found the queue full.
    virtual std::uint64_t packets() const = 0;
    virtual std::uint64_t refused_messages() const = 0;
};

/// The frames' symbols in; bursts of samples out, with the tags tx_sob, tx_eob and packet_len.
class burst_shaper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_shaper>;

    /// \param padding samples of silence on each side of a burst, for the radio to settle in.
    static sptr make(const code::sptr& code, int sps = 2, int padding = 0);

    /// \param sps from 1.25 and from 1 + `rolloff`, whole or not.
    /// \param rolloff of the pulse, from 0.1 to the usual 0.35.
    static sptr make(const code::sptr& code, double sps, int padding, double rolloff);

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

/// Samples in; the frames' symbols out, each packet with the tags `packet` and `snr_db`.
class burst_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_synchronizer>;

    /// \param sps samples a symbol, up to 1,000, whole or not.
    /// \param sample_rate for times and frequencies, until a tag rx_rate gives another.
    static sptr make(const code::sptr& code, double sps = 2, double sample_rate = 1);
    static sptr make(const code::sptr& code, double sps, double sample_rate, double rolloff);

    /// Gaps in the stream, as the radio's tags have marked them.
    virtual std::uint64_t overflows() const = 0;
};

/// Payload bits in; good packets on port `pdus`, and all others on port `fail`.
class packet_deframer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_deframer>;
    static sptr make(const code::sptr& code);

    virtual std::uint64_t packets() const = 0;
    virtual std::uint64_t failed_packets() const = 0;
};

} // namespace gr::hpcm
