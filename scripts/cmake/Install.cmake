# `cmake --install`, and the Debian package that `cpack` makes of the same files.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
include(${CMAKE_CURRENT_LIST_DIR}/Notices.cmake)

install(TARGETS bala)
install(TARGETS bala_library EXPORT bala INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY app/library/include/ lib/model/include/ TYPE INCLUDE)
install(DIRECTORY data/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bala)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md NOTICE TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install_notices(TYPE DOC)

# The library hides all that it links, so the exported target is the whole of the package's configuration.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/bala)
install(EXPORT bala NAMESPACE bala:: FILE bala-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(bala-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/bala-config-version.cmake DESTINATION ${package_folder})

set(manuals ${PROJECT_BINARY_DIR}/manuals)
file(MAKE_DIRECTORY ${manuals})
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  add_custom_command(TARGET bala POST_BUILD
    COMMAND bala manual man --output ${manuals}/bala.1.gz
    COMMAND bala manual bash --output ${manuals}/bala
    VERBATIM)
endif()
install(FILES ${manuals}/bala.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manuals}/bala DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bala authors" CACHE STRING "The package's maintainer")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "bala solves semidefinite, second-order cone and linear programs from SDPA and
CBF files. This package holds the command, and the C++ library with its header.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libopenblas0-openmp)  # dpkg-shlibdeps would accept any of its builds.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libmatio11)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)           # This also has ldconfig run on installation.
include(CPack)
