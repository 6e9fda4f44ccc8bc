//! The `volrisk` command line. This library serves the binary, its tests and the fuzzer: it is not
//! a stable interface.
//!
//! A command parses its `options`, reads its `input`, and opens a `session`: a fitted or restored
//! model. Each `analysis` asks the core about that model and words the answer as JSON and as a
//! document, which `output` prints. No statistics are computed here.

#![doc(hidden)]
#![forbid(unsafe_code)]

mod analysis;
pub mod commands;
mod explain;
pub mod input;
mod machine;
mod memory;
mod options;
pub mod output;
mod report;
mod session;
