# SPDX-License-Identifier: GPL-3.0-or-later
include(CMakeFindDependencyMacro)

# GNU Radio's package file would otherwise look for Boost.Test and for Python, and needs C.
enable_language(C)
set(ENABLE_TESTING OFF CACHE BOOL "")
set(ENABLE_PYTHON OFF CACHE BOOL "")
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-hpcmTargets.cmake)
