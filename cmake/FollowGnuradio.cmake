# SPDX-License-Identifier: GPL-3.0-or-later
# The blocks must be built from the same parts as the GNU Radio that will load them.

# It belongs to one Python, which need not be the first on PATH.
if(NOT Python_EXECUTABLE AND NOT WIN32)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/gnuradio-python
    OUTPUT_VARIABLE Python_EXECUTABLE OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# pip hides the installed packages from a build, through these variables.
set(unhidden)
if(SKBUILD)
  set(unhidden ${CMAKE_COMMAND} -E env --unset=PYTHONPATH --unset=PYTHONNOUSERSITE)
endif()
execute_process(COMMAND ${unhidden} ${Python_EXECUTABLE} -c
  "import sys, gnuradio.gr as gr; print(gr.gr_python.__file__, sys.base_prefix, sep=';')"
  OUTPUT_VARIABLE answers OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
list(POP_FRONT answers gnuradio_extension python_prefix)
if(NOT gnuradio_extension)
  message(FATAL_ERROR "${Python_EXECUTABLE} cannot import GNU Radio. Name the Python that can, with "
                      "-DPython_EXECUTABLE=, or leave the blocks out with -DHPCM_BLOCKS=OFF.")
endif()

# The system's libraries do not fit those of a conda environment.
if(EXISTS ${python_prefix}/conda-meta OR DEFINED ENV{CONDA_BUILD})
  list(PREPEND CMAKE_PREFIX_PATH ${python_prefix} ${python_prefix}/Library)
  list(APPEND CMAKE_IGNORE_PREFIX_PATH / /usr /usr/local /opt/homebrew)
endif()

# Two extensions know each other's classes only if pybind11 has given them the same tag. Sets
# `pybind11_definitions` to what makes ours that of GNU Radio.
function(match_pybind11_tag version)
  file(STRINGS ${gnuradio_extension} found REGEX "__pybind11_internals_v[0-9]")
  string(REGEX MATCH "__pybind11_internals_v[0-9]+[A-Za-z0-9_]*__" tag "${found}")
  if(NOT tag OR "${tag} ${pybind11_DIR}" STREQUAL HPCM_MATCHED_TAG)
    return()
  endif()
  set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/pybind11_tag.cc)
  # conda-forge leaves the compiler out of the tag, and GCC's versions differ in one harmless part.
  string(REGEX MATCH "_cxxabi[0-9]+" abi "${tag}")
  set(as_it_is)
  set(nameless PYBIND11_COMPILER_TYPE="" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
  set(other_gcc PYBIND11_BUILD_ABI="${abi}")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  foreach(way as_it_is nameless other_gcc)
    string(REGEX REPLACE "([A-Z0-9_]+)=([^;]*);?" "#define \\1 \\2\n" defines "${${way}}")
    file(WRITE ${probe} "${defines}#include <pybind11/pybind11.h>\n"
      "static_assert(std::string_view(PYBIND11_INTERNALS_ID) == \"${tag}\");\n")
    try_compile(matches ${PROJECT_BINARY_DIR} ${probe}
      LINK_LIBRARIES pybind11::headers Python::Module CXX_STANDARD 17)
    if(matches)
      set(pybind11_definitions ${${way}} CACHE INTERNAL "")
      set(HPCM_MATCHED_TAG "${tag} ${pybind11_DIR}" CACHE INTERNAL "")
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "GNU Radio's pybind11 tag is ${tag}, which pybind11 ${pybind11_VERSION} in "
    "${pybind11_DIR} cannot give with this compiler, so the blocks would not import. Install pybind11 "
    "${version} from where GNU Radio came (conda: pybind11, Debian: pybind11-dev), or set "
    "pybind11_DIR to it, and use the compiler that built GNU Radio.")
endfunction()
