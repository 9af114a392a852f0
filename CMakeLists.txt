cmake_minimum_required(VERSION 3.22)
project(bala VERSION 0.2.0 DESCRIPTION "A solver for semidefinite programs" LANGUAGES CXX)

option(BALA_NATIVE "Compile for this processor only, in place of choosing kernels at run time" OFF)
option(BALA_STATIC_RUNTIME "Link OpenBLAS and OpenMP into the program, where their archives exist" ON)
option(BALA_WERROR "Treat compiler warnings as errors" OFF)
option(BALA_PYTHON "Build the Python module, which needs nanobind" OFF)
option(BALA_STABLE_ABI "Build that module for every Python from 3.11 on; it then needs nanobind-backend" OFF)
option(BALA_HEADER_ONLY "Compile fmt and spdlog from their headers, in place of linking their libraries" OFF)
option(BALA_MATLAB_FILES "Read MAT-files, if libmatio is found" ON)
set(BALA_MEX "" CACHE STRING "Octave or MATLAB, to build the function bala for it")

if(PROJECT_IS_TOP_LEVEL)
  if(SKBUILD)  # Under pip.
    option(BUILD_TESTING "Build the tests" OFF)
  else()
    option(BUILD_TESTING "Build the tests" ON)
  endif()
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

# A unity batch parses Eigen, and optimises its kernels, once for many files. A compiler cache does better file by file.
if(NOT DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Makes a batch of each folder, so that an edit rebuilds little.
function(batch_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${source})
    cmake_path(GET path PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# The same objects go into the program and the shared library. Hidden symbols keep calls between them direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

include(scripts/cmake/Dependencies.cmake)

# Settings that every target of the project compiles with.
add_library(bala_options INTERFACE)
target_compile_features(bala_options INTERFACE cxx_std_20)
target_include_directories(bala_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(bala_options INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
  $<$<BOOL:${BALA_NATIVE}>:BALA_NATIVE>)
target_compile_options(bala_options INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wno-psabi -fno-math-errno
  -fno-trapping-math -ffp-contract=fast $<$<BOOL:${BALA_WERROR}>:-Werror>
  $<$<CONFIG:>:-O3>)  # For a parent project that names no build type.
if(CMAKE_UNITY_BUILD)
  # GCC takes a source that a batch includes for a header, in which file-local types would be a fault.
  target_compile_options(bala_options INTERFACE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
endif()
if(BALA_NATIVE)
  target_compile_options(bala_options INTERFACE -march=native
    $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-mprefer-vector-width=512>)
endif()
target_link_libraries(bala_options INTERFACE fmt::fmt$<$<BOOL:${BALA_HEADER_ONLY}>:-header-only>)
if(fmt_VERSION VERSION_GREATER_EQUAL 11)  # Otherwise its core.h may leave out fmt::format.
  target_compile_definitions(bala_options INTERFACE FMT_DEPRECATED_HEAVY_CORE)
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS lib/*.cpp)
add_library(bala_core STATIC ${core_sources})
batch_by_folder(bala_core)
target_link_libraries(bala_core PUBLIC bala_options bala_blas Eigen3::Eigen OpenMP::OpenMP_CXX PRIVATE bala_orderings)

file(GLOB_RECURSE parser_sources CONFIGURE_DEPENDS parsers/*.cpp)
add_library(bala_parsers STATIC ${parser_sources})
batch_by_folder(bala_parsers)
target_link_libraries(bala_parsers PUBLIC bala_core ZLIB::ZLIB nlohmann_json::nlohmann_json bala_text)
set_source_files_properties(parsers/matlab/mat_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "${matio_options}")

file(GLOB report_sources CONFIGURE_DEPENDS app/reports/*.cpp)
add_library(bala_reports STATIC ${report_sources})
target_compile_options(bala_reports PRIVATE -O1)
target_link_libraries(bala_reports PUBLIC bala_parsers)

# What the public header declares. These objects go into the shared library and the Python module.
file(GLOB public_sources CONFIGURE_DEPENDS app/library/*.cpp)
add_library(bala_public OBJECT ${public_sources})
target_include_directories(bala_public PUBLIC app/library/include lib/model/include)
target_compile_definitions(bala_public PRIVATE BALA_VERSION="${PROJECT_VERSION}")
target_link_libraries(bala_public PUBLIC bala_reports)

if(NOT APPLE)
  set(hide_libraries LINKER:--exclude-libs,ALL,--gc-sections,--as-needed)
endif()

# The public library is shared, so that its users need none of our dependencies' headers.
add_library(bala_library SHARED)
add_library(bala::bala ALIAS bala_library)
set_target_properties(bala_library PROPERTIES OUTPUT_NAME bala EXPORT_NAME bala
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(bala_library PUBLIC cxx_std_17)
target_include_directories(bala_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/app/library/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/model/include>)
target_link_libraries(bala_library PRIVATE bala_public)
target_link_options(bala_library PRIVATE ${hide_libraries} $<$<PLATFORM_ID:Linux>:LINKER:--no-undefined>)

# A project that fetches bala wants only the library.
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp app/batch/*.cpp app/commands/*.cpp app/process/*.cpp
  app/terminal/*.cpp)
add_executable(bala ${app_sources})
target_compile_definitions(bala PRIVATE BALA_VERSION="${PROJECT_VERSION}")
target_compile_options(bala PRIVATE -O1)  # Nothing here is hot, and CLI11 is slow to optimise.
target_link_libraries(bala PRIVATE bala_reports CLI11::CLI11 spdlog::spdlog$<$<BOOL:${BALA_HEADER_ONLY}>:_header_only>)
target_link_options(bala PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--as-needed>)
include(scripts/cmake/StaticRuntime.cmake)
add_dependencies(bala bala_library)  # So that this one target builds all that is installed.

include(scripts/cmake/Install.cmake)
if(BALA_PYTHON)
  include(scripts/cmake/Python.cmake)
endif()
if(BALA_MEX)
  include(scripts/cmake/Mex.cmake)
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()

add_executable(bench_kernels EXCLUDE_FROM_ALL scripts/benchmarks/bench_kernels.cpp)
target_link_libraries(bench_kernels PRIVATE bala_core)
