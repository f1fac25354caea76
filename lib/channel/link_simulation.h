// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fading.h"

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

struct wrong_frame {
    std::uint64_t frame;
    std::uint64_t bit_errors;
    bool passed_as_good;
};

/// Sends frames `first` to `first + count` and returns those that arrive wrong. A null channel is
/// AWGN. A frame's payload and noise depend only on the seed and its number.
std::vector<wrong_frame> simulate_link(const code::sptr& code, double snr_db, int list_size,
                                       bool adaptive, std::uint64_t seed, std::uint64_t first,
                                       std::uint64_t count, const fading* channel);

} // namespace gr::hpcm::core
