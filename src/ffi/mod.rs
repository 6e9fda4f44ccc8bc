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
mod evaluation;
#[cfg(volrisk_c_library)]
mod panic;
mod prices;
mod status;

pub use allocation::*;
pub use arguments::*;
pub use compute::*;
pub use distribution::*;
pub use evaluation::*;
pub use prices::*;
pub use status::*;
