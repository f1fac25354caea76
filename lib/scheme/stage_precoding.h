// SPDX-License-Identifier: GPL-3.0-or-later
// Which frozen bits of a stage the precoder fills, and what it starts from.
#pragma once

#include "coding/polar/precoder.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

inline bool is_precoded(const code& code, std::size_t stage)
{
    return code.format().precoded && code.stages()[stage].is_polar;
}

/// In rising order. There are none unless the stage is precoded.
precoded_blocks blocks_to_precode(const code& code, std::size_t stage);

/// `decided` is as frame_demapper::demap() takes it.
precoder_seed seed_of(const code& code, std::size_t stage, const word* decided);

} // namespace gr::hpcm::core
