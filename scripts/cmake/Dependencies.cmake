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

# need_headers(WHAT DEBIAN_PACKAGE PACKAGE TARGET HEADER): a library that is only headers may be a plain folder,
# which BALA_<PACKAGE>_INCLUDE names.
macro(need_headers what debian_package package target header)
  string(TOUPPER BALA_${package}_INCLUDE folder)
  if(NOT ${folder})
    find_package(${package} QUIET NO_MODULE)
  endif()
  if(NOT TARGET ${target})
    find_path(${folder} ${header} PATH_SUFFIXES eigen3)
    if(EXISTS ${${folder}}/${header})
      add_library(${target} INTERFACE IMPORTED)
      target_include_directories(${target} INTERFACE ${${folder}})
    else()
      string(APPEND missing "  ${what} (${debian_package}), or -D${folder}=FOLDER for the folder that holds ${header}\n")
    endif()
  endif()
endmacro()

find_package(OpenMP QUIET COMPONENTS CXX)
need("OpenMP" "g++, or libomp-dev for clang" OpenMP_CXX_FOUND)
need_headers("Eigen 3.4 or later" libeigen3-dev Eigen3 Eigen3::Eigen Eigen/Core)
need_headers("nlohmann-json" nlohmann-json3-dev nlohmann_json nlohmann_json::nlohmann_json nlohmann/json.hpp)
find_package(fmt 9.1 QUIET)
need("fmt 9.1 or later" libfmt-dev fmt_FOUND)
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
  need_headers("CLI11" libcli11-dev CLI11 CLI11::CLI11 CLI/App.hpp)
endif()

# What the C and C++ libraries have under glibc and GCC, and may lack elsewhere.
find_package(Iconv QUIET)
need("iconv" libc6-dev Iconv_FOUND)
add_library(bala_text INTERFACE)
target_link_libraries(bala_text INTERFACE Iconv::Iconv ${CMAKE_DL_LIBS})
if(APPLE)
  need_headers("fast_float 6 or later" libfast-float-dev FastFloat FastFloat::fast_float fast_float/fast_float.h)
  target_link_libraries(bala_text INTERFACE FastFloat::fast_float)
endif()

if(missing)
  message(FATAL_ERROR "bala needs these libraries, which were not found:\n${missing}"
                      "On Debian, scripts/install-deps in bala's sources installs the packages in brackets.")
endif()

# libmatio is loaded when a MAT-file is read, from the file that belongs to the header in use.
find_path(BALA_MATIO_INCLUDE matio.h)
find_library(BALA_MATIO matio)
if(BALA_MATLAB_FILES AND BALA_MATIO_INCLUDE AND BALA_MATIO)
  file(REAL_PATH ${BALA_MATIO} matio_file)
  string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" matio_file ${matio_file})
  set(matio_options -DBALA_MATIO_LIBRARY="${matio_file}" -idirafter${BALA_MATIO_INCLUDE})
elseif(BALA_MATLAB_FILES)
  message(NOTICE "libmatio (libmatio-dev) was not found, so this build will read no MAT-files.")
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
  set(CMAKE_REQUIRED_LIBRARIES ${BALA_OPENBLAS} OpenMP::OpenMP_CXX)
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
