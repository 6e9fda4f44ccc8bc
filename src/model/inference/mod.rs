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
use crate::volatility::Sample;

impl Fit<'_> {
    fn ensure_two_step_sample<'t>(&self, table: Matrix<'t>) -> Result<Sample<'t>> {
        let is_same = table.columns() == self.engine.assets() + self.engine.regressors()
            && fingerprint(table) == self.summary.fingerprint;
        ensure(is_same, ErrorKind::InvalidArgument, c"these are not the returns that were fitted")?;
        ensure(
            !self.summary.refined,
            ErrorKind::Unsupported,
            c"the estimates have had their efficient step already",
        )?;
        let sample = self.engine.split(table)?;
        sample.returns.find_gaps(self.summary.ragged).map(|_| sample)
    }
}
