// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

#include <string>

namespace gr::hpcm::bindings {

/// Before 2.12, pybind11 misreads NumPy 2's arrays, with or without an error: it gives every frame
/// the first one's verdict, for example. `hpcm doctor` splits the message at its semicolon.
inline void refuse_unfit_numpy()
{
#if PYBIND11_VERSION_HEX < 0x020C0000
    namespace py = pybind11;
    py::object numpy;
    try {
        numpy = py::module_::import("numpy");
    } catch (const py::error_already_set& problem) {
        throw py::import_error(problem.what()); // Else it would only say "initialization failed".
    }
    const auto version = numpy.attr("__version__").cast<std::string>();
    if (std::stoi(version) < 2) {
        return;
    }
    // Python does the formatting, because a path need not be UTF-8.
    const py::str message =
        py::str("gr-hpcm was built with pybind11 {0}.{1}, which misreads the arrays of NumPy {2} "
                "({3!a}); run \"{4!a} -m pip uninstall numpy\" if that hides the system's NumPy 1, "
                "or install 'numpy<2', or build gr-hpcm and any GNU Radio with pybind11 2.12 or "
                "newer")
            .format(PYBIND11_VERSION_MAJOR, PYBIND11_VERSION_MINOR, version, numpy.attr("__file__"),
                    py::module_::import("sys").attr("executable"));
    throw py::import_error(message);
#endif
}

} // namespace gr::hpcm::bindings
