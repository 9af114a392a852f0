find_package(doctest REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC bala_parsers doctest::doctest)
target_compile_options(test_support PUBLIC -O0)  # Tests spend their time in the libraries.
target_compile_definitions(test_support PUBLIC
  BALA_SOURCE_DIR="${PROJECT_SOURCE_DIR}" BALA_BINARY="${PROJECT_BINARY_DIR}/bala")
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# One program for each folder: tests/verify/*_test.cpp gives test_verify.
file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
foreach(source IN LISTS test_sources)
  get_filename_component(folder ${source} DIRECTORY)
  if(NOT TARGET test_${folder})
    add_executable(test_${folder})
    target_link_libraries(test_${folder} PRIVATE test_support)
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
  target_sources(test_${folder} PRIVATE ${source})
endforeach()
foreach(bytes 32 16)  # The kernels' AVX2 and SSE2 versions.
  add_test(NAME methods_${bytes}_byte_registers COMMAND test_methods)
  set_tests_properties(methods_${bytes}_byte_registers PROPERTIES ENVIRONMENT BALA_REGISTER_BYTES=${bytes})
endforeach()
add_dependencies(test_app bala)
target_link_libraries(test_reports PRIVATE bala_reports)
target_link_libraries(test_library PRIVATE bala::bala)

# The test program gets its own instrumented copy of the parsers. Instrumenting the solver too would double
# the build's time.
option(BALA_SANITIZE_PARSERS "Run the parsers' tests under the address and undefined-behaviour sanitizers" OFF)
if(BALA_SANITIZE_PARSERS)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_library(sanitized_parsers OBJECT ${parser_sources})
  target_compile_options(sanitized_parsers PUBLIC ${sanitizers} -O0 -g1)
  target_compile_definitions(sanitized_parsers PUBLIC _GLIBCXX_ASSERTIONS)
  target_link_options(sanitized_parsers PUBLIC ${sanitizers})
  target_link_libraries(sanitized_parsers PUBLIC bala_parsers)
  target_link_libraries(test_parsers PRIVATE sanitized_parsers)
endif()

add_subdirectory(fuzz)
