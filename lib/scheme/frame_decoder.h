// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_batch.h"
#include "stage_decoder.h"

namespace gr::hpcm::core {

/// What frames were decoded to, as frame_encoder::map_codewords() takes it.
struct kept_codewords {
    word* of(std::size_t frame) { return &words[frame * stride]; }

    std::vector<word> words;
    std::size_t stride = 0;
    std::vector<bool> is_whole; ///< Only of frames that needed no list.
};

/// The whole receiver in one thread: a frame_batch, and a decoder for each of its stages.
class frame_decoder
{
public:
    /// For the list size and `adaptive`, see list_plan().
    frame_decoder(const code::sptr& code, int list_size, bool adaptive);

    /// Takes frames in a row, with their SNRs. Writes their payloads, one bit to a byte, and
    /// `ok`: 0 if the code has a CRC and it fails. A frame's result never depends on the others.
    /// A caller with a stronger check of its own may give `kept`. That saves checking the shaping
    /// bits, which costs more than decoding.
    void decode(const std::complex<float>* samples, frame_snrs snr_db, std::size_t frames,
                std::uint8_t* payloads, std::uint8_t* ok, kept_codewords* kept = nullptr);

    /// So many frames at a time reach the full speed.
    std::size_t batch() const { return d_batch_frames; }

private:
    shaping_place shaping_of(std::size_t stage) const;
    void decode_without_list();
    void decode_with_list();

    std::unique_ptr<batch_tools> d_tools; ///< The batch points to them, also after a move.
    frame_batch d_batch;
    std::size_t d_batch_frames;
    std::vector<stage_decoder> d_stages;
    std::vector<std::optional<stage_list_decoder>> d_lists; ///< Each made when first needed.
    soft_buffer d_soft;
    std::vector<precoder_seed> d_seeds;
    std::vector<std::uint8_t> d_path_info;

    kept_codewords* d_kept = nullptr;
    std::size_t d_first = 0;          ///< The batch's first frame.
    const char* d_upcoming = nullptr; ///< The next batch's samples that are yet to be prefetched.
    std::size_t d_upcoming_bytes = 0;
};

} // namespace gr::hpcm::core
