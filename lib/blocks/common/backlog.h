// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <utility>

namespace gr::hpcm {

/// The items of one packet, on their way into an output buffer that may be smaller.
template <class Buffer>
class backlog
{
public:
    bool empty() const { return d_sent == d_items.size(); }

    void set(Buffer items)
    {
        d_items = std::move(items);
        d_sent = 0;
    }

    /// The last items, so that their memory can be filled again.
    Buffer take_memory()
    {
        d_sent = 0;
        return std::exchange(d_items, {});
    }

    /// Returns how many items it wrote.
    std::size_t drain(typename Buffer::pointer out, std::size_t room)
    {
        const std::size_t count = std::min(room, d_items.size() - d_sent);
        std::copy_n(d_items.data() + d_sent, count, out);
        d_sent += count;
        return count;
    }

private:
    Buffer d_items;
    std::size_t d_sent = 0;
};

} // namespace gr::hpcm
