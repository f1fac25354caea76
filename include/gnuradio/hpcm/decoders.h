// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hpcm/code.h>

namespace gr::hpcm {

/// Decodes one stage for a demapper: LLRs on port `llr`, decisions on port `bits`.
class message_decoder : virtual public gr::block
{
public:
    /// Messages that were malformed, or meant for another stage or code.
    virtual std::uint64_t refused_messages() const = 0;
};

/// The polar decoder of one set-partition level, or of one component of the compound scheme.
class level_decoder : virtual public message_decoder
{
public:
    using sptr = std::shared_ptr<level_decoder>;

    static sptr make(const code::sptr& code, int level);
};

/// The de-interleaver and the decoder of the tail.
class tail_decoder : virtual public message_decoder
{
public:
    using sptr = std::shared_ptr<tail_decoder>;

    static sptr make(const code::sptr& code);
};

} // namespace gr::hpcm
