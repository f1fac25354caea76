// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    module.doc() = "The C++ side of gnuradio.hpcm. Private: use the package's own names.";
    // The blocks' base classes must be registered before the blocks.
    pybind11::module_::import("gnuradio.gr");
    gr::hpcm::bindings::bind_core(module);
    gr::hpcm::bindings::bind_plain_codes(module);
    gr::hpcm::bindings::bind_blocks(module);
}
