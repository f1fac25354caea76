# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22...3.31)
project(gr-hpcm VERSION 1.0.0 LANGUAGES C CXX
  DESCRIPTION "Polar coded modulation with hybrid bit labeling for GNU Radio")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)

# GNU Radio's package file would otherwise look for Boost.Test, and for Python in its own way.
set(ENABLE_TESTING OFF CACHE INTERNAL "")
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)
find_package(hwy 1.0 REQUIRED)
find_package(SoapySDR CONFIG QUIET)
if(NOT SoapySDR_FOUND)
  message(WARNING "SoapySDR's headers are missing, so soapy_burst_sink is left out.")
endif()

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(tests/cpp)
include(cmake/Install.cmake)
