# SPDX-License-Identifier: GPL-3.0-or-later

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

if(HPCM_BLOCKS)
  execute_process(COMMAND gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
if(gnuradio_pybind)
  find_package(pybind11 ${gnuradio_pybind} EXACT CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  find_package(pybind11 CONFIG REQUIRED)
endif()
if(HPCM_BLOCKS)
  match_pybind11_tag("${gnuradio_pybind}")
endif()

set(version ${PROJECT_VERSION})
if(SKBUILD)
  set(version ${SKBUILD_PROJECT_VERSION_FULL})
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
  configure_file(hpcm.in ${PROJECT_BINARY_DIR}/bin/hpcm @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/hpcm TYPE BIN)
endif()

function(add_package path extension)
  set(built ${CMAKE_CURRENT_BINARY_DIR}/${path})
  file(GLOB sources CONFIGURE_DEPENDS ${path}/bindings/*.cc)
  pybind11_add_module(${extension} NO_EXTRAS ${sources})
  target_include_directories(${extension} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  # The bindings only pass arrays on, and compile much faster this way.
  target_compile_options(${extension} PRIVATE -O1)
  target_compile_definitions(${extension} PRIVATE ${pybind11_definitions})
  set_target_properties(${extension} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${built} UNITY_BUILD ${HPCM_UNITY})

  # The built tree links to the Python sources, so that an edit needs no build. Windows may
  # refuse links, and then only the installed packages work.
  file(MAKE_DIRECTORY ${built})
  file(GLOB old_entries ${built}/*)
  foreach(entry ${old_entries})
    if(IS_SYMLINK ${entry})
      file(REMOVE ${entry})
    endif()
  endforeach()
  file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/${path}
    ${path}/*.py ${path}/*.pyi ${path}/*/__init__.py ${path}/presets)
  foreach(entry ${entries})
    string(REGEX REPLACE /.* "" entry ${entry})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${path}/${entry} ${built}/${entry} SYMBOLIC RESULT may_fail)
  endforeach()

  install(TARGETS ${extension} DESTINATION ${GR_PYTHON_DIR}/${path})
  install(DIRECTORY ${path}/ DESTINATION ${GR_PYTHON_DIR}/${path}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
endfunction()

add_package(hpcm _core)
target_link_libraries(_core PRIVATE hpcm-core hpcm-modem)
target_compile_definitions(_core PRIVATE HPCM_VERSION="${version}")
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hpcm_launcher ${CMAKE_CURRENT_BINARY_DIR}/hpcm_launcher SYMBOLIC
  RESULT may_fail)
install(DIRECTORY hpcm_launcher DESTINATION ${GR_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)

get_target_property(hwy_kind hwy::hwy TYPE)
if(SKBUILD AND hwy_kind STREQUAL SHARED_LIBRARY AND NOT WIN32)
  # A wheel brings Highway's small library along, with its licence.
  get_target_property(hwy_link hwy::hwy LOCATION)
  file(REAL_PATH ${hwy_link} hwy_file)
  install(FILES ${hwy_file} DESTINATION hpcm RENAME $<TARGET_SONAME_FILE_NAME:hwy::hwy>)
  find_file(hwy_licence NAMES copyright LICENSE PATH_SUFFIXES share/doc/libhwy-dev share/licenses/highway)
  if(hwy_licence)
    install(FILES ${hwy_licence} DESTINATION hpcm RENAME libhwy-licence.txt)
  endif()
  set_target_properties(_core PROPERTIES INSTALL_RPATH ${own_folder})
endif()
if(NOT HPCM_BLOCKS)
  return()
endif()

add_package(gnuradio/hpcm _blocks)
target_link_libraries(_blocks PRIVATE gnuradio-hpcm)
target_include_directories(_blocks PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
if(SKBUILD)
  set(to_library ../../hpcm)
endif()
set_target_properties(_blocks PROPERTIES INSTALL_RPATH ${own_folder}/${to_library})
if(TARGET hpcm-virtual-radio)
  set(modules gnuradio/hpcm/soapy_modules)
  set_target_properties(hpcm-virtual-radio PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${modules}
    INSTALL_RPATH ${own_folder}/../${to_library})
  install(TARGETS hpcm-virtual-radio DESTINATION ${GR_PYTHON_DIR}/${modules})
endif()
# The built tree's own gnuradio package comes first on the path, so that it wins over an installed
# copy of this module.
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/__init__.py
  "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")
set(record ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/hpcm/built_with.json)
file(WRITE ${record} "{\"python\": \"${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}\", \
\"gnuradio\": \"${Gnuradio_VERSION}\", \"pybind11\": \"${pybind11_VERSION}\"}\n")
install(FILES ${record} DESTINATION ${GR_PYTHON_DIR}/gnuradio/hpcm)
