//! Engle and Sheppard's tests that standardised returns have variance one.

use super::outcome::{Rejections, Test, Testable, Untestable, ensure_significance, require};
use super::sample::{Moments, ensure_series, ensure_table};
use crate::Matrix;
use crate::error::Result;
use libm::{log, sqrt};

/// The result of [`unit_variance`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VarianceTest {
    /// The standard deviation s; above 1, the forecasts understated the risk.
    /// It is 0 for a constant series and for fewer than three days.
    pub deviation: f64,
    /// (T − 1)s² as χ²(T − 1), two-sided. It rejects too often under heavy tails.
    pub normal: Testable,
    /// ln s² over its standard error at the sample's kurtosis, as a standard normal, two-sided.
    pub robust: Testable,
}

impl VarianceTest {
    fn of(values: impl Iterator<Item = f64> + Clone, days: usize) -> Self {
        let moments = require(days > 2, Untestable::TooFewDays).and_then(|()| Moments::of(values));
        let normal = moments.and_then(|Moments { deviation, .. }| {
            let upper = Test::chi_squared((days - 1) as f64 * deviation * deviation, days - 1)?;
            Ok(Test { p_value: 2.0 * upper.p_value.min(1.0 - upper.p_value), ..upper })
        });
        let robust = moments.and_then(|Moments { deviation, kurtosis, .. }| {
            require(kurtosis > 1.0 + 1e-9, Untestable::ConstantSeries)?;
            Test::normal(2.0 * log(deviation) / sqrt((kurtosis - 1.0) / days as f64))
        });
        Self { deviation: moments.map_or(0.0, |moments| moments.deviation), normal, robust }
    }
}

/// Tests that a series, such as portfolio returns over their forecast volatility, has variance one.
pub fn unit_variance(standardised: &[f64]) -> Result<VarianceTest> {
    ensure_series(standardised)?;
    Ok(VarianceTest::of(standardised.iter().copied(), standardised.len()))
}

/// Counts the columns of jointly standardised residuals whose variance differs from one at
/// `significance`, by [`VarianceTest::robust`] if `robust`, or else [`VarianceTest::normal`].
pub fn unit_variance_columns(
    residuals: Matrix,
    significance: f64,
    robust: bool,
) -> Result<Testable<Rejections>> {
    ensure_table(&residuals)?;
    ensure_significance(significance)?;
    let tests = (0..residuals.columns()).map(|asset| {
        let tests = VarianceTest::of(residuals.column(asset), residuals.rows());
        if robust { tests.robust } else { tests.normal }
    });
    Ok(Rejections::count(tests, significance))
}
