# SPDX-License-Identifier: GPL-3.0-or-later
include(CheckCXXCompilerFlag)

# Sets `result` to those of the flags that the compiler knows.
function(known_flags result)
  set(known)
  foreach(flag ${ARGN})
    string(MAKE_C_IDENTIFIER "HPCM_HAS${flag}" answer)
    set(CMAKE_REQUIRED_QUIET ON)
    check_cxx_compiler_flag(${flag} ${answer})
    if(${answer})
      list(APPEND known ${flag})
    endif()
  endforeach()
  set(${result} ${known} PARENT_SCOPE)
endfunction()

if(MSVC)
  add_compile_options(/bigobj /permissive- /utf-8)
  # It has no macros for the byte order, and all its targets are little-endian.
  add_compile_definitions(NOMINMAX __BYTE_ORDER__=1234 __ORDER_LITTLE_ENDIAN__=1234)
else()
  known_flags(flags -Wall -Wextra -Wno-psabi)
  add_compile_options(${flags})
endif()
if(MINGW)
  # GCC does not align the stack for wide vectors there.
  known_flags(flags -Wa,-muse-unaligned-vector-move)
  add_compile_options(${flags})
endif()

set(own_folder $ORIGIN)
if(APPLE)
  set(own_folder @loader_path)
endif()
