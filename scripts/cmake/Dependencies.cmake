# Finds what the solver and its parsers link. scripts/install-deps names the Debian packages.

find_package(OpenMP REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
find_path(BALA_SPECTRA_INCLUDE Spectra/SymEigsSolver.h REQUIRED)
find_path(BALA_LAPACK_INCLUDE lapack.h PATH_SUFFIXES openblas REQUIRED)

# Fill-reducing orderings. Of SuiteSparse only AMD is linked, which is under the BSD licence.
find_path(BALA_AMD_INCLUDE amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(BALA_AMD amd REQUIRED)
find_path(BALA_METIS_INCLUDE metis.h REQUIRED)
find_library(BALA_METIS metis REQUIRED)
add_library(bala_orderings INTERFACE)
target_include_directories(bala_orderings SYSTEM INTERFACE ${BALA_AMD_INCLUDE} ${BALA_METIS_INCLUDE})
target_link_libraries(bala_orderings INTERFACE ${BALA_AMD} ${BALA_METIS})

# OpenBLAS must be its OpenMP build, which shares our threads; the pthread build keeps a pool of its own
# that fights them. Debian installs each build in its own folder and points the plain name at the pthread
# one, so we link the folder's file, and CMake records that folder as the run path. Fedora's is openblaso.
find_library(BALA_OPENBLAS NAMES openblaso openblas PATH_SUFFIXES openblas-openmp REQUIRED)
find_path(BALA_CBLAS_INCLUDE cblas.h PATH_SUFFIXES openblas-openmp openblas REQUIRED)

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
