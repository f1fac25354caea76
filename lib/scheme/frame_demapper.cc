// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demapper.h"

namespace gr::hpcm::core {

void frame_demapper::demap_and_round(std::size_t stage, const word* decided, float_buffer& exact,
                                     soft* llr) const
{
    const std::size_t length = d_frame.length_of(stage);
    if (d_frame.points) {
        demap_points(stage, decided, true, at_least(exact, length));
        to_soft(exact.data(), length, llr);
    } else {
        demap(stage, decided, at_least(exact, length));
        round_llrs(d_frame.view(), exact.data(), length, llr);
    }
}

} // namespace gr::hpcm::core
