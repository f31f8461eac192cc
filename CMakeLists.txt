cmake_minimum_required(VERSION 3.24)
project(lmomkit LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
include(cmake/platform.cmake)

option(LMOMKIT_WERROR "Treat warnings as errors" OFF)
option(LMOMKIT_PYTHON "Build the extension modules" ON)
set(LMOMKIT_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as address,undefined")
set(LMOMKIT_PATHS "${default_paths}" CACHE STRING "The SIMD paths to build")

# cpp/bindings/cpu.cpp tests for the same features.
set(flags_baseline "")
set(flags_avx2 -mavx2 -mfma -mbmi2 ${platform_avx_flags})
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512cd -mavx512dq)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  list(APPEND flags_avx512 -Wno-uninitialized -Wno-maybe-uninitialized)  # its own headers set these off
endif()
# GCC otherwise copies an array of vectors 16 bytes at a time, which stalls the load that follows.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  list(APPEND flags_avx2 -mmove-max=256 -mstore-max=256)
  list(APPEND flags_avx512 -mmove-max=512 -mstore-max=512)
endif()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${LMOMKIT_WERROR})
# The code says where it wants a fused multiply-add; compensated sums need the others left alone.
add_compile_options(-Wall -Wextra -Wshadow -Wno-psabi -ffp-contract=off -fno-math-errno)
if(LMOMKIT_SANITIZE)
  add_compile_options(-fsanitize=${LMOMKIT_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=${LMOMKIT_SANITIZE})
  # Checking every temporary of the unrolled networks takes the compiler many minutes. Their reads
  # and writes of memory are still checked.
  set_source_files_properties(cpp/simd/sort.cpp PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=undefined;-fno-sanitize-address-use-after-scope")
endif()

find_package(Threads REQUIRED)
include(cmake/headers.cmake)
include_directories(cpp)

file(GLOB scalar_sources CONFIGURE_DEPENDS cpp/support/*.cpp cpp/text/*.cpp)
file(GLOB vector_sources CONFIGURE_DEPENDS
  cpp/simd/*.cpp cpp/moments/*.cpp cpp/families/*.cpp cpp/fit/*.cpp cpp/select/*.cpp
  cpp/ranks/*.cpp cpp/regression/*.cpp cpp/censored/*.cpp cpp/simulate/*.cpp cpp/drivers/*.cpp)

add_library(scalar OBJECT ${scalar_sources})
target_link_libraries(scalar PUBLIC Threads::Threads PRIVATE boost_math)

if(LMOMKIT_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  add_library(bindings OBJECT
    cpp/bindings/specs.cpp cpp/bindings/samples.cpp cpp/bindings/distributions.cpp
    cpp/bindings/simulation.cpp cpp/bindings/studies.cpp cpp/bindings/defined.cpp
    cpp/bindings/text.cpp cpp/bindings/short_calls.cpp cpp/bindings/ordered.cpp
    cpp/bindings/censored.cpp)
  target_link_libraries(bindings PUBLIC pybind11::module)
  target_compile_options(bindings PRIVATE -O2)
  set_target_properties(bindings PROPERTIES UNITY_BUILD ON)  # parses pybind11 once
  Python_add_library(_cpu MODULE WITH_SOABI cpp/bindings/cpu.cpp)
  install(TARGETS _cpu DESTINATION lmomkit)
endif()

# Each path is a module of its own. Were they linked together, the linker could keep the AVX-512
# copy of an inline function for every caller.
foreach(path IN LISTS LMOMKIT_PATHS)
  add_library(core_${path} OBJECT ${vector_sources})
  target_compile_options(core_${path} PRIVATE ${flags_${path}})
  target_link_libraries(core_${path} PRIVATE xsimd_headers)
  target_precompile_headers(core_${path} PRIVATE
    <xsimd/xsimd.hpp> <algorithm> <functional> <memory> <span> <string> <vector>)
  if(LMOMKIT_PYTHON)
    pybind11_add_module(_core_${path} NO_EXTRAS OPT_SIZE cpp/bindings/module.cpp)
    target_compile_definitions(_core_${path} PRIVATE LMOMKIT_MODULE=_core_${path})
    target_link_libraries(_core_${path} PRIVATE core_${path} scalar bindings)
    install(TARGETS _core_${path} DESTINATION lmomkit)
  endif()
  add_executable(check_${path} EXCLUDE_FROM_ALL tests/core/check.cpp tests/core/platform.cpp)
  add_executable(hot_loops_${path} EXCLUDE_FROM_ALL benchmarks/hot_loops.cpp)
  foreach(program check_${path} hot_loops_${path})
    target_compile_options(${program} PRIVATE ${flags_${path}})
    target_link_libraries(${program} PRIVATE core_${path} scalar xsimd_headers)
  endforeach()
endforeach()
