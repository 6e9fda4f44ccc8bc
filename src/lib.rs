//! GARCH and DCC models, VaR and ES, without `std`, allocation or panics.
//!
//! A [`model::ModelSpec`] and a [`Matrix`] of returns give a [`model::Fit`]. Its [`engine::Engine`]
//! takes one period at a time, and answers questions about risk. [`rolling`] and [`evaluation`]
//! backtest a model, and [`allocation`] chooses weights.
//!
//! Whatever grows with days or assets lives in byte slices that the caller passes, and each call
//! that needs one has a twin that gives its size. A refused call returns an [`Error`] that names the
//! cause, and changes nothing.
//!
//! Rows are days, oldest first. VaR and ES are positive losses in the units of the returns.
//!
//! ```
//! use volrisk::model::{Fit, ModelSpec};
//! use volrisk::{Compute, Matrix, Tail};
//!
//! let (days, assets) = (1000, 2);
//! let mut data = vec![0.0; days * assets];
//! volrisk::distribution::Shock::NORMAL.sample(1, &mut data);
//! let returns = Matrix::row_major(&data, days, assets)?;
//!
//! let (spec, compute) = (ModelSpec::default(), Compute::default());
//! let (size, workspace_size) = Fit::size(&spec, days, assets, &compute)?;
//! let (mut memory, mut workspace) = (vec![0; size], vec![0; workspace_size]);
//! let mut engine = Fit::new(&spec, returns, &compute, &mut memory, &mut workspace)?.into_engine();
//!
//! engine.update(&[0.4, -1.2])?;
//! let risk = engine.risk(&[0.6, 0.4], Tail::lower(0.025))?;
//! assert!(risk.es > risk.var);
//! # Ok::<(), volrisk::Error>(())
//! ```

#![no_std]

#[cfg(test)]
extern crate std;

mod access;
mod error;
pub mod limits;
mod linalg;
mod optimize;
mod real;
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

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct ManualExamples;

#[cfg(doctest)]
#[doc = include_str!("../docs/gaps.md")]
struct GapsExample;

pub use distribution::{Side, Tail};
pub use error::{Error, ErrorKind, Result};
pub use linalg::{Matrix, MatrixMut};
pub use optimize::{Boundaries, Outcome, Status};
pub use simd::{Compute, InstructionSet};
pub use workspace::Executor;
