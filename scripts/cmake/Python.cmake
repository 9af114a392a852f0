# The Python package. The target bala_python lays it out under python/ in the build folder, where the tests
# import it, and the install component `wheel` is what pyproject.toml packs.

find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python module needs Python 3.11 or later with its headers (Debian's python3-dev). "
                      "scripts/install-deps installs them.")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED HINTS ${nanobind_folder})

set(package ${PROJECT_BINARY_DIR}/python/bala)
if(BALA_STABLE_ABI)  # Before Python 3.12, only a backend in a package of its own can serve that ABI.
  set(abi_options BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.11)
endif()
nanobind_add_module(bala_python NB_SUPPRESS_WARNINGS ${abi_options} app/python/native.cpp app/process/startup.cpp)
set_target_properties(bala_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
target_compile_definitions(bala_python PRIVATE BALA_VERSION="${PROJECT_VERSION}")
# With an OpenBLAS of its own, hidden, the module cannot be handed another package's BLAS.
target_link_libraries(bala_python PRIVATE bala_public bala_core ${BALA_BLAS_ARCHIVES})
target_link_options(bala_python PRIVATE ${hide_libraries})

file(MAKE_DIRECTORY ${package})
file(GLOB package_files CONFIGURE_DEPENDS app/python/bala/*.py app/python/bala/*.pyi app/python/bala/py.typed)
foreach(file IN LISTS package_files)
  cmake_path(GET file FILENAME name)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

set(in_wheel COMPONENT wheel EXCLUDE_FROM_ALL)
install(TARGETS bala_python DESTINATION bala ${in_wheel})
install(TARGETS bala DESTINATION bala/bin ${in_wheel})
install(FILES ${package_files} DESTINATION bala ${in_wheel})
install(FILES app/python/bala_launcher.py DESTINATION . ${in_wheel})

if(SKBUILD)
  set(as_notice DESTINATION ${SKBUILD_METADATA_DIR}/licenses ${in_wheel})
  install_notices(${as_notice})
  file(GLOB nanobind_licence ${nanobind_folder}/../../nanobind-*.dist-info/licenses/LICENSE)
  install(FILES ${nanobind_licence} ${as_notice} RENAME copyright-nanobind)
  # The notice of nanobind's hash table is the comment that opens its header.
  install(FILES ${nanobind_folder}/../ext/robin_map/include/tsl/robin_map.h ${as_notice} RENAME copyright-robin-map.h)
endif()
