# The libraries of the package in c-library/, as Cargo makes them. They need no shell and no binutils.

# With the target always named, Cargo's own configuration cannot move the files.
set(volrisk_triple "${VOLRISK_RUST_TARGET}")
if(NOT volrisk_triple)
  execute_process(COMMAND "${VOLRISK_CARGO}" -vV OUTPUT_VARIABLE volrisk_triple COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX REPLACE ".*host: ([^\r\n]+).*" "\\1" volrisk_triple "${volrisk_triple}")
endif()
if((MSVC AND NOT volrisk_triple MATCHES "msvc") OR (MINGW AND volrisk_triple MATCHES "msvc"))
  message(FATAL_ERROR "Rust's ${volrisk_triple} does not suit this C compiler: set VOLRISK_RUST_TARGET.")
endif()

set(volrisk_static libvolrisk.a)
set(volrisk_flags "")
if(WIN32)
  set(volrisk_built volrisk.dll)
  set(volrisk_shared volrisk.dll)
  set(volrisk_import libvolrisk.dll.a)
  set(volrisk_system_libraries ntdll userenv ws2_32 dbghelp)
  if(MSVC)
    set(volrisk_static volrisk.lib)
    set(volrisk_import volrisk.dll.lib)
  endif()
elseif(APPLE)
  set(volrisk_built libvolrisk.dylib)
  set(volrisk_shared libvolrisk.0.dylib)
  set(volrisk_link libvolrisk.dylib)
  set(volrisk_soname @rpath/libvolrisk.0.dylib)
  set(volrisk_flags -C link-arg=-Wl,-install_name,${volrisk_soname})
else()
  set(volrisk_built libvolrisk.so)
  set(volrisk_shared libvolrisk.so.0)
  set(volrisk_link libvolrisk.so)
  set(volrisk_soname libvolrisk.so.0)
  set(volrisk_system_libraries pthread dl m)
  set(volrisk_flags -C link-arg=-Wl,-soname,${volrisk_soname})
endif()
if(CMAKE_CROSSCOMPILING AND NOT MSVC)
  # After a launcher such as ccache comes the compiler itself.
  string(STRIP "${CMAKE_C_COMPILER_ARG1}" volrisk_linker)
  if(NOT volrisk_linker MATCHES "^[^ -][^ ]*$")
    set(volrisk_linker "${CMAKE_C_COMPILER}")
  endif()
  list(APPEND volrisk_flags -C "linker=${volrisk_linker}")
endif()

set(volrisk_from "${VOLRISK_CARGO_TARGET_DIR}/${volrisk_triple}/release")
set(volrisk_copies COMMAND "${CMAKE_COMMAND}" -E copy_if_different
  "${volrisk_from}/${volrisk_built}" "${volrisk_out}/${volrisk_shared}")
foreach(name IN ITEMS ${volrisk_static} ${volrisk_import})
  list(APPEND volrisk_copies COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${volrisk_from}/${name}" "${volrisk_out}")
endforeach()
if(volrisk_link)
  list(APPEND volrisk_copies COMMAND "${CMAKE_COMMAND}" -E create_symlink ${volrisk_shared} "${volrisk_out}/${volrisk_link}")
endif()
set(volrisk_files ${volrisk_static} ${volrisk_shared} ${volrisk_import} ${volrisk_link})
list(TRANSFORM volrisk_files PREPEND "${volrisk_out}/")

# It runs every time, because Cargo knows best what is out of date.
add_custom_target(volrisk_build ALL
  COMMAND "${VOLRISK_CARGO}" rustc --package volrisk-c --release --locked --target "${volrisk_triple}"
          --target-dir "${VOLRISK_CARGO_TARGET_DIR}" -- ${volrisk_flags}
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${volrisk_out}"
  ${volrisk_copies}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS ${volrisk_files}
  USES_TERMINAL VERBATIM)
