// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping_layout.h"

#include "base/bits.h"
#include "base/split_mix.h"
#include "frame_format.h"
#include "modulation/labeling.h"

#include <algorithm>
#include <cmath>

namespace gr::hpcm::core {

std::vector<std::uint8_t> shaping_mask(const code& code)
{
    std::vector<std::uint8_t> mask(code.stages().back().code_length);
    for (const std::uint32_t position : code.format().shaping_set) {
        mask[position] = 1;
    }
    return mask;
}

std::vector<std::uint8_t> payload_mask(const code& code)
{
    std::vector<std::uint8_t> mask = code.stages().back().info_mask;
    for (const std::uint32_t position : code.format().shaping_set) {
        mask[position] = 0;
    }
    return mask;
}

double spacing_of(const frame_format& format)
{
    if (!format.constellation.empty()) {
        return 1;
    }
    return amplitude_spacing(levels_of(format.qam)) / std::sqrt(format.shaped_energy);
}

stage_order::stage_order(const code& code, std::size_t stage)
{
    const hpcm::stage& layout = code.stages().at(stage);
    if (!is_sign_shaped(code.format()) || &layout != &code.stages().back()) {
        d_runs.push_back({0, layout.info_bits});
        return;
    }
    const std::vector<std::uint8_t> is_shaping = shaping_mask(code);
    std::size_t next_payload = 0;
    std::size_t next_shaping = layout.info_bits - code.shaping_bits();
    for (std::size_t position = 0; position < is_shaping.size(); ++position) {
        if (layout.info_mask[position] != 0) {
            const std::size_t to = is_shaping[position] != 0 ? next_shaping++ : next_payload++;
            if (d_runs.empty() || d_runs.back().to + d_runs.back().length != to) {
                d_runs.push_back({to, 0});
            }
            ++d_runs.back().length;
        }
    }
}

void stage_order::copy(const std::uint8_t* by_position, std::uint8_t* out) const
{
    for (const run& each : d_runs) {
        std::copy_n(by_position, each.length, out + each.to);
        by_position += each.length;
    }
}

payload_scrambler::payload_scrambler(const code& code)
    : d_sequence(code.shaping_bits() > 0 ? code.info_bits() : 0)
{
    // With this seed, a design can move the last digits until zeros have just the mean energy.
    split_mix random(energy_millionths(code.format()));
    std::vector<word> words(words_for(d_sequence.size()));
    std::generate(words.begin(), words.end(), [&] { return random.next(); });
    unpack_words(words.data(), d_sequence.size(), d_sequence.data());
}

void payload_scrambler::apply(std::uint8_t* payload) const
{
    if (!d_sequence.empty()) {
        xor_into(d_sequence.data(), d_sequence.size(), payload);
    }
}

std::uint64_t energy_millionths(const frame_format& format)
{
    return static_cast<std::uint64_t>(std::lround(format.shaped_energy * 1e6));
}

} // namespace gr::hpcm::core
