option(BALA_FUZZ "Build the readers' libFuzzer targets, which need Clang" OFF)
if(NOT BALA_FUZZ)
  return()
endif()

# Only the parsers are instrumented: coverage of the numerical code would steer the search away from them.
set(checks -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all)
target_compile_options(bala_parsers PUBLIC ${checks} -O1 -gline-tables-only)
target_compile_definitions(bala_parsers PUBLIC _GLIBCXX_ASSERTIONS)
target_link_options(bala_parsers PUBLIC ${checks})

add_library(fuzz_support STATIC harness.cpp ../support/problem_text.cpp)
target_link_libraries(fuzz_support PUBLIC bala_parsers)
target_compile_definitions(fuzz_support PUBLIC BALA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_options(fuzz_support PUBLIC -fsanitize=fuzzer)

# NAME_fuzzer.cpp gives the target fuzz_NAME.
file(GLOB fuzzers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_fuzzer.cpp)
foreach(source IN LISTS fuzzers)
  string(REPLACE _fuzzer.cpp "" name ${source})
  add_executable(fuzz_${name} ${source})
  target_link_libraries(fuzz_${name} PRIVATE fuzz_support)
endforeach()
