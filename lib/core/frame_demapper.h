// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "aligned.h"
#include "llr_kernels.h"

#include <gnuradio/hpcm/code.h>

#include <complex>

namespace gr::hpcm::core {

/// Holds one received frame and gives the LLRs of its stages: the paper's hybrid binary partition.
/// It keeps no decisions, so it can be asked about any number of candidates.
class frame_demapper
{
public:
    /// For `symbols` QAM symbols. Any split is allowed, whatever the length of its tail.
    frame_demapper(int levels, int split, scheme_kind scheme, std::size_t symbols);
    explicit frame_demapper(const code& code);

    void load(const std::complex<float>* samples, double snr_db);

    /// `decided` holds the packed codewords of the stages before, each in whole words.
    /// The tail's LLRs come level after level, still interleaved.
    void demap(std::size_t stage, const word* decided, float* llr) const;

    /// The squared distance of the frame from these symbols, up to a scale and an offset.
    double distance(const std::complex<float>* symbols) const;

    /// Whether the frame has too few usable samples to carry `bits`. Such a frame tends to decode
    /// to all zeros, which every CRC here passes.
    bool is_blank(std::size_t bits) const;

private:
    pam_view view(std::size_t decided_levels, const word* decided) const;
    void prepare_compound();

    int d_levels;
    int d_split;
    scheme_kind d_scheme;
    std::size_t d_count;
    double d_sharpness = 0;
    float_buffer d_positions;
    float_buffer d_gray;      ///< Compound only: the LLRs of the Gray levels,
    float_buffer d_gray_sums; ///< and at l, those of the xor of levels l and above.
};

} // namespace gr::hpcm::core
