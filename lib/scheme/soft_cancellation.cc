// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft_cancellation.h"

#include "base/soft.h"
#include "coding/polar/polar_code.h"
#include "modulation/llr_arithmetic.h"

#include <algorithm>
#include <functional>

namespace gr::hpcm::core {

soft_cancellation::soft_cancellation(const std::vector<std::uint8_t>& info_mask)
    : d_length(polar_code(info_mask).length()), d_ranks(1), d_scratch(d_length)
{
    for (const std::uint8_t is_info : info_mask) {
        d_ranks.push_back(d_ranks.back() + is_info);
    }
    for (std::size_t size = d_length; size > 0; size /= 2) {
        d_down.emplace_back(size);
        d_up.emplace_back(d_length);
    }
}

void soft_cancellation::decode(const float* llr, int iterations, float* extrinsic)
{
    clean_llrs(llr, d_length, d_down[0].data());
    // A node without information knows its bits from the start.
    for (std::size_t depth = 0; depth < d_up.size(); ++depth) {
        for (std::size_t first = 0, size = d_length >> depth; first < d_length; first += size) {
            const bool is_frozen = d_ranks[first + size] == d_ranks[first];
            std::fill_n(&d_up[depth][first], size, is_frozen ? max_llr : 0);
        }
    }
    for (int done = 0; done < iterations; ++done) {
        visit(0, 0, d_length);
    }
    std::copy_n(d_up[0].data(), d_length, extrinsic);
}

// The node's word is (left xor right, right).
void soft_cancellation::visit(std::size_t depth, std::size_t first, std::size_t size)
{
    if (const std::size_t bits = d_ranks[first + size] - d_ranks[first];
        bits == 0 || bits == size) {
        return;
    }
    const std::size_t half = size / 2;
    const float* const sum = d_down[depth].data();
    const float* const second = sum + half;
    const float* const left = &d_up[depth + 1][first];
    const float* const right = left + half;
    float* const child = d_down[depth + 1].data();
    float* const up = &d_up[depth][first];
    const auto add = [half](const float* a, const float* b, float* out) {
        std::transform(a, a + half, b, out, std::plus<>());
    };

    add(second, right, d_scratch.data());
    xor_llrs(sum, d_scratch.data(), half, child);
    visit(depth + 1, first, half);
    xor_llrs(sum, left, half, up + half);
    add(second, up + half, child);
    visit(depth + 1, first + half, half);
    add(second, right, d_scratch.data());
    xor_llrs(left, d_scratch.data(), half, up);
    add(up + half, right, up + half);
}

} // namespace gr::hpcm::core
