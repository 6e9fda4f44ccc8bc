//! The `volrisk` command line. This library serves the binary, its tests and the fuzzer: it is not
//! a stable interface.

#![doc(hidden)]
#![forbid(unsafe_code)]

pub mod commands;
pub mod input;
pub mod output;
