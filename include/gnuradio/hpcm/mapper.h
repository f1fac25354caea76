// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>
#include <gnuradio/sync_decimator.h>

namespace gr::hpcm {

/// Two labels in, I then Q; one QAM symbol out, with unit mean power. Any other constellation takes
/// one label.
class mapper : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<mapper>;

    static sptr make(const code::sptr& code);

    /// Why the block ended the stream, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::hpcm
