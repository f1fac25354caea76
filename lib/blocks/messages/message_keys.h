// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

namespace gr::hpcm::messages {

struct key_table {
    pmt::pmt_t code = pmt::intern("code");
    pmt::pmt_t stage = pmt::intern("stage");
    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t frames = pmt::intern("frames");
    pmt::pmt_t list_size = pmt::intern("list_size");
    pmt::pmt_t paths = pmt::intern("paths");
    pmt::pmt_t metrics = pmt::intern("metrics");
    pmt::pmt_t parents = pmt::intern("parents");
    pmt::pmt_t seeds = pmt::intern("seeds");
    pmt::pmt_t precoded = pmt::intern("precoded");
    pmt::pmt_t error = pmt::intern("error");
    pmt::pmt_t block = pmt::intern("block");
};

inline const key_table& keys()
{
    static const key_table table;
    return table;
}

} // namespace gr::hpcm::messages
