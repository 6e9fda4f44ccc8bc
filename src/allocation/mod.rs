//! Portfolio weights that sum to one and carry the least risk.
//!
//! ```
//! use volrisk::Matrix;
//! use volrisk::allocation::{AllocationOptions, Bounds, minimum_variance, minimum_variance_size};
//!
//! let covariance = Matrix::row_major(&[1.0, 0.0, 0.0, 4.0], 2, 2)?;
//! let options = AllocationOptions::default().with_bounds(Bounds::LONG_ONLY);
//! let mut weights = [0.0; 2];
//! let mut workspace = vec![0; minimum_variance_size(2)?];
//! let result = minimum_variance(covariance, &options, &mut weights, &mut workspace)?;
//! assert!((weights[0] - 0.8).abs() < 1e-12 && (result.variance - 0.8).abs() < 1e-12);
//! # Ok::<(), volrisk::Error>(())
//! ```

mod bounds;
mod factor;
mod programme;
mod shortfall;
#[cfg(test)]
mod shortfall_tests;
mod smoothed;
mod variance;

pub use bounds::Bounds;
pub(crate) use shortfall::{minimum_shortfall, minimum_shortfall_size};
pub(crate) use smoothed::{CovarianceHistory, ShortfallProblem};
pub use variance::{MinimumVariance, minimum_variance, minimum_variance_size};

use crate::error::{Error, ErrorKind, Result, ensure_length, first_unusable};

/// The constraints and the start of a search for weights. The default has no bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AllocationOptions<'a> {
    /// The range of each weight.
    pub bounds: Bounds<'a>,
    /// Whether the search starts from the weights passed in, such as yesterday's. They need not
    /// meet the constraints.
    pub warm_start: bool,
    /// The budget of the search; `None` is ample.
    pub max_iterations: Option<usize>,
}

impl<'a> AllocationOptions<'a> {
    /// Sets [`bounds`](Self::bounds).
    #[must_use]
    pub fn with_bounds(self, bounds: Bounds<'a>) -> Self {
        Self { bounds, ..self }
    }

    /// Sets [`warm_start`](Self::warm_start).
    #[must_use]
    pub fn with_warm_start(self, warm_start: bool) -> Self {
        Self { warm_start, ..self }
    }

    /// Sets [`max_iterations`](Self::max_iterations).
    #[must_use]
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }

    fn validate(&self, weights: &[f64], assets: usize) -> Result<()> {
        ensure_length(weights.len(), assets, c"the weights need a slot for each asset")?;
        if let Some(asset) = first_unusable(weights).filter(|_| self.warm_start) {
            let message = c"a starting weight is not finite";
            return Err(Error::new(ErrorKind::NonFinite, message).at_asset(asset));
        }
        self.bounds.validate(assets)
    }
}
