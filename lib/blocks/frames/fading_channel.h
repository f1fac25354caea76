// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/fading.h"

#include <gnuradio/hpcm/awgn_channel.h>

namespace gr::hpcm {

/// An AWGN channel with fading before the noise. It puts out the equalised symbols, and on an
/// optional second output the Es/N0 of each.
awgn_channel::sptr make_fading_channel(double snr_db, std::uint64_t seed,
                                       const core::fading& fading);

} // namespace gr::hpcm
