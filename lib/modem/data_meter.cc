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
    : d_code(code), d_encoder(code), d_sent(core::frame_encoder::batch * code->symbols()),
      d_heard(d_sent.size()), d_strong(d_sent.size())
{
}

data_readings data_meter::measure(const received_burst& burst, const std::uint8_t* bits)
{
    double errors = 0;
    std::array<double, 2> sent{};  // of all symbols, and of the strong ones
    std::array<double, 2> along{}; // the errors in the symbols' own directions
    for (std::size_t frame = 0; frame < burst.layout.frames; frame += core::frame_encoder::batch) {
        const std::size_t frames =
            std::min(core::frame_encoder::batch, burst.layout.frames - frame);
        const std::size_t count = frames * d_code->symbols();
        d_encoder.encode(bits + frame * d_code->info_bits(), frames, d_sent.data());
        burst.read_data(frame * d_code->symbols(), count, d_heard.data());
        add_scaled(d_sent.data(), -1, count, d_heard.data());
        std::transform(d_sent.begin(), d_sent.end(), d_strong.begin(), [](sample x) {
            return x * static_cast<float>(std::norm(x) > strong_power);
        });
        errors += energy(d_heard.data(), count);
        for (const std::size_t part : {0, 1}) {
            const sample* const symbols = part == 0 ? d_sent.data() : d_strong.data();
            sent[part] += energy(symbols, count);
            along[part] += inner(symbols, d_heard.data(), count).real();
        }
    }
    const double weak = sent[0] - sent[1];
    const double ratio = sent[1] > 0 && weak > 1e-3
                             ? (1 + along[1] / sent[1]) / (1 + (along[0] - along[1]) / weak)
                             : 1;
    const auto symbols = static_cast<double>(burst.layout.data_symbols);
    return {errors / (symbols * (1 + estimates_share(burst.layout))), ratio};
}

} // namespace gr::hpcm::modem
