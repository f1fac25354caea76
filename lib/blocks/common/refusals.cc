// SPDX-License-Identifier: GPL-3.0-or-later
#include "refusals.h"

#include "base/bits.h"

namespace gr::hpcm {

void refusals::add(const std::string& where, const std::string& reason, gr::logger& logger)
{
    const std::uint64_t count = ++d_count;
    if (count <= 8 || core::is_power_of_two(count)) {
        logger.warn("{}: refused a message ({} so far): {}", where, count, reason);
    }
}

} // namespace gr::hpcm
