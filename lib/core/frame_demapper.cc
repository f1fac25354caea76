// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demapper.h"

#include "labeling.h"
#include "snr.h"

#include <algorithm>

namespace gr::hpcm::core {

frame_demapper::frame_demapper(int levels, int split, scheme_kind scheme, std::size_t symbols)
    : d_levels(levels), d_split(split), d_scheme(scheme), d_count(2 * symbols),
      d_positions(whole_vectors(d_count))
{
    check_labeling(levels, split);
    if (scheme == scheme_kind::compound) {
        d_gray.resize(d_count * static_cast<std::size_t>(levels));
        d_gray_sums.resize(d_gray.size());
    }
}

frame_demapper::frame_demapper(const code& code)
    : frame_demapper(code.levels(), code.format().split, code.format().scheme, code.symbols())
{
}

void frame_demapper::load(const std::complex<float>* samples, double snr_db)
{
    const double spacing = amplitude_spacing(d_levels);
    d_sharpness = spacing * spacing / noise_power(snr_db);
    const float centre = static_cast<float>((1 << d_levels) - 1) / 2;
    to_positions(reinterpret_cast<const float*>(samples), d_count, static_cast<float>(1 / spacing),
                 centre, d_positions.data());
    if (d_scheme == scheme_kind::compound) {
        prepare_compound();
    }
}

double frame_demapper::distance(const std::complex<float>* symbols) const
{
    const double scale = 1 / amplitude_spacing(d_levels);
    const double centre = ((1 << d_levels) - 1) / 2.0;
    const auto* amplitudes = reinterpret_cast<const float*>(symbols);
    double sum = 0;
    for (std::size_t i = 0; i < d_count; ++i) {
        // Without the sample's own square, which all candidates share and which may be huge.
        const double point = amplitudes[i] * scale + centre;
        sum += std::isnan(d_positions[i]) ? 0 : point * (point - 2.0 * d_positions[i]);
    }
    return sum;
}

bool frame_demapper::is_blank(std::size_t bits) const
{
    const float centre = static_cast<float>((1 << d_levels) - 1) / 2;
    const float reach = 1000 * centre;
    std::size_t usable = 0;
    for (std::size_t i = 0; i < d_count; ++i) {
        const float size = std::abs(d_positions[i] - centre);
        usable += size > 0 && size < reach ? 1 : 0;
    }
    return usable * static_cast<std::size_t>(d_levels) < bits;
}

pam_view frame_demapper::view(std::size_t decided_levels, const word* decided) const
{
    return {d_positions.data(),
            d_count,
            d_levels,
            d_sharpness,
            static_cast<int>(decided_levels),
            decided};
}

// K_m makes Gray level l the xor of component bits l and l + 1. So component bit l is the xor of
// Gray levels l and above, and also the xor of component bit l - 1 and Gray level l - 1.
void frame_demapper::prepare_compound()
{
    gray_llrs(view(0, nullptr), d_gray.data());
    std::size_t start = d_gray.size() - d_count;
    std::copy_n(&d_gray[start], d_count, &d_gray_sums[start]);
    while (start > 0) {
        start -= d_count;
        xor_llrs(&d_gray[start], &d_gray_sums[start + d_count], d_count, &d_gray_sums[start]);
    }
}

void frame_demapper::demap(std::size_t stage, const word* decided, float* llr) const
{
    if (d_scheme == scheme_kind::compound) {
        if (stage == 0) {
            std::copy_n(d_gray_sums.data(), d_count, llr);
        } else {
            add_flipped_llrs(&d_gray_sums[stage * d_count], &d_gray[(stage - 1) * d_count],
                             decided + (stage - 1) * words_for(d_count), d_count, llr);
        }
    } else if (const auto level = static_cast<int>(stage);
               level < d_split || level == d_levels - 1) {
        partition_llrs(view(stage, decided), llr);
    } else {
        gray_llrs(view(stage, decided), llr);
    }
}

} // namespace gr::hpcm::core
