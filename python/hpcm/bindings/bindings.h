// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>
#include <string>

namespace gr::hpcm::bindings {

namespace py = pybind11;

template <typename T>
using array = py::array_t<T, py::array::c_style>;

/// The number of rows. The Python layer checks shapes kindly; this keeps memory safe without it.
inline std::size_t rows_of(const py::array& rows, std::size_t width)
{
    if (rows.ndim() != 2 || static_cast<std::size_t>(rows.shape(1)) != width) {
        throw std::invalid_argument("expected an array of shape (frames, " + std::to_string(width) +
                                    ")");
    }
    return static_cast<std::size_t>(rows.shape(0));
}

template <typename T>
array<T> make_rows(std::size_t rows, std::size_t width)
{
    return array<T>({static_cast<py::ssize_t>(rows), static_cast<py::ssize_t>(width)});
}

void bind_core(py::module_& module);
void bind_blocks(py::module_& module);

} // namespace gr::hpcm::bindings
