// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_simulation.h"

#include "frame_decoder.h"
#include "frame_encoder.h"
#include "noise.h"
#include "snr.h"
#include "split_mix.h"
#include "symbol_mapper.h"

#include <algorithm>

namespace gr::hpcm::core {

std::vector<wrong_frame> simulate_link(const code::sptr& code, double snr_db, int list_size,
                                       bool adaptive, std::uint64_t seed, std::uint64_t first,
                                       std::uint64_t count)
{
    const double power = noise_power(checked_snr_db(snr_db));
    frame_encoder encoder(code);
    const symbol_mapper mapper(*code);
    frame_decoder decoder(code, list_size, adaptive);

    std::vector<word> random(words_for(code->info_bits()));
    std::vector<std::uint8_t> sent(code->info_bits());
    std::vector<std::uint8_t> received(code->info_bits());
    std::vector<std::uint8_t> labels(code->pam_symbols());
    std::vector<std::complex<float>> samples(code->symbols());
    split_mix payloads(seed, first * random.size());

    std::vector<wrong_frame> wrong;
    for (std::uint64_t frame = first; frame < first + count; ++frame) {
        std::generate(random.begin(), random.end(), [&] { return payloads.next(); });
        unpack_words(random.data(), sent.size(), sent.data());
        encoder.encode(sent.data(), labels.data());
        mapper.map(labels.data(), samples.size(), samples.data());
        add_noise(seed, frame * samples.size(), power, samples.data(), samples.size(),
                  samples.data());
        const bool ok = decoder.decode(samples.data(), snr_db, received.data());
        const std::size_t errors = differing_bits(sent.data(), received.data(), sent.size());
        // A user throws away a frame that fails its CRC, even if only the CRC's own bits are wrong.
        if (errors > 0 || !ok) {
            wrong.push_back({frame, errors, ok});
        }
    }
    return wrong;
}

} // namespace gr::hpcm::core
