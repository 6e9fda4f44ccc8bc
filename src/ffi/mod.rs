//! The C interface: pointer checks and conversion, no arithmetic.
//!
//! Items carry their C names, and their doc comments become the header's. Every exported function
//! has the same safety contract, stated at the top of the header: each pointer is null or valid for
//! the length passed with it, and no output overlaps another argument.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod allocation;
mod arguments;
mod compute;
mod distribution;
mod engine;
mod evaluation;
mod handle;
mod limits;
mod model;
mod outcome;
#[cfg(volrisk_c_library)]
mod panic;
mod prices;
mod rolling;
mod status;

pub use allocation::*;
pub use arguments::*;
pub use compute::*;
pub use distribution::*;
pub use engine::*;
pub use evaluation::*;
pub use handle::*;
pub use limits::*;
pub use model::*;
pub use outcome::*;
pub use prices::*;
pub use rolling::*;
pub use status::*;
