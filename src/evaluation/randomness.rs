//! Tests of independence that use only the direction of each change.

use super::outcome::{Test, Testable, Untestable, require};
use super::sample::ensure_series;
use crate::error::Result;
use libm::sqrt;

/// The turning point test: the count of peaks and troughs as a standard normal, two-sided. It is
/// negative for a series that turns too seldom. A run of equal values counts as one.
pub fn turning_point(series: &[f64]) -> Result<Testable> {
    ensure_series(series)?;
    let turns = rises(series).zip(rises(series).skip(1)).filter(|(a, b)| a != b).count();
    Ok(distinct_values(series).and_then(|n| {
        Test::normal((turns as f64 - 2.0 * (n - 2.0) / 3.0) / sqrt((16.0 * n - 29.0) / 90.0))
    }))
}

/// The difference-sign test: the count of rises as a standard normal, two-sided. A run of equal
/// values counts as one.
pub fn difference_sign(series: &[f64]) -> Result<Testable> {
    ensure_series(series)?;
    let count = rises(series).filter(|rise| *rise).count();
    Ok(distinct_values(series)
        .and_then(|n| Test::normal((count as f64 - 0.5 * (n - 1.0)) / sqrt((n + 1.0) / 12.0))))
}

/// For each change, whether it is upward.
fn rises(series: &[f64]) -> impl Iterator<Item = bool> {
    series.iter().zip(series.iter().skip(1)).filter(|(a, b)| a != b).map(|(a, b)| b > a)
}

/// The length of the series once its runs are merged.
fn distinct_values(series: &[f64]) -> Testable<f64> {
    let changes = rises(series).count();
    require(changes > 0 || series.len() < 4, Untestable::ConstantSeries)?;
    require(changes >= 3, Untestable::TooFewDays)?;
    Ok(changes as f64 + 1.0)
}
