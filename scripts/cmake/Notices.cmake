# The licences of what bala's binaries hold, which the file NOTICE lists. They are copied from the Debian packages
# that bala is built with, so they are those of the versions in use.

# install_notices(INSTALL_OPTION...)
function(install_notices)
  set(names openblas lapacke eigen suitesparse fmt spdlog cli11 nlohmann-json gcc)
  set(packages libopenblas-openmp-dev liblapacke-dev libeigen3-dev libsuitesparse-dev
    libfmt-dev libspdlog-dev libcli11-dev nlohmann-json3-dev libgomp1)
  foreach(name package IN ZIP_LISTS names packages)
    install_if_present(/usr/share/doc/${package}/copyright copyright-${name} ${ARGN})
  endforeach()
  foreach(licence Apache-2.0 GPL-3 LGPL-2.1 MPL-2.0)  # Those files only refer to these texts.
    install_if_present(/usr/share/common-licenses/${licence} licence-${licence} ${ARGN})
  endforeach()
endfunction()

# install_if_present(FILE NAME INSTALL_OPTION...)
function(install_if_present file name)
  if(EXISTS "${file}")
    file(REAL_PATH ${file} original)
    install(FILES ${original} ${ARGN} RENAME ${name})
  endif()
endfunction()
