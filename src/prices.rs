//! From prices to returns.

use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::{MAX_ASSETS, MAX_DAYS, MAX_MAGNITUDE};
use crate::{Matrix, MatrixMut};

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
    let (days, assets) = (prices.rows(), prices.columns());
    let within_limits = assets <= MAX_ASSETS && days.saturating_sub(1) <= MAX_DAYS;
    ensure(within_limits, ErrorKind::LimitExceeded, c"there are too many assets or days")?;
    ensure(days >= 2, ErrorKind::TooFewObservations, c"a return needs two prices")
        .map_err(|e| e.needing(2))?;
    let usable_scale = scale > 0.0 && scale <= MAX_MAGNITUDE;
    ensure(usable_scale, ErrorKind::InvalidArgument, c"the scale must be positive and finite")?;
    let message = c"the returns need the prices' columns, and one row fewer";
    returns.ensure_shape(days - 1, assets, message)?;
    prices.ensure_finite(c"a price is NaN, infinite or too large")?;
    ensure_positive(prices)?;

    for row in 1..days {
        for asset in 0..assets {
            let growth = log_ratio(prices.at(row, asset), prices.at(row - 1, asset));
            returns.set(row - 1, asset, scale * growth);
        }
    }
    Ok(())
}

fn ensure_positive(prices: Matrix<'_>) -> Result<()> {
    for row in 0..prices.rows() {
        if let Some(asset) = (0..prices.columns()).find(|&asset| prices.at(row, asset) <= 0.0) {
            let error = Error::new(ErrorKind::NonPositivePrice, c"a price is zero or negative");
            return Err(error.at_asset(asset).at_row(row));
        }
    }
    Ok(())
}

/// The ratio keeps the digits of a small move. The difference serves where the ratio overflows or
/// underflows.
fn log_ratio(new: f64, old: f64) -> f64 {
    let ratio = new / old;
    if ratio.is_normal() { libm::log(ratio) } else { libm::log(new) - libm::log(old) }
}
