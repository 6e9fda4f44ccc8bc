//! The C interface: pointer checks and conversion, no arithmetic.
//!
//! Items carry their C names, and their doc comments become the header's. Every exported function
//! has the same safety contract, stated at the top of the header: each pointer is null or valid for
//! the length passed with it, and no output overlaps another argument.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]
// The engine-only library is for small flash: it restores, updates and queries, and nothing else.
#![cfg_attr(volrisk_engine_only, allow(unused))]

#[cfg(not(volrisk_engine_only))]
mod allocation;
mod arguments;
mod compute;
#[cfg(not(volrisk_engine_only))]
mod distribution;
mod engine;
#[cfg(not(volrisk_engine_only))]
mod evaluation;
mod handle;
mod limits;
#[cfg(not(volrisk_engine_only))]
mod model;
#[cfg(not(volrisk_engine_only))]
mod outcome;
#[cfg(volrisk_c_library)]
mod panic;
#[cfg(not(volrisk_engine_only))]
mod prices;
#[cfg(not(volrisk_engine_only))]
mod rolling;
mod status;

#[cfg(not(volrisk_engine_only))]
pub use allocation::*;
pub use arguments::*;
pub use compute::*;
#[cfg(not(volrisk_engine_only))]
pub use distribution::*;
pub use engine::*;
#[cfg(not(volrisk_engine_only))]
pub use evaluation::*;
pub use handle::*;
pub use limits::*;
#[cfg(not(volrisk_engine_only))]
pub use model::*;
#[cfg(not(volrisk_engine_only))]
pub use outcome::*;
#[cfg(not(volrisk_engine_only))]
pub use prices::*;
#[cfg(not(volrisk_engine_only))]
pub use rolling::*;
pub use status::*;
