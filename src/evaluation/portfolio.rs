//! Portfolio weights and returns through time.

use super::sample::ensure_table;
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, is_usable};
use crate::{Matrix, MatrixMut};

/// How a return states a price's growth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReturnKind {
    /// p₁/p₀ − 1.
    Simple,
    /// 100·(p₁/p₀ − 1).
    SimplePercent,
    /// ln(p₁/p₀).
    Log,
    /// 100·ln(p₁/p₀).
    LogPercent,
}

impl ReturnKind {
    fn growth(self, value: f64) -> f64 {
        match self {
            Self::Simple => 1.0 + value,
            Self::SimplePercent => 1.0 + value / 100.0,
            Self::Log => libm::exp(value),
            Self::LogPercent => libm::exp(value / 100.0),
        }
    }

    fn ensure_prices_stay_positive(self, returns: &Matrix) -> Result<()> {
        let message = c"a return takes a price to zero or infinity: is it in the units stated?";
        for row in 0..returns.rows() {
            for asset in 0..returns.columns() {
                let growth = self.growth(returns.at(row, asset));
                let sound = growth > 0.0 && is_usable(growth) && is_usable(1.0 / growth);
                ensure(sound, ErrorKind::NonPositivePrice, message)
                    .map_err(|e| e.at_asset(asset).at_row(row))?;
            }
        }
        Ok(())
    }
}

/// Writes the weights of a portfolio that is bought and held. Row t is held during day t, depends
/// on earlier days only, and sums to one. `initial` holds the first day's values, which must not be
/// negative; `None` means equal ones.
pub fn value_weights(
    returns: Matrix,
    kind: ReturnKind,
    initial: Option<&[f64]>,
    weights: &mut MatrixMut,
) -> Result<()> {
    let (days, assets) = (returns.rows(), returns.columns());
    ensure_table(&returns)?;
    weights.ensure_shape(days, assets, c"the weights must have the shape of the returns")?;
    kind.ensure_prices_stay_positive(&returns)?;
    initial.map_or(Ok(()), |initial| ensure_holdings(initial, assets))?;
    for day in 0..days {
        let mut total = 0.0;
        for asset in 0..assets {
            let value = match day.checked_sub(1) {
                None => initial.map_or(1.0, |initial| initial.at(asset)),
                Some(last) => {
                    weights.as_matrix().at(last, asset) * kind.growth(returns.at(last, asset))
                }
            };
            weights.set(day, asset, value);
            total += value;
        }
        for asset in 0..assets {
            weights.set(day, asset, weights.as_matrix().at(day, asset) / total);
        }
    }
    Ok(())
}

fn ensure_holdings(values: &[f64], assets: usize) -> Result<()> {
    ensure_length(values.len(), assets, c"there must be one initial value for each asset")?;
    if let Some(asset) = values.iter().position(|value| !is_usable(*value) || *value < 0.0) {
        let message = c"an initial value is negative, NaN or too large";
        return Err(Error::new(ErrorKind::InvalidArgument, message).at_asset(asset));
    }
    let held = values.iter().any(|value| *value > 0.0);
    ensure(held, ErrorKind::InvalidArgument, c"the initial values are all zero")
}

/// Writes each day's weighted sum of `returns`, with the same weights every day.
pub fn portfolio_returns(returns: Matrix, weights: &[f64], portfolio: &mut [f64]) -> Result<()> {
    ensure_length(weights.len(), returns.columns(), c"there must be one weight for each asset")?;
    let repeated = Matrix::strided(weights, (returns.rows(), weights.len()), (0, 1))?;
    portfolio_returns_varying(returns, repeated, portfolio)
}

/// Writes each day's sum of `returns`, weighted by that day's row of `weights`.
pub fn portfolio_returns_varying(
    returns: Matrix,
    weights: Matrix,
    portfolio: &mut [f64],
) -> Result<()> {
    ensure_table(&returns)?;
    let fits = (weights.rows(), weights.columns()) == (returns.rows(), returns.columns());
    ensure(fits, ErrorKind::ShapeMismatch, c"the weights must have the shape of the returns")?;
    weights.ensure_finite(c"a weight is NaN, infinite or too large")?;
    ensure_length(portfolio.len(), returns.rows(), c"the output must hold one return a day")?;
    for (day, slot) in portfolio.iter_mut().enumerate() {
        *slot = (0..returns.columns()).map(|i| weights.at(day, i) * returns.at(day, i)).sum();
    }
    Ok(())
}
