# Installs the libraries, the headers, and package files that still work if the prefix is moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Windows looks for a DLL beside the programs.
set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
  list(REMOVE_ITEM volrisk_files "${volrisk_out}/${volrisk_shared}")
  install(FILES "${volrisk_out}/${volrisk_shared}" DESTINATION "${shared_dir}")
endif()

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/volrisk")
configure_package_config_file(cmake/volrisk-config.cmake.in volrisk-config.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR shared_dir)
write_basic_package_version_file(volrisk-config-version.cmake COMPATIBILITY SameMajorVersion)

file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM volrisk_system_libraries PREPEND " -l" OUTPUT_VARIABLE private_libraries)
list(JOIN private_libraries "" private_libraries)
configure_file(cmake/volrisk.pc.in volrisk.pc @ONLY)

install(FILES ${volrisk_files} TYPE LIB)
install(FILES include/volrisk.h include/volrisk.hpp TYPE INCLUDE)
install(DIRECTORY include/volrisk TYPE INCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/volrisk.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/volrisk-config.cmake"
              "${PROJECT_BINARY_DIR}/volrisk-config-version.cmake"
        DESTINATION "${package_dir}")
