// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/crc.h"
#include "frame_demapper.h"

namespace gr::hpcm::core {

/// Decides whether what a frame decoded to may be shown as good.
class verdict
{
public:
    explicit verdict(code::sptr code);

    /// `info` holds the payload and its CRC. Without a CRC, all is good.
    bool is_good(const frame_demapper& frame, const std::uint8_t* info);

private:
    bool supports_zeros(const frame_demapper& frame);

    code::sptr d_code;
    crc d_crc;
    std::vector<std::complex<float>> d_zero_symbols; ///< Made when first needed.
};

} // namespace gr::hpcm::core
