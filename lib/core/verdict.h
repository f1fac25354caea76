// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crc.h"
#include "frame_demapper.h"

#include <algorithm>

namespace gr::hpcm::core {

/// Whether `count` payload bits and their CRC, decoded from this frame, may be shown as good.
inline bool is_good(const crc& check, const frame_demapper& frame, const std::uint8_t* info,
                    std::size_t count)
{
    if (check.bits() == 0) {
        return true;
    }
    const auto is_zero = [](std::uint8_t bit) { return bit == 0; };
    return check.passes(info, count) &&
           !(std::all_of(info, info + count, is_zero) && frame.is_blank(count));
}

} // namespace gr::hpcm::core
