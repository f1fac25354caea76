// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_meter.h"

#include "dsp/arrays.h"

namespace gr::hpcm::modem {
namespace {

constexpr float strong_power = 1.05F; // QPSK has no stronger half.

} // namespace

double estimates_share(const burst_layout& layout)
{
    return 6.0 / training_symbols + 0.75 / (static_cast<double>(layout.pilots) + 10);
}

data_meter::data_meter(const code::sptr& code)
    : d_code(code), d_encoder(code), d_sent(core::frame_encoder::batch * code->symbols())
{
}

data_readings data_meter::measure(const burst_layout& layout, const sample* heard,
                                  core::kept_codewords& kept,
                                  const std::function<const std::uint8_t*()>& payloads)
{
    comparison all;
    comparison strong;
    for (std::size_t frame = 0, frames = 1; frame < layout.frames; frame += frames, frames = 1) {
        if (kept.is_whole[frame]) {
            d_encoder.map_codewords(kept.of(frame), d_sent.data());
        } else {
            while (frames < core::frame_encoder::batch && frame + frames < layout.frames &&
                   !kept.is_whole[frame + frames]) {
                ++frames;
            }
            d_encoder.encode(payloads() + frame * d_code->info_bits(), frames, d_sent.data());
        }
        const sample* const own = heard + frame * d_code->symbols();
        add_comparison(d_sent.data(), own, frames * d_code->symbols(), -1, all);
        add_comparison(d_sent.data(), own, frames * d_code->symbols(), strong_power, strong);
    }
    const double weak = all.sent - strong.sent;
    const double ratio =
        strong.sent > 0 && weak > 1e-3
            ? (1 + strong.along / strong.sent) / (1 + (all.along - strong.along) / weak)
            : 1;
    const auto symbols = static_cast<double>(layout.data_symbols);
    return {all.errors / (symbols * (1 + estimates_share(layout))), ratio};
}

} // namespace gr::hpcm::modem
