// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/radio_path.h"

#include <gnuradio/block.h>

namespace gr::hpcm {

/// The block around a radio_path.
class radio_channel : virtual public gr::block
{
public:
    static std::shared_ptr<radio_channel> make(std::shared_ptr<modem::radio_path> path);
};

} // namespace gr::hpcm
