cmake_minimum_required(VERSION 3.22)
project(bala VERSION 0.1.0 DESCRIPTION "A solver for semidefinite programs" LANGUAGES CXX)

option(BALA_NATIVE "Compile for this processor only, in place of choosing kernels at run time" OFF)
option(BALA_WERROR "Treat compiler warnings as errors" OFF)
option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(OpenMP REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
find_library(BALA_OPENBLAS openblas REQUIRED)
find_library(BALA_QD qd REQUIRED)

# Settings that every target of the project compiles with.
add_library(bala_options INTERFACE)
target_compile_features(bala_options INTERFACE cxx_std_20)
target_include_directories(bala_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(bala_options INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
  $<$<BOOL:${BALA_NATIVE}>:BALA_NATIVE>)
target_compile_options(bala_options INTERFACE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
  $<$<BOOL:${BALA_WERROR}>:-Werror> $<$<BOOL:${BALA_NATIVE}>:-march=native>)
target_link_libraries(bala_options INTERFACE fmt::fmt)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS lib/*.cpp)
add_library(bala_core STATIC ${core_sources})
target_link_libraries(bala_core PUBLIC bala_options Eigen3::Eigen OpenMP::OpenMP_CXX ${BALA_OPENBLAS} ${BALA_QD})

file(GLOB_RECURSE parser_sources CONFIGURE_DEPENDS parsers/*.cpp)
if(parser_sources)
  add_library(bala_parsers STATIC ${parser_sources})
  target_link_libraries(bala_parsers PUBLIC bala_core ZLIB::ZLIB nlohmann_json::nlohmann_json)
endif()

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
if(EXISTS ${PROJECT_SOURCE_DIR}/app/main.cpp)
  add_executable(bala ${app_sources})
  target_compile_definitions(bala PRIVATE BALA_VERSION="${PROJECT_VERSION}")
  target_compile_options(bala PRIVATE -O1)  # Nothing here is hot, and CLI11 is slow to optimise.
  target_link_libraries(bala PRIVATE bala_parsers CLI11::CLI11 spdlog::spdlog)
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
