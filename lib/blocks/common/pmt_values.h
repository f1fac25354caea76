// SPDX-License-Identifier: GPL-3.0-or-later
// Reads values that a user may have made, and that may therefore be anything.
#pragma once

#include <pmt/pmt.h>

#include <cstdint>
#include <optional>

namespace gr::hpcm {

/// Python can put a null pointer anywhere in a message, and PMT's own tests would follow it.
inline bool is_real_pair(const pmt::pmt_t& value) { return value && pmt::is_pair(value); }

/// A dictionary's entry, or null. Unlike PMT's own, it takes any value for the dictionary.
pmt::pmt_t lookup(const pmt::pmt_t& dict, const pmt::pmt_t& key);

/// The value, if it is an integer of 0 or more. It may be null.
std::optional<std::uint64_t> as_count(const pmt::pmt_t& value);

} // namespace gr::hpcm
