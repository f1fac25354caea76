// SPDX-License-Identifier: GPL-3.0-or-later
#include "pmt_values.h"

namespace gr::hpcm {

pmt::pmt_t lookup(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    // The bound ends the walk through a list that was tied into a ring.
    constexpr int max_entries = 256;
    pmt::pmt_t rest = dict;
    for (int seen = 0; seen < max_entries && is_real_pair(rest); ++seen, rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (is_real_pair(entry) && pmt::car(entry) == key) {
            return pmt::cdr(entry);
        }
    }
    return nullptr;
}

std::optional<std::uint64_t> as_count(const pmt::pmt_t& value)
{
    const bool is_count =
        value && (pmt::is_integer(value) ? pmt::to_long(value) >= 0 : pmt::is_uint64(value));
    return is_count ? std::optional(pmt::to_uint64(value)) : std::nullopt;
}

} // namespace gr::hpcm
