# The function bala for Octave or MATLAB. The target bala_mex lays it out under matlab/ in the build folder.

enable_language(C)
set(mex_folder ${PROJECT_BINARY_DIR}/matlab)
if(BALA_MEX STREQUAL "MATLAB")
  find_package(Matlab REQUIRED)
  matlab_add_mex(NAME bala_mex SRC app/matlab/bala_mex.c)
  target_link_libraries(bala_mex bala_public bala_core ${BALA_BLAS_ARCHIVES})
elseif(BALA_MEX STREQUAL "Octave")
  execute_process(COMMAND mkoctfile -p OCTINCLUDEDIR OUTPUT_VARIABLE octave_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_path(BALA_MEX_INCLUDE mex.h HINTS ${octave_headers})
  if(NOT BALA_MEX_INCLUDE)
    message(FATAL_ERROR "The MEX file needs Octave's headers (Debian's octave-dev). "
                        "scripts/install-deps --octave installs them.")
  endif()
  add_library(bala_mex MODULE app/matlab/bala_mex.c)
  set_target_properties(bala_mex PROPERTIES PREFIX "" SUFFIX .mex C_VISIBILITY_PRESET default)
  target_include_directories(bala_mex SYSTEM PRIVATE ${BALA_MEX_INCLUDE})
  target_link_libraries(bala_mex PRIVATE bala_public bala_core ${BALA_BLAS_ARCHIVES})
  target_link_options(bala_mex PRIVATE $<$<PLATFORM_ID:Darwin>:LINKER:-undefined$<COMMA>dynamic_lookup>)
else()
  message(FATAL_ERROR "BALA_MEX must be Octave or MATLAB, not ${BALA_MEX}")
endif()

# With an OpenBLAS of its own, hidden, it cannot be handed MATLAB's BLAS, whose integers have 64 bits. OpenMP's
# threads outlive a solve, so the file must stay loaded after `clear`.
target_link_options(bala_mex PRIVATE ${hide_libraries} $<$<PLATFORM_ID:Linux>:LINKER:-znodelete>)
set_target_properties(bala_mex PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${mex_folder}/private)
configure_file(app/matlab/bala.m ${mex_folder}/bala.m COPYONLY)
add_dependencies(bala bala_mex)
install(TARGETS bala_mex DESTINATION ${CMAKE_INSTALL_LIBDIR}/bala/matlab/private)
install(FILES app/matlab/bala.m DESTINATION ${CMAKE_INSTALL_LIBDIR}/bala/matlab)
