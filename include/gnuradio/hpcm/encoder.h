// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hpcm/code.h>

namespace gr::hpcm {

/// Payload in, labels out: one byte for each PAM symbol, whose bit l is level l.
/// A stream that ends inside a frame is filled up with zeros, with a warning.
class encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    /// \param packed eight payload bits in a byte, most significant first, instead of one.
    static sptr make(const code::sptr& code, bool packed = false);

    /// Items that the stream left in its last, partial frame.
    virtual std::uint64_t partial_items() const = 0;

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::hpcm
