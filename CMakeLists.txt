# Builds the C libraries with Cargo, and offers them as volrisk::volrisk (static) and volrisk::shared.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml volrisk_version REGEX "^version = \"" LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" volrisk_version "${volrisk_version}")
project(volrisk VERSION ${volrisk_version} LANGUAGES C
        DESCRIPTION "GARCH and DCC models, VaR and ES, without allocation")

if(APPLE OR WIN32)
  message(FATAL_ERROR "volrisk's C libraries are sealed with GNU binutils, which needs an ELF target.")
endif()

find_program(VOLRISK_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
set(VOLRISK_RUST_TARGET "" CACHE STRING "The Rust target triple, when cross-compiling")
set(VOLRISK_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
option(VOLRISK_PROVE_NO_PANIC "Fail unless the optimiser removed every path to a panic" OFF)
option(VOLRISK_INSTALL "Install the libraries, headers and package files" ${PROJECT_IS_TOP_LEVEL})

if(CMAKE_CROSSCOMPILING AND NOT VOLRISK_RUST_TARGET)
  message(FATAL_ERROR "Set VOLRISK_RUST_TARGET to the Rust triple, such as aarch64-unknown-linux-gnu.")
endif()

set(volrisk_out "${PROJECT_BINARY_DIR}/lib")
set(volrisk_files "${volrisk_out}/libvolrisk.a")
if(NOT VOLRISK_RUST_TARGET MATCHES "-none")
  set(volrisk_shared "${volrisk_out}/libvolrisk.so.0")
  list(APPEND volrisk_files "${volrisk_shared}" "${volrisk_out}/libvolrisk.so")
endif()

set(volrisk_options "")
if(VOLRISK_RUST_TARGET)
  list(APPEND volrisk_options --target "${VOLRISK_RUST_TARGET}")
endif()
if(VOLRISK_PROVE_NO_PANIC)
  list(APPEND volrisk_options --prove)
endif()

# CMake splits CC="ccache gcc" into a compiler and its first arguments.
string(STRIP "${CMAKE_C_COMPILER} ${CMAKE_C_COMPILER_ARG1}" volrisk_cc)

# It runs every time, because Cargo knows best what is out of date.
add_custom_target(volrisk_build ALL
  COMMAND "${CMAKE_COMMAND}" -E env "CC=${volrisk_cc}" "CARGO=${VOLRISK_CARGO}"
          "CARGO_TARGET_DIR=${VOLRISK_CARGO_TARGET_DIR}"
          bash tools/build-c-library.sh ${volrisk_options} "${volrisk_out}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS ${volrisk_files}
  USES_TERMINAL VERBATIM)

add_library(volrisk::volrisk STATIC IMPORTED GLOBAL)
set_target_properties(volrisk::volrisk PROPERTIES
  IMPORTED_LOCATION "${volrisk_out}/libvolrisk.a"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
add_dependencies(volrisk::volrisk volrisk_build)

if(volrisk_shared)
  add_library(volrisk::shared SHARED IMPORTED GLOBAL)
  set_target_properties(volrisk::shared PROPERTIES
    IMPORTED_LOCATION "${volrisk_shared}"
    IMPORTED_SONAME libvolrisk.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
  add_dependencies(volrisk::shared volrisk_build)
endif()

if(VOLRISK_INSTALL)
  include(cmake/install.cmake)
endif()
