# The licences of what bala's binaries hold, which the file NOTICE lists. scripts/notices has the copyright files
# of Debian 12's packages, and the texts that those refer to.

# install_notices(INSTALL_OPTION...)
function(install_notices)
  file(GLOB notices ${PROJECT_SOURCE_DIR}/scripts/notices/*)
  install(FILES ${notices} ${ARGN})
endfunction()
