// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

namespace gr::hpcm {

/// An encoder marks its first item with its code's fingerprint, for a receiver to check.
inline const pmt::pmt_t& code_tag_key()
{
    static const pmt::pmt_t key = pmt::intern("hpcm_code");
    return key;
}

} // namespace gr::hpcm
