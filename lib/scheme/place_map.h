// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/bits.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::hpcm::core {

/// Moves values between the order in which a stage sends them and the order of its codeword.
class place_map
{
public:
    /// See stage::sources.
    explicit place_map(const std::vector<std::uint32_t>& sources) : d_sources(sources)
    {
        for (std::size_t place = 0; place < sources.size(); ++place) {
            if (place == 0 || sources[place] != sources[place - 1] + 1) {
                d_runs.push_back({sources[place], 0});
            }
            ++d_runs.back().length;
        }
        // Copying a run pays only if it is long.
        if (16 * d_runs.size() > sources.size()) {
            d_runs = {};
        }
    }

    bool is_identity() const { return d_sources.empty(); }

    /// Leaves the positions that are not sent as they are.
    template <typename T>
    void to_codeword(const T* sent, T* codeword) const
    {
        if (d_runs.empty()) {
            for (const std::uint32_t source : d_sources) {
                codeword[source] = *sent++;
            }
        }
        for (const run& each : d_runs) {
            std::copy_n(sent, each.length, codeword + each.source);
            sent += each.length;
        }
    }

    void to_sent(const std::uint8_t* codeword, std::uint8_t* sent) const
    {
        if (d_runs.empty()) {
            std::transform(d_sources.begin(), d_sources.end(), sent,
                           [codeword](std::uint32_t source) { return codeword[source]; });
        }
        for (const run& each : d_runs) {
            sent = std::copy_n(codeword + each.source, each.length, sent);
        }
    }

private:
    struct run {
        std::uint32_t source;
        std::uint32_t length;
    };

    std::vector<std::uint32_t> d_sources;
    std::vector<run> d_runs;
};

/// place_map::to_sent() for packed bits.
class packed_places
{
public:
    explicit packed_places(const std::vector<std::uint32_t>& sources)
    {
        for (std::uint32_t place = 0; place < sources.size(); ++place) {
            const std::uint32_t source = sources[place];
            if (place % word_bits == 0 || source % word_bits == 0 ||
                source != sources[place - 1] + 1) {
                d_pieces.push_back({source, place, 0});
            }
            d_pieces.back().mask = d_pieces.back().mask << 1 | 1;
        }
    }

    /// `sent` must hold zeros.
    void to_sent(const word* codeword, word* sent) const
    {
        for (const auto& [source, place, mask] : d_pieces) {
            sent[place / word_bits] |= (codeword[source / word_bits] >> source % word_bits & mask)
                                       << place % word_bits;
        }
    }

private:
    struct piece {
        std::uint32_t source;
        std::uint32_t place;
        word mask;
    };

    std::vector<piece> d_pieces;
};

} // namespace gr::hpcm::core
