# SPDX-License-Identifier: GPL-3.0-or-later
# Built only on request: they need doctest.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/fuzz_[a-z]+\\.cc$")
add_executable(hpcm-tests EXCLUDE_FROM_ALL ${sources})
target_link_libraries(hpcm-tests PRIVATE hpcm-core hpcm-modem)
if(NOT HPCM_BLOCKS)
  return()
endif()

set(parsers messages/message.cc common/pmt_values.cc packets/packet_tags.cc common/time_tags.cc)
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/lib/blocks/)
target_sources(hpcm-tests PRIVATE fuzz_test.cc fuzz_targets.cc ${parsers})
target_link_libraries(hpcm-tests PRIVATE gnuradio::gnuradio-runtime)

# With Clang, and -fsanitize=fuzzer-no-link,address,undefined for the whole build.
add_executable(hpcm-fuzzer EXCLUDE_FROM_ALL fuzz_targets.cc ${parsers})
target_link_libraries(hpcm-fuzzer PRIVATE hpcm-core hpcm-modem gnuradio::gnuradio-runtime -fsanitize=fuzzer)
