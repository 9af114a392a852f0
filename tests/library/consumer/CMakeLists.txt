# A project that uses bala: installed, or fetched from the git repository at BALA_REPOSITORY.
cmake_minimum_required(VERSION 3.22)
project(max_cut LANGUAGES CXX)

if(BALA_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(bala GIT_REPOSITORY ${BALA_REPOSITORY} GIT_TAG ${BALA_COMMIT})
  FetchContent_MakeAvailable(bala)
else()
  find_package(bala 0.1 REQUIRED)
endif()

add_executable(max_cut max_cut.cpp)
target_link_libraries(max_cut PRIVATE bala::bala)

if(NOT BALA_REPOSITORY)
  enable_language(C)
  add_executable(from_c from_c.c)
  target_compile_options(from_c PRIVATE -std=c99 -Wall -Wextra -Wpedantic -Werror)
  target_link_libraries(from_c PRIVATE bala::bala)
endif()
