//! The `volrisk` command line. This library serves the binary, the Python module, the tests and the
//! fuzzer: it is not a stable interface.
//!
//! A command parses its `options`, reads its `input`, and opens a `session`: a fitted or restored
//! model. Each `analysis` asks the core about that model and words the answer as JSON and as a
//! document, which `output` prints. No statistics are computed here.

#![doc(hidden)]
#![forbid(unsafe_code)]

pub mod analysis;
pub mod commands;
pub mod explain;
pub mod input;
pub mod machine;
pub mod memory;
pub mod options;
pub mod output;
pub mod panel;
pub mod report;
pub mod session;
pub mod watch;
