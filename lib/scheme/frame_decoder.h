// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "path_search.h"

#include <memory>

namespace gr::hpcm::core {

/// The whole receiver in one thread: demaps and decodes stage after stage.
class frame_decoder
{
public:
    /// For the list size and `adaptive`, see list_plan().
    frame_decoder(code::sptr code, int list_size, bool adaptive);

    /// Takes frames in a row, each with its SNR. Writes their payloads, one bit to a byte, and
    /// `ok`: 0 if the code has a CRC and it fails. A frame's result never depends on the others.
    void decode(const std::complex<float>* samples, const double* snr_db, std::size_t frames,
                std::uint8_t* payloads, std::uint8_t* ok);

    /// So many frames at a time reach the full speed.
    std::size_t batch() const { return d_batch; }

private:
    /// Decodes the stages from `first` on without a list, for the frames of these demappers.
    void decode_sc(const frame_demapper* frames, std::size_t count, std::size_t first,
                   std::uint8_t* info);
    bool decode_list(const frame_demapper& frame, std::size_t list_size, std::uint8_t* payload);
    bool try_tails(const frame_demapper& frame, std::uint8_t* payload);
    void decode_batch(std::size_t count, std::uint8_t* payloads, std::uint8_t* ok);

    code::sptr d_code;
    std::vector<std::size_t> d_plan;
    std::size_t d_batch;
    std::size_t d_info_stride;
    std::size_t d_codeword_stride;
    verdict d_verdict;
    std::vector<frame_demapper> d_demappers;
    demapping_tools d_tools;
    std::vector<stage_decoder> d_stages;
    std::vector<stage_encoder> d_levels;
    soft_buffer d_soft;
    std::vector<word> d_codewords;
    std::vector<precoder_seed> d_seeds;
    line_buffer<std::uint8_t> d_info;

    const char* d_upcoming = nullptr; ///< The next batch's samples that are yet to be prefetched.
    std::size_t d_upcoming_bytes = 0;

    // For lists, made when first needed.
    std::unique_ptr<path_search> d_search;
    path_set d_paths;
    float_buffer d_llr;
    std::vector<std::uint8_t> d_path_info;
};

} // namespace gr::hpcm::core
