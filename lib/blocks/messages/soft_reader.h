// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::hpcm {

/// Marks the module's own decoders. They round LLRs to 16 bits anyway, so a demapper that sends to
/// nobody else spares both ends the floats, and halves what crosses between their cores.
struct soft_reader {
    virtual ~soft_reader() = default;
};

} // namespace gr::hpcm
