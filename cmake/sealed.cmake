# The sealed libraries of tools/build-c-library.sh.
set(volrisk_static libvolrisk.a)
if(NOT VOLRISK_RUST_TARGET MATCHES "-none")
  set(volrisk_shared libvolrisk.so.0)
  set(volrisk_soname libvolrisk.so.0)
  set(volrisk_link libvolrisk.so)
endif()
set(volrisk_files ${volrisk_static} ${volrisk_shared} ${volrisk_link})
list(TRANSFORM volrisk_files PREPEND "${volrisk_out}/")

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
