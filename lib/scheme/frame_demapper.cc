// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demapper.h"

#include "base/snr.h"
#include "frame_format.h"
#include "modulation/erasures.h"
#include "modulation/llr_arithmetic.h"
#include "modulation/positions.h"
#include "shaping_layout.h"

#include <algorithm>
#include <utility>

namespace gr::hpcm::core {
namespace {

// Making tables costs more than a frame, so they are kept for SNRs on a grid.
constexpr double table_steps_in_a_db = 20;

} // namespace

frame_demapper::frame_demapper(const frame_format& format, std::size_t symbols)
    : d_levels(levels_of(format.qam)), d_split(format.split), d_scheme(format.scheme),
      d_count(2 * symbols), d_spacing(spacing_of(format)), d_is_shaped(!format.shaping_set.empty())
{
    check_labeling(d_levels, d_split);
    if (d_scheme == scheme_kind::compound) {
        d_gray.resize(d_count * static_cast<std::size_t>(d_levels));
        d_gray_sums.resize(d_gray.size());
    }
}

frame_demapper::frame_demapper(const code& code) : frame_demapper(code.format(), code.symbols()) {}

// A Gaussian prior of power 1 times the likelihood is a likelihood again, with the sample and the
// noise power both multiplied by 1 / (1 + N0).
frame_demapper::noise_view frame_demapper::noise_at(double snr_db) const
{
    const double noise = noise_power(snr_db);
    const double shrink = d_is_shaped ? 1 / (1 + noise) : 1;
    return {d_spacing * d_spacing / (noise * shrink), shrink};
}

void frame_demapper::load(const std::complex<float>* samples, double snr_db)
{
    load(samples, nullptr);
    d_snr_db = snr_db;
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is not negative.
    const auto step = static_cast<int>((snr_db - min_snr_db) * table_steps_in_a_db + 0.5);
    if (std::exchange(d_snr_step, step) != step) {
        d_on_grid = noise_at((step + min_snr_db * table_steps_in_a_db) / table_steps_in_a_db);
    }
}

void frame_demapper::load(const std::complex<float>* samples, const float* snr_db)
{
    d_samples = reinterpret_cast<const float*>(samples);
    d_symbol_snr_db = snr_db;
    d_has_coordinates = d_has_positions = false;
}

bool frame_demapper::has_tables(std::size_t stage) const
{
    return d_scheme == scheme_kind::hybrid && d_symbol_snr_db == nullptr &&
           llr_tables::are_accurate(d_levels, static_cast<int>(stage), is_gray(stage),
                                    d_on_grid.sharpness);
}

bool frame_demapper::absorb_samples()
{
    if (!has_tables(0)) { // Each later stage has wider cells.
        return false;
    }
    coordinates();
    return d_is_finite;
}

const soft* frame_demapper::coordinates() const
{
    if (!std::exchange(d_has_coordinates, true)) {
        const auto scale =
            static_cast<float>((table_span >> d_levels) * d_on_grid.shrink / d_spacing);
        d_is_finite =
            to_coordinates(d_samples, d_count, scale, at_least(d_coordinates, d_count + word_bits));
    }
    return d_coordinates.data();
}

const float* frame_demapper::positions() const
{
    if (!std::exchange(d_has_positions, true)) {
        const float centre = static_cast<float>((1 << d_levels) - 1) / 2;
        float* const out = at_least(d_positions, whole_vectors(d_count));
        if (d_symbol_snr_db != nullptr) {
            to_weighted_positions(d_samples, d_symbol_snr_db, d_count,
                                  static_cast<float>(d_spacing), centre, d_is_shaped, out,
                                  at_least(d_sharpnesses, d_positions.size()));
        } else {
            d_exact = noise_at(d_snr_db);
            to_positions(d_samples, d_count, static_cast<float>(d_exact.shrink / d_spacing), centre,
                         out);
        }
        if (d_scheme == scheme_kind::compound) {
            prepare_compound();
        }
    }
    return d_positions.data();
}

double frame_demapper::distance(const std::complex<float>* symbols) const
{
    const double scale = 1 / d_spacing;
    const double centre = ((1 << d_levels) - 1) / 2.0;
    const auto* amplitudes = reinterpret_cast<const float*>(symbols);
    const float* const position = positions();
    double sum = 0;
    for (std::size_t i = 0; i < d_count; ++i) {
        // Without the sample's own square, which all candidates share and which may be huge.
        const double point = amplitudes[i] * scale + centre;
        const double weight = d_symbol_snr_db != nullptr ? d_sharpnesses[i] : 1;
        sum += std::isnan(position[i]) ? 0 : weight * point * (point - 2.0 * position[i]);
    }
    return sum;
}

double frame_demapper::evidence_bits(const std::complex<float>* symbols) const
{
    const auto* amplitudes = reinterpret_cast<const float*>(symbols);
    const float* const position = positions();
    double product = 0;
    double heard = 0;
    double sent = 0;
    double count = 0;
    for (std::size_t i = 0; i < d_count; ++i) {
        if (!std::isnan(position[i])) {
            // Neither one huge sample nor a few faded ones may outweigh all others.
            const double trust =
                d_symbol_snr_db != nullptr ? 1 / (1 + noise_power(d_symbol_snr_db[i / 2])) : 1;
            const double value = std::clamp(d_samples[i] * trust, -4.0, 4.0);
            product += value * amplitudes[i];
            heard += value * value;
            sent += double{amplitudes[i]} * amplitudes[i];
            ++count;
        }
    }
    const double unexplained = product > 0 ? 1 - product * product / (heard * sent) : 1;
    return -std::max(count - 1, 1.0) / 2 * std::log2(std::max(unexplained, 1e-30));
}

bool frame_demapper::is_blank(std::size_t bits) const
{
    const float centre = static_cast<float>((1 << d_levels) - 1) / 2;
    const float reach = 1000 * centre;
    const float* const position = positions();
    std::size_t usable = 0;
    for (std::size_t i = 0; i < d_count; ++i) {
        const float size = std::abs(position[i] - centre);
        usable += size > 0 && size < reach ? 1 : 0;
    }
    return usable * static_cast<std::size_t>(d_levels) < bits;
}

pam_view frame_demapper::view(std::size_t decided_levels, const word* decided) const
{
    pam_view frame{
        positions(), d_count, d_levels, d_exact.sharpness, static_cast<int>(decided_levels),
        decided};
    frame.sharpnesses = d_symbol_snr_db != nullptr ? d_sharpnesses.data() : nullptr;
    return frame;
}

// K_m makes Gray level l the xor of component bits l and l + 1. So component bit l is the xor of
// Gray levels l and above, and also the xor of component bit l - 1 and Gray level l - 1.
void frame_demapper::prepare_compound() const
{
    gray_llrs(view(0, nullptr), d_gray.data());
    std::size_t start = d_gray.size() - d_count;
    std::copy_n(&d_gray[start], d_count, &d_gray_sums[start]);
    while (start > 0) {
        start -= d_count;
        xor_llrs(&d_gray[start], &d_gray_sums[start + d_count], d_count, &d_gray_sums[start]);
    }
}

bool frame_demapper::is_gray(std::size_t stage) const
{
    const auto level = static_cast<int>(stage);
    return d_scheme == scheme_kind::hybrid && level >= d_split && level < d_levels - 1;
}

void frame_demapper::demap(std::size_t stage, const word* decided, float* llr) const
{
    const pam_view frame = view(stage, decided);
    if (d_scheme == scheme_kind::hybrid) {
        (is_gray(stage) ? gray_llrs : partition_llrs)(frame, llr);
    } else if (stage == 0) {
        std::copy_n(d_gray_sums.data(), d_count, llr);
    } else {
        add_flipped_llrs(&d_gray_sums[stage * d_count], &d_gray[(stage - 1) * d_count],
                         decided + (stage - 1) * words_for(d_count), d_count, llr);
    }
}

std::size_t frame_demapper::length_of(std::size_t stage) const
{
    return d_count * (is_gray(stage) ? d_levels - stage : 1);
}

void frame_demapper::erase_unsound(soft* llr, std::size_t length) const
{
    for (std::size_t start = 0; !d_is_finite && start < length; start += d_count) {
        erase_non_finite(d_samples, d_count, soft{0}, llr + start);
    }
}

void frame_demapper::demap_faded(std::size_t stage, const word* decided, soft* llr) const
{
    if (!std::exchange(d_has_coordinates, true)) {
        d_is_finite =
            d_faded.load(d_samples, d_symbol_snr_db, d_count, d_levels, d_spacing, d_is_shaped);
    }
    fading_table::of(d_levels, static_cast<int>(stage), is_gray(stage))
        .demap(d_faded, d_count, decided, llr);
}

void frame_demapper::demap(std::size_t stage, const word* decided, demapping_tools& tools,
                           soft* llr) const
{
    if (has_tables(stage)) {
        llr_tables& tables = tools.tables[stage];
        tables.prepare(d_levels, static_cast<int>(stage), is_gray(stage), d_snr_step,
                       d_on_grid.sharpness);
        tables.demap(coordinates(), d_count, decided, llr);
        erase_unsound(llr, length_of(stage));
    } else if (d_symbol_snr_db != nullptr && d_scheme == scheme_kind::hybrid) {
        demap_faded(stage, decided, llr);
        erase_unsound(llr, length_of(stage));
    } else {
        demap_rounded(stage, decided, tools, llr);
    }
}

void frame_demapper::demap_for_list(std::size_t stage, const word* decided, demapping_tools& tools,
                                    soft* llr) const
{
    has_tables(stage) ? demap(stage, decided, tools, llr)
                      : demap_rounded(stage, decided, tools, llr);
}

void frame_demapper::demap_rounded(std::size_t stage, const word* decided, demapping_tools& tools,
                                   soft* llr) const
{
    const std::size_t length = length_of(stage);
    float* const exact = at_least(tools.exact, length);
    demap(stage, decided, exact);
    // The compound scheme's stages all see the whole constellation.
    if (d_symbol_snr_db != nullptr) {
        const auto most = static_cast<float>(soft_sharpness(std::numeric_limits<float>::max(), 0));
        for (float* row = exact; row < exact + length; row += d_count) {
            for (std::size_t i = 0; i < d_count; ++i) {
                row[i] *= most / std::max(d_sharpnesses[i], most);
            }
        }
    } else if (const auto scale =
                   static_cast<float>(soft_sharpness(d_exact.sharpness, 0) / d_exact.sharpness);
               scale < 1) {
        std::for_each(exact, exact + length, [scale](float& value) { value *= scale; });
    }
    to_soft(exact, length, llr);
}

} // namespace gr::hpcm::core
