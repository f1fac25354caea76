// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/polar/list_decoder.h"
#include "coding/polar/polar_code.h"
#include "coding/polar/sc_decoder.h"
#include "list_plan.h"

#include <algorithm>
#include <optional>

namespace gr::hpcm::core {

/// Decodes a polar code on its own, outside any frame. Its LLRs may hold any value.
class plain_polar_decoder
{
public:
    explicit plain_polar_decoder(const std::vector<std::uint8_t>& info_mask)
        : d_mask(info_mask), d_code(info_mask), d_sc(info_mask, {})
    {
    }

    std::size_t length() const { return d_code.length(); }
    std::size_t info_bits() const { return d_code.info_bits(); }

    /// Without a list, from rows of float, soft or 8-bit LLRs.
    template <typename T>
    void decode(const T* llr, std::size_t frames, std::uint8_t* info)
    {
        const std::size_t batch = batch_frames(length(), sizeof(T));
        for (std::size_t first = 0; first < frames; first += batch) {
            const std::size_t count = std::min(batch, frames - first);
            const T* const rows = llr + first * length();
            word* const codewords = at_least(d_codewords, count * words_for(length()));
            if constexpr (std::is_same_v<T, float>) {
                float* const cleaned = at_least(d_cleaned, count * length());
                const auto fill = [&](std::size_t i) {
                    clean_llrs(rows + i * length(), length(), cleaned + i * length());
                };
                d_sc.decode(cleaned, count, std::ref(fill), codewords);
            } else {
                const std::size_t next = std::min(batch, frames - first - count);
                d_sc.upcoming = {rows + count * length(), next * length() * sizeof(T)};
                if constexpr (std::is_same_v<T, soft>) {
                    d_sc.decode(rows, count, nullptr, already_filled, codewords);
                } else {
                    d_sc.decode(rows, count, codewords);
                }
            }
            d_code.extract_info(codewords, count, info + first * info_bits(), info_bits());
        }
    }

    /// Gives the best path of each row.
    void decode(const float* llr, std::size_t frames, std::uint8_t* info, std::size_t list_size)
    {
        if (list_size == 1) {
            decode(llr, frames, info);
            return;
        }
        for (std::size_t frame = 0; frame < frames; ++frame) {
            const list_decoder& list = run_list(llr + frame * length(), list_size);
            d_code.extract_info(list.codeword(0), 1, info + frame * info_bits(), info_bits());
        }
    }

    /// Gives all survivor_count() paths of one row, the best first.
    void decode_paths(const float* llr, std::size_t list_size, std::uint8_t* info, float* metrics)
    {
        const list_decoder& list = run_list(llr, list_size);
        for (std::size_t path = 0; path < survivor_count(1, info_bits(), list_size); ++path) {
            d_code.extract_info(list.codeword(path), 1, info + path * info_bits(), info_bits());
            metrics[path] = list.metric(path);
        }
    }

private:
    const list_decoder& run_list(const float* llr, std::size_t list_size)
    {
        list_decoder& list = d_list ? *d_list : d_list.emplace(d_mask, precoded_blocks{});
        const float metric = 0;
        clean_llrs(llr, length(), at_least(d_cleaned, length()));
        list.decode(d_cleaned.data(), &metric, nullptr, 1,
                    survivor_count(1, info_bits(), list_size));
        return list;
    }

    std::vector<std::uint8_t> d_mask;
    polar_code d_code;
    sc_decoder d_sc;
    std::optional<list_decoder> d_list; ///< Made when first needed.
    float_buffer d_cleaned;
    std::vector<word> d_codewords;
};

} // namespace gr::hpcm::core
