# Links OpenBLAS and GCC's OpenMP and Fortran run-time libraries into the program, if all three archives exist.
# Loading the shared OpenBLAS takes longer than solving a small problem, and app/process/startup.cpp can act only
# on a libgomp that starts after it. The shared library uses the shared ones in any case.

if(NOT BALA_STATIC_RUNTIME OR NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  return()
endif()

string(REGEX REPLACE "\\.so$" ".a" archives "${BALA_OPENBLAS}")
foreach(name libgomp.a libgfortran.a)
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=${name}
    OUTPUT_VARIABLE archive OUTPUT_STRIP_TRAILING_WHITESPACE)
  list(APPEND archives ${archive})
endforeach()
list(APPEND archives pthread ${CMAKE_DL_LIBS})  # Before glibc 2.34, these were libraries of their own.

# Dropping unused sections leaves one string routine of libgfortran, and none that needs libquadmath.
set(static_options LINKER:--gc-sections,--as-needed)
include(CheckCXXSourceCompiles)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES ${archives})
set(CMAKE_REQUIRED_LINK_OPTIONS ${static_options})
check_cxx_source_compiles([[
  extern "C" void dsyevd_();
  int main() { dsyevd_(); }
]] BALA_STATIC_RUNTIME_LINKS)
cmake_pop_check_state()
if(NOT BALA_STATIC_RUNTIME_LINKS)
  return()
endif()

target_link_libraries(bala PRIVATE bala_core ${archives})
target_link_options(bala PRIVATE ${static_options})

# What the Python module can take: libgomp's archive is not position-independent.
set(BALA_BLAS_ARCHIVES ${archives})
list(FILTER BALA_BLAS_ARCHIVES EXCLUDE REGEX "libgomp")
