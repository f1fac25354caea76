// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::hpcm::bindings {

namespace py = pybind11;

// Naming every base tells pybind11 that the pointers differ, as they do under virtual inheritance.
template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_radios(py::module_& module);
void bind_link(py::module_& module);

} // namespace gr::hpcm::bindings
