// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "message.h"

namespace gr::hpcm::messages {

/// What a message adds under a list. The vectors have an entry for each path of each frame.
struct path_fields {
    std::size_t list_size;
    std::size_t paths;
    std::vector<float> metrics;
    std::vector<std::uint8_t> parents; ///< Only in a reply.
};

/// A request (`data` holds LLRs) or its reply (`data` holds bits).
pmt::pmt_t make_data(const identity& about, frame_range frames, const pmt::pmt_t& data);
pmt::pmt_t make_data(const identity& about, frame_range frames, const path_fields& list,
                     const pmt::pmt_t& data);

/// What a request and a reply add for a precoded code.
pmt::pmt_t with_seeds(const pmt::pmt_t& request, const std::vector<std::uint32_t>& seeds);
pmt::pmt_t marked_precoded(const pmt::pmt_t& reply);

pmt::pmt_t make_error(const identity& about, frame_range frames, const std::string& reason);
pmt::pmt_t make_greeting(const identity& about, const std::string& alias);

} // namespace gr::hpcm::messages
