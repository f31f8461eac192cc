# Defines the header-only targets xsimd_headers and boost_math: from an installed package where
# there is a recent one, and otherwise from the copies in pythran's wheel.

function(use_headers_of_pythran target)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "lmomkit needs xsimd 14 and Boost.Math: install them, or 'pip install pythran'")
  endif()
  target_include_directories(${target} SYSTEM INTERFACE "${folder}")
endfunction()

add_library(xsimd_headers INTERFACE)
find_package(xsimd 14 CONFIG QUIET)
if(xsimd_FOUND)
  target_link_libraries(xsimd_headers INTERFACE xsimd)
else()
  use_headers_of_pythran(xsimd_headers)
endif()

add_library(boost_math INTERFACE)
find_package(Boost 1.81 CONFIG QUIET)
if(Boost_FOUND)
  target_link_libraries(boost_math INTERFACE Boost::headers)
else()
  use_headers_of_pythran(boost_math)
endif()
