# Windows from Debian, with g++-mingw-w64-x86-64-posix and `rustup target add x86_64-pc-windows-gnu`.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++)
set(VOLRISK_RUST_TARGET x86_64-pc-windows-gnu CACHE STRING "")
