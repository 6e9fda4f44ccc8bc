//! Checks and moments that every test starts from.

use super::outcome::{Testable, Untestable};
use crate::Matrix;
use crate::error::{Error, ErrorKind, Result, ensure, first_unusable};
use crate::limits::{MAX_ASSETS, MAX_DAYS, MAX_REPLICATES, MAX_TEST_LAGS};
use core::ffi::CStr;

/// Values that agree to this share of their size differ only by rounding.
pub(super) const ROUNDING: f64 = 1e-12;

pub(super) fn ensure_days(days: usize) -> Result<()> {
    ensure(days <= MAX_DAYS, ErrorKind::LimitExceeded, c"there are more days than MAX_DAYS")?;
    ensure(days > 0, ErrorKind::TooFewObservations, c"there are no days").map_err(|e| e.needing(1))
}

pub(super) fn ensure_shape(days: usize, columns: usize) -> Result<()> {
    ensure_days(days)?;
    let message = c"there are more columns than MAX_ASSETS";
    ensure(columns <= MAX_ASSETS, ErrorKind::LimitExceeded, message)?;
    ensure(columns > 0, ErrorKind::ShapeMismatch, c"the matrix has no columns")
}

pub(super) fn ensure_usable(values: &[f64], message: &'static CStr) -> Result<()> {
    let refuse = |row| Err(Error::new(ErrorKind::NonFinite, message).at_row(row));
    first_unusable(values).map_or(Ok(()), refuse)
}

pub(super) fn ensure_series(series: &[f64]) -> Result<()> {
    ensure_days(series.len())?;
    ensure_usable(series, c"a value is NaN, infinite or too large")
}

pub(super) fn ensure_table(table: &Matrix) -> Result<()> {
    ensure_shape(table.rows(), table.columns())?;
    table.ensure_finite(c"a value is NaN, infinite or too large")
}

pub(super) fn ensure_lags(lags: usize) -> Result<()> {
    ensure(lags > 0, ErrorKind::InvalidArgument, c"the test needs at least one lag")?;
    let message = c"there are more lags than MAX_TEST_LAGS";
    ensure(lags <= MAX_TEST_LAGS, ErrorKind::LimitExceeded, message)
}

pub(super) fn ensure_replicates(replicates: usize) -> Result<()> {
    let message = c"a bootstrap needs at least 19 replicates";
    ensure(replicates >= 19, ErrorKind::InvalidArgument, message).map_err(|e| e.needing(19))?;
    let message = c"there are more replicates than MAX_REPLICATES";
    ensure(replicates <= MAX_REPLICATES, ErrorKind::LimitExceeded, message)
}

/// The largest absolute value, as a divisor that removes the units: never zero.
pub(super) fn magnitude(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()))
}

/// The [`magnitude`] of a whole table.
pub(super) fn table_magnitude(table: Matrix) -> f64 {
    magnitude((0..table.columns()).flat_map(|column| table.column(column)))
}

/// The map that gives a series mean 0 and range 1, so that its powers stay representable and no
/// tolerance depends on its units.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    pub(super) mean: f64,
    pub(super) range: f64,
}

impl Scaling {
    /// `None` for a series that is constant but for rounding.
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        let mut sum = 0.0;
        let mut count = 0_usize;
        for value in values {
            (low, high, sum, count) = (low.min(value), high.max(value), sum + value, count + 1);
        }
        let range = high - low;
        (range > ROUNDING * high.max(-low)).then(|| Self { mean: sum / count as f64, range })
    }

    #[inline]
    pub(super) fn apply(&self, value: f64) -> f64 {
        (value - self.mean) / self.range
    }
}

/// The spread and shape of a series that varies.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    /// With the divisor T − 1.
    pub(super) deviation: f64,
    pub(super) skewness: f64,
    pub(super) kurtosis: f64,
}

impl Moments {
    pub(super) fn of(values: impl Iterator<Item = f64> + Clone) -> Testable<Self> {
        let scaling = Scaling::of(values.clone()).ok_or(Untestable::ConstantSeries)?;
        let mut count = 0.0;
        let mut second = 0.0;
        let mut third = 0.0;
        let mut fourth = 0.0;
        for value in values.map(|value| scaling.apply(value)) {
            let square = value * value;
            count += 1.0;
            second += square;
            third += square * value;
            fourth += square * square;
        }
        Ok(Self {
            deviation: scaling.range * libm::sqrt(second / (count - 1.0)),
            skewness: third / (second * libm::sqrt(second / count)),
            kurtosis: count * fourth / (second * second),
        })
    }
}
