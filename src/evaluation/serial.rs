//! Serial correlation of a series, its squares, and the products of several.

use super::least_squares::explained;
use super::outcome::{Rejections, Test, Testable, Untestable, ensure_significance, require};
use super::sample::{
    ROUNDING, Scaling, ensure_days, ensure_lags, ensure_series, ensure_shape, ensure_table,
    magnitude,
};
use crate::Matrix;
use crate::access::Access;
use crate::error::Result;
use crate::linalg::{Dense, dot};
use crate::workspace::{Arena, quote};

/// What is taken of each value before correlating.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transform {
    /// The value itself.
    #[default]
    Values,
    /// Its square.
    Squares,
    /// Its absolute value.
    Absolute,
}

impl Transform {
    /// The transformed series, with mean 0 and range 1.
    fn scaled(self, series: &[f64]) -> Testable<impl Iterator<Item = f64> + Clone> {
        let per_unit = 1.0 / magnitude(series.iter().copied());
        let values =
            series.iter().map(move |value| value * per_unit).map(move |value| match self {
                Self::Values => value,
                Self::Squares => value * value,
                Self::Absolute => value.abs(),
            });
        let scaling = Scaling::of(values.clone()).ok_or(Untestable::ConstantSeries)?;
        let per_range = 1.0 / scaling.range;
        Ok(values.map(move |value| (value - scaling.mean) * per_range))
    }

    /// The autocorrelations at lags 1 to `lags`.
    fn correlations(self, series: &[f64], lags: usize) -> Testable<impl Iterator<Item = f64>> {
        require(series.len() > lags, Untestable::TooFewDays)?;
        let values = self.scaled(series)?;
        let covariance = move |lag: usize| -> f64 {
            values.clone().zip(values.clone().skip(lag)).map(|(a, b)| a * b).sum()
        };
        let variance = covariance(0);
        Ok((1..lags + 1).map(move |lag| covariance(lag) / variance))
    }
}

/// Fills `correlations` with the autocorrelations at lags 1, 2, …, and returns 1.96/√T, the
/// half-width of their 95% band under independence. An untestable series leaves them untouched.
pub fn autocorrelations(
    series: &[f64],
    transform: Transform,
    correlations: &mut [f64],
) -> Result<Testable<f64>> {
    ensure_series(series)?;
    ensure_lags(correlations.len())?;
    Ok(transform.correlations(series, correlations.len()).map(|values| {
        correlations.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        crate::special::normal_quantile(0.975) / libm::sqrt(series.len() as f64)
    }))
}

/// The Ljung-Box test that the first `lags` autocorrelations are zero: χ²(`lags`).
pub fn ljung_box(series: &[f64], transform: Transform, lags: usize) -> Result<Testable> {
    ensure_series(series)?;
    ensure_lags(lags)?;
    Ok(transform.correlations(series, lags).and_then(|values| portmanteau(values, series.len())))
}

fn portmanteau(correlations: impl Iterator<Item = f64>, days: usize) -> Testable {
    let mut sum = 0.0;
    let mut lags = 0;
    for correlation in correlations {
        lags += 1;
        sum += correlation * correlation / (days - lags) as f64;
    }
    Test::chi_squared(days as f64 * (days as f64 + 2.0) * sum, lags)
}

fn carve_products<'a>(
    arena: &mut Arena<'a>,
    days: usize,
    assets: usize,
) -> (Dense<'a>, &'a mut [f64]) {
    (Dense::carve(arena, assets, days), arena.dirty(days))
}

/// The workspace of [`ljung_box_products`], in bytes.
pub fn ljung_box_products_size(days: usize, assets: usize) -> Result<usize> {
    ensure_shape(days, assets)?;
    quote(Arena::measure(|arena| carve_products(arena, days, assets)))
}

