# Builds the C libraries with Cargo, and offers them as volrisk::volrisk (static) and volrisk::shared.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml volrisk_version REGEX "^version = \"" LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" volrisk_version "${volrisk_version}")
project(volrisk VERSION ${volrisk_version} LANGUAGES C
        DESCRIPTION "GARCH and DCC models, VaR and ES, without allocation")

if(DEFINED ENV{CARGO})
  set(VOLRISK_CARGO "$ENV{CARGO}" CACHE FILEPATH "Cargo")
endif()
find_program(VOLRISK_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH REQUIRED)
set(VOLRISK_RUST_TARGET "" CACHE STRING "The Rust target triple, when cross-compiling")
set(VOLRISK_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
option(VOLRISK_PROVE_NO_PANIC "Fail unless the optimiser removed every path to a panic" OFF)
option(VOLRISK_INSTALL "Install the libraries, headers and package files" ${PROJECT_IS_TOP_LEVEL})

if(CMAKE_CROSSCOMPILING AND NOT VOLRISK_RUST_TARGET)
  message(FATAL_ERROR "Set VOLRISK_RUST_TARGET to the Rust triple, such as aarch64-unknown-linux-gnu.")
endif()

# Either route makes the target volrisk_build, and sets these. The files are named within volrisk_out.
#   volrisk_static, volrisk_shared    the libraries; the second is empty for firmware
#   volrisk_import                    a DLL's import library
#   volrisk_link                      the shared library's name without its version, for the linker
#   volrisk_soname                    the name that a program records
#   volrisk_system_libraries          what the static library needs
set(volrisk_out "${PROJECT_BINARY_DIR}/lib")
foreach(name IN ITEMS static shared import link soname system_libraries)
  set(volrisk_${name} "")
endforeach()

include(cmake/can-seal.cmake)
if(NOT volrisk_obstacle)
  include(cmake/sealed.cmake)
elseif(VOLRISK_PROVE_NO_PANIC OR VOLRISK_RUST_TARGET MATCHES "-none")
  message(FATAL_ERROR "Firmware and VOLRISK_PROVE_NO_PANIC need a sealed library, but ${volrisk_obstacle}.")
else()
  message(STATUS "volrisk: building a plain Cargo library, since ${volrisk_obstacle}")
  include(cmake/plain.cmake)
endif()

add_library(volrisk::volrisk STATIC IMPORTED GLOBAL)
set_target_properties(volrisk::volrisk PROPERTIES
  IMPORTED_LOCATION "${volrisk_out}/${volrisk_static}"
  INTERFACE_LINK_LIBRARIES "${volrisk_system_libraries}"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
add_dependencies(volrisk::volrisk volrisk_build)

if(volrisk_shared)
  add_library(volrisk::shared SHARED IMPORTED GLOBAL)
  set_target_properties(volrisk::shared PROPERTIES
    IMPORTED_LOCATION "${volrisk_out}/${volrisk_shared}"
    IMPORTED_SONAME "${volrisk_soname}"
    INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
  if(volrisk_import)
    set_target_properties(volrisk::shared PROPERTIES IMPORTED_IMPLIB "${volrisk_out}/${volrisk_import}")
  endif()
  add_dependencies(volrisk::shared volrisk_build)
endif()

if(VOLRISK_INSTALL)
  include(cmake/install.cmake)
endif()
