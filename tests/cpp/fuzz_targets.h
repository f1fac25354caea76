// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

/// Makes a message, a tag or a burst of the bytes, and parses it. Returns whether it was accepted.
bool parse_anything(const std::uint8_t* data, std::size_t size);
