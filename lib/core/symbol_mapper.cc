// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_mapper.h"

#include "labeling.h"

namespace gr::hpcm::core {

symbol_mapper::symbol_mapper(const code& code)
{
    const std::vector<std::uint8_t> labels = hybrid_labels(code.levels(), code.format().split);
    const double spacing = amplitude_spacing(code.levels());
    const double centre = static_cast<double>(labels.size() - 1) / 2;
    d_amplitudes.resize(labels.size());
    for (std::size_t index = 0; index < labels.size(); ++index) {
        d_amplitudes[labels[index]] =
            static_cast<float>((static_cast<double>(index) - centre) * spacing);
    }
}

void symbol_mapper::map(const std::uint8_t* labels, std::size_t count,
                        std::complex<float>* symbols) const
{
    for (std::size_t i = 0; i < count; ++i) {
        symbols[i] = {d_amplitudes[labels[2 * i]], d_amplitudes[labels[2 * i + 1]]};
    }
}

} // namespace gr::hpcm::core
