# SPDX-License-Identifier: GPL-3.0-or-later
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range HAVE_LIMITED_RANGE)

# Targets of their own, so that they cannot come to depend on GNU Radio.
function(add_plain_library name)
  list(TRANSFORM ARGN APPEND /*.cc)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} OBJECT ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC hwy::hwy)
  # Kernels fuse a multiply and an add only where they ask to, so that results do not move with the
  # compiler's choices.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-semantic-interposition)
  # Left out: x86 targets that add nothing here but build time, and vectors of unknown size.
  target_compile_definitions(${name} PRIVATE
    "HWY_DISABLED_TARGETS=((HWY_AVX3-1)|HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  # No sample is infinite in the modem, so complex products need no care for it and can be vectorised.
  if(HAVE_LIMITED_RANGE)
    target_compile_options(${name} PRIVATE -fcx-limited-range)
  endif()
endfunction()

add_plain_library(hpcm-core base coding modulation scheme channel)
add_plain_library(hpcm-modem dsp packet waveform modem)
# So that loops with a comparison in them are vectorised.
target_compile_options(hpcm-modem PRIVATE -fno-trapping-math -fno-math-errno)
find_package(Threads REQUIRED)
target_link_libraries(hpcm-modem PUBLIC Threads::Threads)
if(NOT HPCM_BLOCKS)
  return()
endif()

file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
if(NOT SoapySDR_FOUND)
  list(FILTER block_sources EXCLUDE REGEX "/soapy_[a-z]+\\.cc$")
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  list(FILTER block_sources EXCLUDE REGEX "/pipe_ends\\.cc$") # Only `hpcm link` uses them.
endif()
if(SKBUILD)
  add_library(gnuradio-hpcm STATIC ${block_sources})
else()
  add_library(gnuradio-hpcm SHARED ${block_sources})
endif()
target_compile_features(gnuradio-hpcm PUBLIC cxx_std_17)
target_include_directories(gnuradio-hpcm PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(gnuradio-hpcm PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
  PRIVATE hpcm-core hpcm-modem)
if(SoapySDR_FOUND)
  target_link_libraries(gnuradio-hpcm PRIVATE SoapySDR)
  target_compile_definitions(gnuradio-hpcm PUBLIC $<BUILD_INTERFACE:HPCM_HAS_SOAPY>)
endif()
set_target_properties(gnuradio-hpcm PROPERTIES
  UNITY_BUILD ${HPCM_UNITY}
  UNITY_BUILD_BATCH_SIZE 16
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})

# Its air needs Linux's locks on open files. The Python package holds it, and shows it to SoapySDR.
if(SoapySDR_FOUND AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_library(hpcm-virtual-radio MODULE virtual_radio/virtual_radio.cc
    "$<FILTER:$<TARGET_OBJECTS:hpcm-core>,INCLUDE,channel/noise>")
  target_include_directories(hpcm-virtual-radio PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(hpcm-virtual-radio PRIVATE SoapySDR hwy::hwy Threads::Threads)
  target_link_options(hpcm-virtual-radio PRIVATE LINKER:--no-undefined)
  target_compile_options(hpcm-virtual-radio PRIVATE -fno-trapping-math
    $<$<BOOL:${HAVE_LIMITED_RANGE}>:-fcx-limited-range>)
endif()
