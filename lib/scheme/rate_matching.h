// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hpcm/code.h>

namespace gr::hpcm::core {

/// `index` with its digits in the opposite order, among `length` = 2^n positions.
std::size_t bit_reversed(std::size_t index, std::size_t length);

/// The length of the polar code behind `levels` rows of `count` bits: each factor is rounded up to
/// a power of two, so that the first polar steps still combine the levels of one symbol.
std::size_t mother_length(std::size_t levels, std::size_t count);

/// The positions of that code's word that are sent, in rising order.
/// The same positions of u, and no others, can carry information.
std::vector<std::uint32_t> sent_positions(std::size_t levels, std::size_t count,
                                          matching_kind method);

constexpr bool is_shortening(matching_kind method)
{
    return method == matching_kind::shorten || method == matching_kind::shorten_spread;
}

} // namespace gr::hpcm::core
