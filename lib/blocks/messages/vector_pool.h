// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <atomic>
#include <deque>

namespace gr::hpcm {

/// Hands out PMT vectors again once nobody else holds them. A new one is filled item by item,
/// which costs about as much as decoding it.
class vector_pool
{
public:
    /// The contents are left over from the last use.
    pmt::pmt_t floats(std::size_t length)
    {
        return get([&] { return pmt::make_f32vector(length, 0); }, length * sizeof(float), 4);
    }

    pmt::pmt_t softs(std::size_t length)
    {
        return get([&] { return pmt::make_s16vector(length, 0); }, 2 * length, 2);
    }

    pmt::pmt_t bytes(std::size_t length)
    {
        return get([&] { return pmt::make_u8vector(length, 0); }, length, 1);
    }

private:
    struct entry {
        pmt::pmt_t vector;
        std::size_t bytes;
        std::size_t item_size;
    };

    template <class Make>
    pmt::pmt_t get(const Make& make, std::size_t bytes, std::size_t item_size)
    {
        constexpr std::size_t capacity = 6;
        for (const entry& old : d_entries) {
            if (old.bytes == bytes && old.item_size == item_size && old.vector.use_count() == 1) {
                // Orders our writes after the reads of the thread that let go of it.
                std::atomic_thread_fence(std::memory_order_acquire);
                return old.vector;
            }
        }
        if (d_entries.size() == capacity) {
            d_entries.pop_front();
        }
        return d_entries.emplace_back(entry{make(), bytes, item_size}).vector;
    }

    std::deque<entry> d_entries;
};

} // namespace gr::hpcm
