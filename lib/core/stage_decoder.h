// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polar/list_decoder.h"
#include "polar/polar_code.h"
#include "polar/sc_decoder.h"

#include <gnuradio/hpcm/code.h>

#include <optional>
#include <type_traits>

namespace gr::hpcm::core {

/// The stage of a level that is decoded on its own. Throws std::invalid_argument for any other.
std::size_t level_stage(const code& code, int level);

/// The paths that leave a stage for one frame, in the caller's memory.
template <bool ReadOnly>
struct survivors {
    template <typename T>
    using pointer = std::conditional_t<ReadOnly, const T*, T*>;

    std::size_t count;
    pointer<std::uint8_t> parents; ///< The path that each one extends.
    pointer<float> metrics;
    pointer<std::uint8_t> info; ///< The stage's information bits, path after path.
};

/// De-interleaves and decodes one stage. Every receiver decodes through this class.
class stage_decoder
{
public:
    /// A polar code on its own. `places` is as code::tail_places().
    explicit stage_decoder(const std::vector<std::uint8_t>& info_mask,
                           std::vector<std::uint32_t> places = {});
    stage_decoder(const code& code, std::size_t stage);

    std::size_t length() const { return d_polar.length(); }
    std::size_t info_bits() const { return d_polar.info_bits(); }

    /// SC decoding, of LLRs from frame_demapper, in its order.
    void decode(const float* llr, word* codeword, std::uint8_t* info);

    /// SC decoding of `frames` rows of LLRs from anywhere else, which may hold any value.
    void decode_rows(const float* llr, std::size_t frames, std::uint8_t* info);

    /// Extends `paths` paths, each with a row of LLRs and a metric, which may hold any value.
    /// `found.count` must be survivor_count(). The best survivor comes first.
    void decode_list(const float* llr, const float* metrics, std::size_t paths,
                     const survivors<false>& found);

private:
    const float* in_order(const float* llr, std::size_t rows);

    std::vector<std::uint8_t> d_mask;
    polar_code d_polar;
    sc_decoder d_decoder;
    std::optional<list_decoder> d_list_decoder; ///< Made when first needed.
    std::vector<std::uint32_t> d_places;
    float_buffer d_cleaned;
    float_buffer d_ordered;
    std::vector<word> d_codeword;
};

} // namespace gr::hpcm::core
