// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_record.h"

namespace gr::hpcm {

void error_record::set(const std::string& text, gr::logger& logger)
{
    const std::scoped_lock lock(d_mutex);
    if (!d_is_set) {
        d_text = text;
        d_is_set = true;
        logger.error("{}", text);
    }
}

void error_record::clear()
{
    const std::scoped_lock lock(d_mutex);
    d_text.clear();
    d_is_set = false;
}

std::string error_record::text() const
{
    const std::scoped_lock lock(d_mutex);
    return d_text;
}

} // namespace gr::hpcm
