//! The C libraries for Windows, macOS and wherever else tools/build-c-library.sh cannot seal them.
//! Linking `std` leaves the panic handler and each platform's start-up code to Rust.

use volrisk_core as _;
