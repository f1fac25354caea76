// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/polar/list_decoder.h"
#include "coding/polar/polar_code.h"
#include "coding/polar/sc_decoder.h"
#include "place_map.h"
#include "stage_precoding.h"

#include <gnuradio/hpcm/code.h>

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
    pointer<std::uint8_t> info;      ///< The stage's information bits, path after path.
    const word* codewords = nullptr; ///< Their packed codewords as they are sent, if at hand.
};

/// Undoes interleaving and rate matching, and decodes one stage. Every receiver decodes through
/// this class. `seeds` has one for each row of LLRs, and may be null unless the code is precoded.
class stage_decoder
{
public:
    /// A polar code on its own.
    explicit stage_decoder(const std::vector<std::uint8_t>& info_mask,
                           const precoded_blocks& precoded = {});
    /// Any other code on its own.
    explicit stage_decoder(std::shared_ptr<tail_codec> codec);
    stage_decoder(const code& code, std::size_t stage);

    /// From now on the shaping bits follow the stage's other bits, or are left out.
    void separate_shaping(const code& code, bool keeps_them);

    /// LLRs in a row, and the bits that they carry.
    std::size_t length() const { return d_length; }
    std::size_t info_bits() const { return d_info_bits; }

    /// Decodes rows of LLRs from frame_demapper, in its order, without a list. The rows of `info`
    /// are `stride` apart.
    void decode(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                const row_filler& fill, std::uint8_t* info, std::size_t stride);

    /// The last packed codeword of a frame or a survivor, if it is sent as it is; else null.
    const word* sent_codeword(std::size_t frame) const;

    /// Decodes `frames` rows of LLRs from anywhere else, which may hold any value.
    void decode_rows(const float* llr, std::size_t frames, const precoder_seed* seeds,
                     std::uint8_t* info);

    void decode_rows(const soft* llr, std::size_t frames, const precoder_seed* seeds,
                     std::uint8_t* info);
    /// Only for a polar code on its own.
    void decode_rows(const std::int8_t* llr, std::size_t frames, std::uint8_t* info);

    /// The same for a code on its own. With a list, which needs a polar code, it gives the best
    /// path.
    void decode_rows(const float* llr, std::size_t frames, std::uint8_t* info,
                     std::size_t list_size = 1);

    /// Extends `paths` paths, each with a row of LLRs and a metric, which may hold any value.
    /// `found.count` must be survivor_count(). The best survivor comes first.
    /// Throws std::invalid_argument unless the code is polar.
    void decode_list(const float* llr, const float* metrics, const precoder_seed* seeds,
                     std::size_t paths, const survivors<false>& found);
    void decode_list(const soft* llr, const float* metrics, const precoder_seed* seeds,
                     std::size_t paths, const survivors<false>& found);

private:
    soft* codeword_rows(std::size_t rows);
    template <typename T>
    void extend_paths(const T* llr, const float* metrics, const precoder_seed* seeds,
                      std::size_t paths, const survivors<false>& found);
    word* room_for_codewords(std::size_t count);
    void extract_info(std::size_t count, std::uint8_t* info, std::size_t stride);
    template <typename T, class Decode>
    void in_batches(const T* llr, std::size_t frames, const Decode& decode);
    void decode_batch(const float* llr, std::size_t frames, const precoder_seed* seeds,
                      std::uint8_t* info);

    struct polar_parts {
        polar_parts(const std::vector<std::uint8_t>& mask, const precoded_blocks& precoded)
            : mask(mask), precoded(precoded), code(mask), sc(mask, precoded)
        {
        }

        std::vector<std::uint8_t> mask;
        precoded_blocks precoded;
        polar_code code;
        std::unique_ptr<polar_code> shaping; ///< If its bits are kept apart from those of `code`.
        sc_decoder sc;
        std::unique_ptr<list_decoder> list; ///< Made when first needed.
    };

    std::size_t d_length;
    std::size_t d_code_length;
    std::size_t d_info_bits;
    place_map d_places;
    bool d_is_shortened = false;
    bool d_is_stage = false; ///< A stage decodes soft LLRs, so that all receivers decide alike.
    std::unique_ptr<polar_parts> d_polar; ///< One of these two is set.
    std::shared_ptr<tail_codec> d_codec;
    float_buffer d_cleaned;
    soft_buffer d_soft;
    soft_buffer d_ordered;
    std::vector<word> d_codewords;
};

} // namespace gr::hpcm::core
