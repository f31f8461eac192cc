# Stops for a compiler that cannot build the core, and holds what differs between systems.
# Sets default_paths and platform_avx_flags.

include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)

if(WIN32 AND NOT MINGW)
  message(FATAL_ERROR
    "On Windows, lmomkit is built by MinGW-w64's GCC, 12 or later, and not by Visual Studio's "
    "compilers: it uses GNU attributes, flags and 128-bit integers. Put g++ on the PATH, set CXX=g++, "
    "and use the Ninja generator.")
endif()

check_cxx_source_compiles([[
  #include <algorithm>
  #include <array>
  #include <bit>
  #include <span>
  #include <thread>
  __extension__ using Wide = unsigned __int128;
  using Thread = std::thread;
  int main() {
      std::array<double, 2> values{};
      auto [first, second] = values;
      [&] { std::ranges::sort(std::span(values)), first = second; }();
      return values <=> values < 0 || std::bit_cast<long long>(first);
  }]] LMOMKIT_COMPILER_SERVES)
if(NOT LMOMKIT_COMPILER_SERVES)
  unset(LMOMKIT_COMPILER_SERVES CACHE)  # so that mended flags are tried afresh
  message(FATAL_ERROR
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} (${CMAKE_CXX_COMPILER}) cannot build lmomkit, "
    "which needs a 64-bit target, GNU extensions, and C++20 with its ranges and std::thread. "
    "GCC 12 and Clang 19 serve; set CXX to choose one. MinGW's GCC 12 must have POSIX threads.")
endif()

# The compiler knows its target. CMAKE_SYSTEM_PROCESSOR names the host when a Mac builds for another.
check_cxx_source_compiles([[
  #ifndef __x86_64__
  #error
  #endif
  int main() {}]] LMOMKIT_IS_X86_64)
set(default_paths baseline)
if(LMOMKIT_IS_X86_64)
  list(APPEND default_paths avx2)
  if(NOT WIN32)  # where nothing checks it
    list(APPEND default_paths avx512)
  endif()
endif()

set(platform_avx_flags "")
if(MINGW)
  # Python does not search the PATH for the compiler's own libraries.
  add_link_options(-static)
  # Before Python 3.12, pyconfig.h may define this only for Visual Studio.
  add_compile_definitions(MS_WIN64=)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND LMOMKIT_IS_X86_64)
    add_compile_options(-Wa,-mbig-obj)  # the bindings have a section for each template
    # Windows aligns the stack to 16 bytes, yet GCC moves AVX arguments there as if it were 32
    # (its bug 54412). The unaligned moves are as fast.
    set(platform_avx_flags -Wa,-muse-unaligned-vector-move)
    check_cxx_compiler_flag(${platform_avx_flags} LMOMKIT_MOVES_UNALIGNED)
    if(NOT LMOMKIT_MOVES_UNALIGNED)
      unset(LMOMKIT_MOVES_UNALIGNED CACHE)
      message(FATAL_ERROR "With MinGW's GCC, lmomkit needs binutils 2.38 or later, or its AVX code would crash.")
    endif()
  endif()
endif()
