# SPDX-License-Identifier: GPL-3.0-or-later

# GNU Radio belongs to one Python, which need not be the first on PATH.
if(NOT Python_EXECUTABLE)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/gnuradio-python
    OUTPUT_VARIABLE Python_EXECUTABLE OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# With another pybind11 than GNU Radio's, importing the blocks fails with "unknown base type".
find_package(pybind11 CONFIG REQUIRED)
execute_process(COMMAND gnuradio-config-info --pybind
  OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE)
if(gnuradio_pybind AND NOT gnuradio_pybind VERSION_EQUAL pybind11_VERSION)
  message(WARNING "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${pybind11_DIR} holds "
                  "${pybind11_VERSION}. If the module fails to import, set pybind11_DIR.")
endif()

set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/hpcm)
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-hpcm)
# The bindings only pass arrays on, and compile much faster this way.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${package_dir}
  INSTALL_RPATH ${CMAKE_INSTALL_FULL_LIBDIR})

# The built tree links to the Python sources, so that an edit needs no build. Its own gnuradio
# package comes first on the path, so that it wins over an installed copy of this module.
file(WRITE ${package_dir}/../__init__.py
  "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")
file(GLOB old_entries ${package_dir}/*)
foreach(entry ${old_entries})
  if(IS_SYMLINK ${entry})
    file(REMOVE ${entry})
  endif()
endforeach()
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi)
foreach(entry ${entries} bench blocks cli design link presets simulation)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

configure_file(cli/hpcm.in ${PROJECT_BINARY_DIR}/bin/hpcm @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/hpcm TYPE BIN)

set(GR_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/dist-packages
  CACHE STRING "Where the gnuradio package goes, relative to the prefix")
install(TARGETS _native DESTINATION ${GR_PYTHON_DIR}/gnuradio/hpcm)
install(DIRECTORY ./ DESTINATION ${GR_PYTHON_DIR}/gnuradio/hpcm
  PATTERN bindings EXCLUDE PATTERN CMakeLists.txt EXCLUDE PATTERN *.in EXCLUDE
  PATTERN __pycache__ EXCLUDE)
