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
    add_library(${folder}_cases OBJECT)
    target_link_libraries(${folder}_cases PUBLIC test_support)
    add_executable(test_${folder})
    target_link_libraries(test_${folder} PRIVATE ${folder}_cases)
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
  target_sources(${folder}_cases PRIVATE ${source})
endforeach()

# The AVX2 and SSE2 versions of the kernels, and of OpenBLAS's, where the processor can run them.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" AND EXISTS /proc/cpuinfo)
  file(STRINGS /proc/cpuinfo has_avx2 REGEX " avx2 " LIMIT_COUNT 1)
  set(register_sizes 16 32)
  set(core_types Nehalem Haswell)
  foreach(bytes core IN ZIP_LISTS register_sizes core_types)
    foreach(folder linalg methods)
      if(bytes EQUAL 16 OR has_avx2)
        add_test(NAME ${folder}_on_${core} COMMAND test_${folder})
        set_tests_properties(${folder}_on_${core} PROPERTIES
          ENVIRONMENT "BALA_REGISTER_BYTES=${bytes};OPENBLAS_CORETYPE=${core}")
      endif()
    endforeach()
  endforeach()
endif()
add_dependencies(test_app bala)
target_link_libraries(reports_cases PUBLIC bala_reports)
target_link_libraries(library_cases PUBLIC bala::bala)

# One more program runs the same cases on an instrumented copy of the solver and the parsers.
option(BALA_SANITIZE "Also run the tests under the address and undefined-behaviour sanitizers" OFF)
if(BALA_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_executable(test_sanitized ${core_sources} ${parser_sources})
  batch_by_folder(test_sanitized)
  # BALA_NATIVE spares two copies of each plain kernel. The sanitizers cause false warnings in GCC.
  target_compile_definitions(test_sanitized PRIVATE _GLIBCXX_ASSERTIONS BALA_NATIVE)
  target_compile_options(test_sanitized PRIVATE ${sanitizers} -O1 -g1 -w)
  target_link_options(test_sanitized PRIVATE ${sanitizers})
  target_link_libraries(test_sanitized PRIVATE bala_orderings $<TARGET_FILE:test_support> bala_parsers)
  add_dependencies(test_sanitized test_support)
  foreach(folder cones driver linalg methods model parsers platform presolve verify)
    target_sources(test_sanitized PRIVATE $<TARGET_OBJECTS:${folder}_cases>)
  endforeach()
  # These sweep hundreds of problems through the same code, and would take minutes.
  add_test(NAME sanitized COMMAND test_sanitized "--test-case-exclude=*solves nearly all*,*conversion of a mesh*"
    --source-file-exclude=*/evidence_test*,*/planted_test*,*/units_test*,*/routes_test*,*/warm_sweeps_test*)
  # One test counts allocations with an operator new of its own.
  set_tests_properties(sanitized PROPERTIES ENVIRONMENT ASAN_OPTIONS=alloc_dealloc_mismatch=0)
endif()

add_subdirectory(fuzz)
