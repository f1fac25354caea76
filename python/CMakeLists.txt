# SPDX-License-Identifier: GPL-3.0-or-later

# GNU Radio belongs to one Python, which need not be the first on PATH.
if(NOT Python_EXECUTABLE)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/gnuradio-python
    OUTPUT_VARIABLE Python_EXECUTABLE OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# With another pybind11 than GNU Radio's, importing the blocks fails with "unknown base type".
execute_process(COMMAND gnuradio-config-info --pybind
  OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE)
if(gnuradio_pybind)
  find_package(pybind11 ${gnuradio_pybind} EXACT CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  find_package(pybind11 CONFIG REQUIRED)
  message(WARNING "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${pybind11_DIR} holds "
                  "${pybind11_VERSION}. If the module fails to import, set pybind11_DIR.")
endif()

set(package_dir ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/hpcm)
file(GLOB binding_sources CONFIGURE_DEPENDS hpcm/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-hpcm)
# The bindings only pass arrays on, and compile much faster this way.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})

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
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/hpcm hpcm/*.py hpcm/*.pyi)
foreach(entry ${entries} bench blocks cli design link presets simulation)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hpcm/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hpcm_launcher ${CMAKE_CURRENT_BINARY_DIR}/hpcm_launcher SYMBOLIC)
file(WRITE ${package_dir}/built_with.json "{\"python\": \"${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}\", \
\"gnuradio\": \"${Gnuradio_VERSION}\", \"pybind11\": \"${pybind11_VERSION}\"}\n")

if(SKBUILD)
  set(GR_PYTHON_DIR .)
else()
  # Debian's Python reads dist-packages, under /usr and /usr/local alike.
  cmake_path(GET Python_SITEARCH FILENAME packages)
  set(GR_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/${packages}
    CACHE STRING "Where the Python packages go, relative to the prefix")
  # Relative paths, so that the prefix can still be chosen when installing.
  cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE python_dir)
  file(RELATIVE_PATH to_library ${python_dir}/gnuradio/hpcm ${CMAKE_INSTALL_FULL_LIBDIR})
  file(RELATIVE_PATH to_packages ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
  set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${to_library})
  configure_file(hpcm.in ${PROJECT_BINARY_DIR}/bin/hpcm @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/hpcm TYPE BIN)
endif()
install(TARGETS _native DESTINATION ${GR_PYTHON_DIR}/gnuradio/hpcm)
install(FILES ${package_dir}/built_with.json DESTINATION ${GR_PYTHON_DIR}/gnuradio/hpcm)
install(DIRECTORY hpcm DESTINATION ${GR_PYTHON_DIR}/gnuradio
  PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY hpcm_launcher DESTINATION ${GR_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
