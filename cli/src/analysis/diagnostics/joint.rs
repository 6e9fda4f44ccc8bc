//! The checks of several series together.

use crate::analysis::verdict::SIGNIFICANCE;
use crate::memory::{Columns, workspace};
use anyhow::Result;
use volrisk::evaluation::{self, Rejections, Testable, TwoSampleOptions};
use volrisk::{Compute, Matrix};

/// Each check has its key in JSON and its words in a table.
#[derive(Default)]
pub struct JointChecks {
    pub tests: Vec<(&'static str, &'static str, Testable)>,
    /// Tests that run on many series, and count those that fail.
    pub families: Vec<(&'static str, &'static str, Testable<Rejections>)>,
}

impl JointChecks {
    /// `residuals` are divided by their own volatilities, and `whitened` are uncorrelated too.
    pub fn new(residuals: &Columns, whitened: Option<&Columns>, lags: usize) -> Result<Self> {
        let days = residuals.rows();
        let assets = residuals.count();
        let mut checks = Self::default();
        if assets == 1 {
            return Ok(checks);
        }
        let mut scratch = workspace(evaluation::constant_correlation_size(days, assets, lags))?;
        let test = evaluation::constant_correlation(residuals.matrix(), lags, &mut scratch)?;
        checks.tests.push((
            "constant_correlation",
            "The correlations are constant (Engle-Sheppard)",
            test,
        ));
        if let Some(whitened) = whitened.map(Columns::matrix) {
            let mut scratch = workspace(evaluation::ljung_box_products_size(days, assets))?;
            checks.families = vec![
                (
                    "ljung_box_products",
                    "Ljung-Box on squares and cross-products",
                    evaluation::ljung_box_products(whitened, lags, SIGNIFICANCE, &mut scratch)?,
                ),
                (
                    "unit_variance_normal",
                    "Variance one, assuming normal tails",
                    evaluation::unit_variance_columns(whitened, SIGNIFICANCE, false)?,
                ),
                (
                    "unit_variance_robust",
                    "Variance one, for any tails",
                    evaluation::unit_variance_columns(whitened, SIGNIFICANCE, true)?,
                ),
            ];
        }
        Ok(checks)
    }

    /// Adds the Baringhaus-Franz test.
    pub fn compare(
        &mut self,
        observed: Matrix,
        reference: Matrix,
        options: &TwoSampleOptions,
        compute: &Compute,
    ) -> Result<()> {
        let rows = (observed.rows(), reference.rows());
        let mut scratch = workspace(evaluation::baringhaus_franz_size(
            rows,
            observed.columns(),
            options,
            compute,
        ))?;
        let result =
            evaluation::baringhaus_franz(observed, reference, options, compute, &mut scratch)?;
        self.tests.push((
            "baringhaus_franz",
            "The distribution is right (Baringhaus-Franz)",
            result.map(|result| result.test),
        ));
        Ok(())
    }
}
