//! Any mean, with any [variance](super::variance) and any shocks.
//!
//! One [filter](filter::Filter) defines every such model. On `f64` it runs in the engine, and on dual
//! numbers it gives a fit its derivatives. GARCH, GJR and EGARCH with symmetric shocks and a plain
//! mean have faster twins, to which [`AssetSpec::route`](super::AssetSpec::route) sends them.

mod coefficients;
mod covariance;
mod density;
mod estimator;
mod filter;
mod forecast;
mod likelihood;
mod mean;
mod nesting;
mod objective;
mod pass;
mod running;
mod series;
mod terms;
#[cfg(test)]
mod tests;

pub use coefficients::{Coefficient, CoefficientErrors, Coefficients};
pub(crate) use covariance::GeneralSensitivity;
pub(crate) use estimator::GeneralEstimator;
pub(crate) use running::{General, Next, Room, Running, Seed};
pub(crate) use series::Sample;
pub(crate) use terms::{Bounds, Layout, Terms};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_REGRESSORS;

/// One period's values.
pub(crate) type Regressors = [f64; MAX_REGRESSORS];

/// Refuses these models in a build that leaves them out to save flash.
#[inline(always)]
pub(crate) fn ensure_general_is_built() -> Result<()> {
    let message = c"this build of the library leaves out the general volatility models";
    if cfg!(volrisk_no_general) { Err(Error::new(ErrorKind::Unsupported, message)) } else { Ok(()) }
}

/// The regressors whose bits are set.
fn columns(mask: u8) -> impl Iterator<Item = usize> + Clone {
    (0..MAX_REGRESSORS).filter(move |column| mask >> column & 1 == 1)
}
