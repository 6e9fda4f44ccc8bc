//! Standard errors, the likelihood-ratio test and the one-step estimator of Engle and Sheppard.

mod one_step;
mod ratio;
mod stages;
mod two_step;

pub use ratio::LikelihoodRatio;

use super::Fit;
use super::fit::fingerprint;
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::Matrix;

impl Fit<'_> {
    fn ensure_two_step_sample(&self, returns: Matrix) -> Result<()> {
        let is_same = returns.columns() == self.engine.assets()
            && fingerprint(returns) == self.summary.fingerprint;
        ensure(is_same, ErrorKind::InvalidArgument, c"these are not the returns that were fitted")?;
        ensure(
            !self.summary.refined,
            ErrorKind::Unsupported,
            c"the estimates have had their efficient step already",
        )?;
        returns.find_gaps(self.summary.ragged).map(|_| ())
    }
}
