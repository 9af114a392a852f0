# Finds what bala links, and names all that is missing at once.

set(missing "")

# need(WHAT DEBIAN_PACKAGE VARIABLE...): WHAT is missing unless every one of the variables is set.
macro(need what debian_package)
  foreach(variable ${ARGN})
    if(NOT ${variable})
      string(APPEND missing "  ${what} (${debian_package})\n")
      break()
    endif()
  endforeach()
endmacro()

find_package(OpenMP QUIET)
need("OpenMP" g++ OpenMP_CXX_FOUND)
find_package(Eigen3 3.4 QUIET NO_MODULE)
need("Eigen 3.4" libeigen3-dev Eigen3_FOUND)
find_package(fmt 9.1 QUIET)
need("fmt 9.1" libfmt-dev fmt_FOUND)
find_package(nlohmann_json QUIET)
need("nlohmann-json" nlohmann-json3-dev nlohmann_json_FOUND)
find_package(ZLIB QUIET)
need("zlib" zlib1g-dev ZLIB_FOUND)
find_path(BALA_LAPACK_INCLUDE lapack.h PATH_SUFFIXES openblas)
need("LAPACKE's headers" liblapacke-dev BALA_LAPACK_INCLUDE)

# The fill-reducing ordering. Of SuiteSparse only AMD is linked, which is under the BSD licence.
find_path(BALA_AMD_INCLUDE amd.h PATH_SUFFIXES suitesparse)
find_library(BALA_AMD amd)
need("SuiteSparse's AMD" libsuitesparse-dev BALA_AMD_INCLUDE BALA_AMD)

# OpenBLAS must be its OpenMP build, which shares our threads; the pthread build keeps a pool of its own
# that fights them. Debian installs each build in its own folder and points the plain name at the pthread
# one, so we link the folder's file, and CMake records that folder as the run path. Fedora's is openblaso.
find_library(BALA_OPENBLAS NAMES openblaso openblas PATH_SUFFIXES openblas-openmp)
find_path(BALA_CBLAS_INCLUDE cblas.h PATH_SUFFIXES openblas-openmp openblas)
need("OpenBLAS's OpenMP build" libopenblas-openmp-dev BALA_OPENBLAS BALA_CBLAS_INCLUDE)

if(PROJECT_IS_TOP_LEVEL)  # Only the program needs these.
  find_package(spdlog QUIET)
  need("spdlog" libspdlog-dev spdlog_FOUND)
  find_package(CLI11 QUIET)
  need("CLI11" libcli11-dev CLI11_FOUND)
endif()

if(missing)
  message(FATAL_ERROR "bala needs these libraries, which were not found:\n${missing}"
                      "On Debian, scripts/install-deps in bala's sources installs the packages in brackets.")
endif()

add_library(bala_orderings INTERFACE)
target_include_directories(bala_orderings SYSTEM INTERFACE ${BALA_AMD_INCLUDE})
target_link_libraries(bala_orderings INTERFACE ${BALA_AMD})

add_library(bala_blas INTERFACE)
target_include_directories(bala_blas SYSTEM INTERFACE ${BALA_CBLAS_INCLUDE} ${BALA_LAPACK_INCLUDE})
target_link_libraries(bala_blas INTERFACE ${BALA_OPENBLAS})

if(NOT CMAKE_CROSSCOMPILING)
  include(CheckCXXSourceRuns)
  include(CMakePushCheckState)
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_LIBRARIES ${BALA_OPENBLAS})
  check_cxx_source_runs([[
    extern "C" int openblas_get_parallel();
    int main() { return openblas_get_parallel() == 2 ? 0 : 1; }
  ]] BALA_OPENBLAS_USES_OPENMP)
  cmake_pop_check_state()
  if(NOT BALA_OPENBLAS_USES_OPENMP)
    message(WARNING "${BALA_OPENBLAS} is not OpenBLAS's OpenMP build, so --threads will not govern it. "
                    "Run scripts/install-deps and configure a fresh build folder.")
  endif()
endif()
