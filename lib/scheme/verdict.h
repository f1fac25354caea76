// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_encoder.h"
#include "received_frame.h"

namespace gr::hpcm::core {

/// Decides whether what a frame decoded to may be shown as good.
class verdict
{
public:
    explicit verdict(code::sptr code);

    /// `info` holds a frame's bits. Without a CRC, all is good.
    bool passes_crc(const received_frame& frame, const std::uint8_t* info);

    /// The second check, for frames that have passed the first: a wrong payload seldom leads to the
    /// shaping bits that were decoded with it. Sets those to null that fail. It costs an encoding,
    /// so a long CRC does without.
    void check_shaping(std::vector<const std::uint8_t*>& passed);

    /// Made when first needed.
    frame_encoder& encoder();

private:
    bool supports_zeros(const received_frame& frame);

    code::sptr d_code;
    crc d_crc;
    std::unique_ptr<frame_encoder> d_encoder;
    std::vector<std::complex<float>> d_zero_symbols; ///< Made when first needed.
};

} // namespace gr::hpcm::core
