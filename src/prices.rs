//! From prices to returns.

use crate::error::{Error, ErrorKind, Result, ensure, is_usable};
use crate::limits::{MAX_ASSETS, MAX_DAYS, MAX_MAGNITUDE};
use crate::{Matrix, MatrixMut};
use core::ffi::CStr;

/// Writes `scale * ln(p[t + 1] / p[t])` to row `t` of `returns`, which has one row fewer than
/// `prices`. A scale of 100 gives percent, and 1 gives fractions.
///
/// A price that is NaN, infinite, zero or negative is refused with its asset and row.
///
/// ```
/// use volrisk::{Matrix, MatrixMut, prices::log_returns};
///
/// let mut returns = [0.0; 2];
/// let prices = Matrix::from_column(&[100.0, 110.0, 99.0]);
/// log_returns(prices, 100.0, &mut MatrixMut::row_major(&mut returns, 2, 1)?)?;
/// assert!((returns[0] - 9.531018).abs() < 1e-6);
/// # Ok::<(), volrisk::Error>(())
/// ```
pub fn log_returns(prices: Matrix<'_>, scale: f64, returns: &mut MatrixMut<'_>) -> Result<()> {
    ensure_arguments(prices, scale, returns)?;
    prices.ensure_finite(NOT_FINITE)?;
    write_returns(prices, scale, returns)
}

/// As [`log_returns`], where a NaN is a day without a price. Its return is NaN too, and the next one
/// goes back to the last price before the gap. That is what
/// [`keep_gaps`](crate::model::ModelSpec::keep_gaps) expects.
///
/// An asset's first return is taken for that of one period. So if a gap follows its first price, and
/// the next two are on consecutive days, it starts with those.
///
/// ```
/// use volrisk::{Matrix, MatrixMut, prices::log_returns_with_gaps};
///
/// let mut returns = [0.0; 4];
/// let prices = Matrix::from_column(&[f64::NAN, 100.0, 110.0, f64::NAN, 99.0]);
/// log_returns_with_gaps(prices, 1.0, &mut MatrixMut::row_major(&mut returns, 4, 1)?)?;
/// assert!(returns[0].is_nan() && returns[2].is_nan());
/// assert!((returns[3] - 0.9_f64.ln()).abs() < 1e-12);
/// # Ok::<(), volrisk::Error>(())
/// ```
pub fn log_returns_with_gaps(
    prices: Matrix<'_>,
    scale: f64,
    returns: &mut MatrixMut<'_>,
) -> Result<()> {
    ensure_arguments(prices, scale, returns)?;
    ensure_each(
        prices,
        |price| price.is_nan() || is_usable(price),
        ErrorKind::NonFinite,
        NOT_FINITE,
    )?;
    write_returns(prices, scale, returns)
}

const NOT_FINITE: &CStr = c"a price is NaN, infinite or too large";

fn ensure_arguments(prices: Matrix<'_>, scale: f64, returns: &MatrixMut<'_>) -> Result<()> {
    let (days, assets) = (prices.rows(), prices.columns());
    let within_limits = assets <= MAX_ASSETS && days.saturating_sub(1) <= MAX_DAYS;
    ensure(within_limits, ErrorKind::LimitExceeded, c"there are too many assets or days")?;
    ensure(days >= 2, ErrorKind::TooFewObservations, c"a return needs two prices")
        .map_err(|e| e.needing(2))?;
    let usable_scale = scale > 0.0 && scale <= MAX_MAGNITUDE;
    ensure(usable_scale, ErrorKind::InvalidArgument, c"the scale must be positive and finite")?;
    let message = c"the returns need the prices' columns, and one row fewer";
    returns.ensure_shape(days - 1, assets, message)
}

fn ensure_each(
    prices: Matrix<'_>,
    is_valid: fn(f64) -> bool,
    kind: ErrorKind,
    message: &'static CStr,
) -> Result<()> {
    for row in 0..prices.rows() {
        if let Some(asset) = (0..prices.columns()).find(|&asset| !is_valid(prices.at(row, asset))) {
            return Err(Error::new(kind, message).at_asset(asset).at_row(row));
        }
    }
    Ok(())
}

fn write_returns(prices: Matrix<'_>, scale: f64, returns: &mut MatrixMut<'_>) -> Result<()> {
    let message = c"a price is zero or negative";
    ensure_each(
        prices,
        |price| price.is_nan() || price > 0.0,
        ErrorKind::NonPositivePrice,
        message,
    )?;
    for row in 1..prices.rows() {
        for asset in 0..prices.columns() {
            let growth = base_row(prices, row, asset)
                .map_or(f64::NAN, |base| log_ratio(prices.at(row, asset), prices.at(base, asset)));
            returns.set(row - 1, asset, scale * growth);
        }
    }
    Ok(())
}

/// The row from which the return to `row` is taken, if there is such a return.
fn base_row(prices: Matrix<'_>, row: usize, asset: usize) -> Option<usize> {
    let has_price = |row: &usize| prices.get(*row, asset).is_some_and(|price| !price.is_nan());
    let base = Some(row).filter(has_price).and_then(|row| (0..row).rfind(has_price))?;
    let is_stray = base + 1 < row && has_price(&(row + 1)) && (0..base).rfind(has_price).is_none();
    (!is_stray).then_some(base)
}

/// The ratio keeps the digits of a small move. The difference serves where the ratio overflows or
/// underflows.
fn log_ratio(new: f64, old: f64) -> f64 {
    let ratio = new / old;
    if ratio.is_normal() { libm::log(ratio) } else { libm::log(new) - libm::log(old) }
}
