// SPDX-License-Identifier: GPL-3.0-or-later
#include "labelled_points.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::hpcm::core {

labelled_points::labelled_points(const std::vector<std::complex<float>>& by_label, bool is_pam)
    : is_pam(is_pam), size(by_label.size()), least_square(std::numeric_limits<float>::max()),
      real(size + max_lanes), imag(real.size()), energy(real.size())
{
    while (std::size_t{1} << levels < size) {
        ++levels;
    }
    for (std::size_t label = 0; label < size; ++label) {
        real[label] = by_label[label].real();
        imag[label] = by_label[label].imag();
        energy[label] = std::norm(by_label[label]);
        for (std::size_t other = 0; other < label; ++other) {
            least_square = std::min(least_square, std::norm(by_label[label] - by_label[other]));
        }
        if (!std::isfinite(energy[label]) || least_square == 0) {
            throw std::invalid_argument("a constellation's points must be finite, and must differ");
        }
    }
}

void labelled_points::map(const std::uint8_t* labels, std::size_t symbols, float scale,
                          std::complex<float>* out) const
{
    for (std::size_t i = 0; i < symbols; ++i) {
        out[i] = scale * (is_pam ? std::complex(real[labels[2 * i]], real[labels[2 * i + 1]])
                                 : std::complex(real[labels[i]], imag[labels[i]]));
    }
}

} // namespace gr::hpcm::core