/// Runs the Ljung-Box test on each of the n(n + 1)/2 squares and cross-products of the columns, and
/// counts the rejections at `significance`.
pub fn ljung_box_products(
    residuals: Matrix,
    lags: usize,
    significance: f64,
    workspace: &mut [u8],
) -> Result<Testable<Rejections>> {
    let (days, assets) = (residuals.rows(), residuals.columns());
    ensure_table(&residuals)?;
    ensure_lags(lags)?;
    ensure_significance(significance)?;
    let (mut columns, product) = Arena::carve(workspace, |a| carve_products(a, days, assets))?;
    for asset in 0..assets {
        let unit = magnitude(residuals.column(asset));
        let pairs = columns.row_mut(asset).iter_mut().zip(residuals.column(asset));
        pairs.for_each(|(slot, value)| *slot = value / unit);
    }
    let pairs = (0..assets).flat_map(|i| (0..i + 1).map(move |j| (i, j)));
    let tests = pairs.map(|(i, j)| product_test(columns.row(i), columns.row(j), lags, product));
    Ok(Rejections::count(tests, significance))
}

fn product_test(first: &[f64], second: &[f64], lags: usize, product: &mut [f64]) -> Testable {
    let days = product.len();
    require(days > lags, Untestable::TooFewDays)?;
    let mean = dot(first, second) / days as f64;
    for (slot, (a, b)) in product.iter_mut().zip(first.iter().zip(second)) {
        *slot = a * b - mean;
    }
    // Measured from one of its own values, a constant product is free of the mean's rounding.
    let start = product.at(0);
    let varies = product.iter().any(|value| (value - start).abs() > ROUNDING * mean.abs());
    let variance = dot(product, product);
    require(varies && variance > 0.0, Untestable::ConstantSeries)?;
    portmanteau((1..lags + 1).map(|lag| dot(product, product.span(lag..days)) / variance), days)
}

struct Autoregression<'a> {
    squares: &'a mut [f64],
    gram: Dense<'a>,
    cross: &'a mut [f64],
}

impl<'a> Autoregression<'a> {
    fn carve(arena: &mut Arena<'a>, days: usize, lags: usize) -> Self {
        Self {
            squares: arena.dirty(days),
            gram: Dense::carve(arena, lags + 1, lags + 1),
            cross: arena.take(lags + 1),
        }
    }

    fn test(mut self, series: &[f64], lags: usize) -> Testable {
        let days = series.len();
        require(days > 2 * lags + 1, Untestable::TooFewDays)?;
        let scaled = Transform::Squares.scaled(series)?;
        self.squares.iter_mut().zip(scaled).for_each(|(slot, value)| *slot = value);
        let lagged = |lag: usize| self.squares.span(lags - lag..days - lag);
        let response = Scaling::of(lagged(0).iter().copied()).ok_or(Untestable::ConstantSeries)?;
        let centred = lagged(0).iter().map(|value| response.apply(*value));
        // Regressor 0 is the constant, and regressor i is lag i.
        self.gram[(0, 0)] = (days - lags) as f64;
        for i in 1..lags + 1 {
            self.cross.set(i, centred.clone().zip(lagged(i)).map(|(y, x)| y * x).sum());
            self.gram[(i, 0)] = lagged(i).iter().sum();
            for j in 1..i + 1 {
                self.gram[(i, j)] = dot(lagged(i), lagged(j));
            }
        }
        let (explained, rank) = explained(&mut self.gram, self.cross);
        require(rank > 1, Untestable::ConstantSeries)?;
        let total: f64 = centred.map(|value| value * value).sum();
        Test::chi_squared((days - lags) as f64 * explained / total, rank - 1)
    }
}

/// The workspace of [`arch_lm`], in bytes.
pub fn arch_lm_size(days: usize, lags: usize) -> Result<usize> {
    ensure_days(days)?;
    ensure_lags(lags)?;
    quote(Arena::measure(|arena| Autoregression::carve(arena, days, lags)))
}

/// Engle's test that `lags` past squares do not predict today's: χ²(`lags`). The residuals are
/// squared as they are, so remove their mean first.
pub fn arch_lm(residuals: &[f64], lags: usize, workspace: &mut [u8]) -> Result<Testable> {
    ensure_series(residuals)?;
    ensure_lags(lags)?;
    let carve = |arena: &mut _| Autoregression::carve(arena, residuals.len(), lags);
    Ok(Arena::carve(workspace, carve)?.test(residuals, lags))
}
