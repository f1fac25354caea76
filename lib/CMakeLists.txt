# SPDX-License-Identifier: GPL-3.0-or-later

# Core and modem are a target of their own so that they cannot come to depend on GNU Radio.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS base/*.cc coding/*.cc modulation/*.cc scheme/*.cc channel/*.cc modem/*.cc)
add_library(hpcm-core OBJECT ${core_sources})
target_include_directories(hpcm-core PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hpcm-core PUBLIC hwy::hwy PRIVATE Boost::headers)
# Kernels fuse a multiply and an add only where they ask to, so that results do not move with the
# compiler's choices.
target_compile_options(hpcm-core PRIVATE -ffp-contract=off -fno-semantic-interposition)
# Left out: x86 targets that add nothing here but build time, and vectors of unknown size.
target_compile_definitions(hpcm-core PRIVATE
  "HWY_DISABLED_TARGETS=((HWY_AVX3-1)|HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# No sample is infinite in the modem, so complex products need no care for it and can be vectorised.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range HAVE_LIMITED_RANGE)
if(HAVE_LIMITED_RANGE)
  target_compile_options(hpcm-core PRIVATE -fcx-limited-range)
endif()

file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
if(NOT SoapySDR_FOUND)
  list(FILTER block_sources EXCLUDE REGEX "/soapy_[a-z]+\\.cc$")
endif()
if(SKBUILD)
  add_library(gnuradio-hpcm STATIC ${block_sources})
else()
  add_library(gnuradio-hpcm SHARED ${block_sources})
endif()
target_compile_features(gnuradio-hpcm PUBLIC cxx_std_17)
target_include_directories(gnuradio-hpcm PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(gnuradio-hpcm PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
  PRIVATE hpcm-core)
if(SoapySDR_FOUND)
  target_link_libraries(gnuradio-hpcm PRIVATE SoapySDR)
  target_compile_definitions(gnuradio-hpcm PUBLIC $<BUILD_INTERFACE:HPCM_HAS_SOAPY>)
endif()
set_target_properties(gnuradio-hpcm PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})
