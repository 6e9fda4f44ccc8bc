//! Questions to the core about a model. Each answer can word itself as JSON and as tables.

pub mod allocation;
pub mod backtest;
pub mod diagnostics;
pub mod estimates;
pub mod forecast;
pub mod risk;
pub mod simulation;
mod verdict;

/// `None` of no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}
