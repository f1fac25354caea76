// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modulation/fading_table.h"
#include "modulation/labeling.h"
#include "modulation/llr_kernels.h"
#include "modulation/llr_tables.h"

#include <gnuradio/hpcm/code.h>

#include <complex>

namespace gr::hpcm::core {

/// What the demappers of one thread and one code share.
struct demapping_tools {
    std::array<llr_tables, max_levels> tables; ///< One for each stage.
    float_buffer exact;
};

/// Holds one received frame and gives the LLRs of its stages: the paper's hybrid binary partition.
/// It keeps no decisions, so it can be asked about any number of candidates.
class frame_demapper
{
public:
    /// For any number of QAM symbols, whatever the format's own.
    frame_demapper(const frame_format& format, std::size_t symbols);
    explicit frame_demapper(const code& code);

    /// The samples must stay until the next load().
    void load(const std::complex<float>* samples, double snr_db);

    /// With an Es/N0 for each symbol, which must stay too. It may have any value.
    void load(const std::complex<float>* samples, const float* snr_db);

    /// Tries to take all that soft LLRs need. If it returns true, the samples may go, and only
    /// those LLRs may be asked for.
    bool absorb_samples();

    /// `decided` holds the packed codewords of the stages before, each in whole words.
    /// The tail's LLRs come level after level, still interleaved.
    void demap(std::size_t stage, const word* decided, float* llr) const;

    /// The same LLRs from tables where those are accurate.
    void demap(std::size_t stage, const word* decided, demapping_tools& tools, soft* llr) const;

    /// A list is worth exact LLRs where each symbol has its own SNR, as that table is coarser.
    void demap_for_list(std::size_t stage, const word* decided, demapping_tools& tools,
                        soft* llr) const;

    /// The squared distance of the frame from these symbols, up to a scale and an offset.
    double distance(const std::complex<float>* symbols) const;

    /// How well these symbols explain the frame, whatever its level. Noise reaches b bits with a
    /// probability of at most 2^-b.
    double evidence_bits(const std::complex<float>* symbols) const;

    /// Whether the frame has too few usable samples to carry `bits`.
    bool is_blank(std::size_t bits) const;

private:
    struct noise_view {
        double sharpness;
        double shrink; ///< The samples' factor, which stands for a shaped code's prior.
    };

    pam_view view(std::size_t decided_levels, const word* decided) const;
    bool is_gray(std::size_t stage) const;
    bool has_tables(std::size_t stage) const;
    noise_view noise_at(double snr_db) const;
    void demap_faded(std::size_t stage, const word* decided, soft* llr) const;
    void demap_rounded(std::size_t stage, const word* decided, demapping_tools& tools,
                       soft* llr) const;
    std::size_t length_of(std::size_t stage) const;
    void erase_unsound(soft* llr, std::size_t length) const;
    const soft* coordinates() const;
    const float* positions() const;
    void prepare_compound() const;

    int d_levels;
    int d_split;
    scheme_kind d_scheme;
    std::size_t d_count;
    double d_spacing;
    bool d_is_shaped;
    const float* d_samples = nullptr;
    double d_snr_db = 0;
    int d_snr_step = std::numeric_limits<int>::min(); ///< On the tables' grid,
    noise_view d_on_grid{};                           ///< and what follows from it.
    const float* d_symbol_snr_db = nullptr;

    // Made from the samples when first needed.
    mutable bool d_has_coordinates = false;
    mutable bool d_is_finite = false;
    mutable bool d_has_positions = false;
    mutable soft_buffer d_coordinates;
    mutable faded_frame d_faded;
    mutable noise_view d_exact{};
    mutable float_buffer d_positions;
    mutable float_buffer d_sharpnesses;
    mutable float_buffer d_gray;      ///< Compound only: the LLRs of the Gray levels,
    mutable float_buffer d_gray_sums; ///< and at l, those of the xor of levels l and above.
};

} // namespace gr::hpcm::core
