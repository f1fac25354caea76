// SPDX-License-Identifier: GPL-3.0-or-later
#include "verdict.h"

#include "frame_encoder.h"
#include "modulation/symbol_mapper.h"

#include <algorithm>
#include <utility>

namespace gr::hpcm::core {

verdict::verdict(code::sptr code) : d_code(std::move(code)), d_crc(d_code->format().crc) {}

bool verdict::is_good(const frame_demapper& frame, const std::uint8_t* info)
{
    const std::size_t count = d_code->info_bits();
    if (d_crc.bits() == 0) {
        return true;
    }
    const auto is_zero = [](std::uint8_t bit) { return bit == 0; };
    return d_crc.passes(info, count) &&
           (!std::all_of(info, info + count, is_zero) || supports_zeros(frame));
}

// LLRs of 0 decode to all zeros, which every CRC here passes. Silence gives such LLRs, and so does
// any frame under a very low SNR. So zeros count only if the samples look like them, by so much
// that noise passes no more often than it passes the CRC with any other payload.
bool verdict::supports_zeros(const frame_demapper& frame)
{
    if (d_zero_symbols.empty()) {
        const std::vector<std::uint8_t> zeros(d_code->info_bits());
        std::vector<std::uint8_t> labels(d_code->pam_symbols());
        frame_encoder(d_code).encode(zeros.data(), labels.data());
        d_zero_symbols.resize(d_code->symbols());
        mapper_for(*d_code).map(labels.data(), d_zero_symbols.size(), d_zero_symbols.data());
    }
    // A payload of a few bits can be right on less evidence than that.
    const double wanted =
        std::min(static_cast<double>(d_crc.bits()), static_cast<double>(d_code->info_bits()) / 2);
    return !frame.is_blank(d_code->info_bits()) &&
           frame.evidence_bits(d_zero_symbols.data()) >= wanted;
}

} // namespace gr::hpcm::core
