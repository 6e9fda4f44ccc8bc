//! Specifying and fitting a model, and reading what the fit found.

mod asset_spec;
mod coefficients;
mod correlation;
mod fit;
mod parameters;
mod report;
mod spec;

pub use asset_spec::*;
pub use coefficients::*;
pub use correlation::*;
pub use fit::*;
pub use parameters::*;
pub use report::*;
pub use spec::*;
