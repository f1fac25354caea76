// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::hpcm::core {

/// The most float lanes that any kernel uses: 512 bits.
constexpr std::size_t max_lanes = 16;

constexpr std::size_t whole_vectors(std::size_t count)
{
    return (count + max_lanes - 1) / max_lanes * max_lanes;
}

/// Keeps vector loads and stores within one cache line.
template <typename T>
struct line_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{64};

    line_allocator() = default;
    template <typename U>
    explicit line_allocator(const line_allocator<U>& /*other*/)
    {
    }

    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, alignment); }

    bool operator==(const line_allocator& /*other*/) const { return true; }
    bool operator!=(const line_allocator& /*other*/) const { return false; }
};

using float_buffer = std::vector<float, line_allocator<float>>;

} // namespace gr::hpcm::core
