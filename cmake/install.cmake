# Installs the libraries, the headers, and package files that still work if the prefix is moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/volrisk")
configure_package_config_file(cmake/volrisk-config.cmake.in volrisk-config.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(volrisk-config-version.cmake COMPATIBILITY SameMajorVersion)

file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(cmake/volrisk.pc.in volrisk.pc @ONLY)

install(FILES ${volrisk_files} TYPE LIB)
install(FILES include/volrisk.h include/volrisk.hpp TYPE INCLUDE)
install(DIRECTORY include/volrisk TYPE INCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/volrisk.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/volrisk-config.cmake"
              "${PROJECT_BINARY_DIR}/volrisk-config-version.cmake"
        DESTINATION "${package_dir}")
