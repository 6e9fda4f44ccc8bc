//! GARCH and DCC models, VaR and ES, without `std`, allocation or panics.

#![no_std]

#[cfg(test)]
extern crate std;

mod access;
mod error;
pub mod limits;
mod linalg;
mod optimize;
mod simd;
mod special;
mod workspace;

pub mod allocation;
pub mod correlation;
pub mod distribution;
pub mod engine;
pub mod ensemble;
pub mod evaluation;
#[cfg(feature = "capi")]
#[doc(hidden)]
pub mod ffi;
pub mod model;
pub mod prices;
pub mod risk;
pub mod rolling;
pub mod volatility;

pub use distribution::{Side, Tail};
pub use error::{Error, ErrorKind, Result};
pub use linalg::{Matrix, MatrixMut};
pub use optimize::{Boundaries, Outcome, Status};
pub use simd::{Compute, InstructionSet};
pub use workspace::Executor;
