//! Questions to the core about a model. Each answer can word itself as JSON and as tables.

pub mod allocation;
pub mod backtest;
pub mod diagnostics;
pub mod estimates;
pub mod forecast;
pub mod risk;
pub mod simulation;
mod verdict;

use volrisk::distribution::Shock;
use volrisk::engine::Engine;

/// That of an asset's model, or of the first member of its ensemble.
pub fn first_shock(engine: &Engine, asset: usize) -> Option<Shock> {
    let of_member = engine.member(asset, 0).map(|(_, parameters)| parameters.shock());
    of_member.or_else(|| Some(engine.coefficients(asset)?.shock()))
}

/// Each row's return of the assets that have one; NaN where none that is held has.
pub fn portfolio_returns(returns: volrisk::Matrix, weights: &[f64]) -> Vec<f64> {
    let on = |row| {
        let held = weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        let parts = held.filter_map(|(asset, weight)| Some(weight * returns.get(row, asset)?));
        parts.filter(|part| !part.is_nan()).reduce(|sum, part| sum + part).unwrap_or(f64::NAN)
    };
    (0..returns.rows()).map(on).collect()
}

/// Of the values that are not missing; `None` of none.
pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .filter(|value| !value.is_nan())
        .fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}
