// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator.h"

#include <cmath>

namespace gr::hpcm::modem {

interpolator::interpolator(const std::function<double(double)>& response, std::size_t reach,
                           std::size_t steps)
    : d_reach(reach)
{
    sample_buffer taps(2 * reach);
    for (std::size_t step = 0; step < steps; ++step) {
        const double late = static_cast<double>(step) / static_cast<double>(steps);
        for (std::size_t i = 0; i < taps.size(); ++i) {
            taps[i] = static_cast<float>(
                response(static_cast<double>(reach) - static_cast<double>(i + 1) + late));
        }
        d_filters.emplace_back(taps);
    }
}

void interpolator::apply(const sample* x, double instant, std::size_t stride, std::size_t count,
                         sample* out, std::size_t out_stride) const
{
    const std::size_t steps = d_filters.size();
    const auto step = static_cast<std::size_t>(std::llrint(instant * static_cast<double>(steps)));
    d_filters[step % steps].apply(x + step / steps + 1 - d_reach, stride, count, out, out_stride);
}

} // namespace gr::hpcm::modem
