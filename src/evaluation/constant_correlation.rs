//! Engle and Sheppard's test for constant correlation.
//!
//! With u the jointly standardised residuals, it asks whether the products uᵢuⱼ, i < j, are
//! predicted by their own lags. Their stacked regression depends on the data only through sums over
//! the pairs, and such a sum takes one pass over the assets: no product series is ever formed.

use super::least_squares::{add_outer_product, explained};
use super::outcome::{Test, Testable, Untestable, require};
use super::sample::{ensure_lags, ensure_shape, ensure_table, table_magnitude};
use crate::Matrix;
use crate::access::Access;
use crate::error::Result;
use crate::linalg::{Dense, add_scaled, dot, symmetric_eigen};
use crate::workspace::{Arena, quote};

/// The workspace of [`constant_correlation`], in bytes.
pub fn constant_correlation_size(days: usize, assets: usize, lags: usize) -> Result<usize> {
    ensure_shape(days, assets)?;
    ensure_lags(lags)?;
    quote(Arena::measure(|arena| Buffers::carve(arena, days, assets, lags)))
}

/// Tests that the days × assets `residuals`, each already divided by its own volatility, have a
/// constant correlation: χ²(`lags`). It keeps its size under heavy tails and with many assets.
pub fn constant_correlation(
    residuals: Matrix,
    lags: usize,
    workspace: &mut [u8],
) -> Result<Testable> {
    let (days, assets) = (residuals.rows(), residuals.columns());
    ensure_table(&residuals)?;
    ensure_lags(lags)?;
    let mut buffers = Arena::carve(workspace, |arena| Buffers::carve(arena, days, assets, lags))?;
    Ok(require(assets > 1, Untestable::OneAsset).and_then(|()| {
        require(days > assets + 2 * lags, Untestable::TooFewDays)?;
        buffers.standardise(residuals)?;
        buffers.score_test()
    }))
}

struct Buffers<'a> {
    standardised: Dense<'a>,
    basis: Dense<'a>,
    eigenvalues: &'a mut [f64],
    scratch: &'a mut [f64],
    day_scores: &'a mut [f64],
    scores: &'a mut [f64],
    score_variance: Dense<'a>,
}

impl<'a> Buffers<'a> {
    fn carve(arena: &mut Arena<'a>, days: usize, assets: usize, lags: usize) -> Self {
        Self {
            standardised: Dense::carve(arena, days, assets),
            basis: Dense::carve(arena, assets, assets),
            eigenvalues: arena.take(assets),
            scratch: arena.take(2 * assets),
            day_scores: arena.take(lags),
            scores: arena.take(lags),
            score_variance: Dense::carve(arena, lags, lags),
        }
    }

    /// Multiplies each day by the symmetric inverse root of Z′Z/T.
    fn standardise(&mut self, residuals: Matrix) -> Testable<()> {
        let days = residuals.rows();
        let unit = table_magnitude(residuals);
        for day in 0..days {
            let row = self.standardised.row_mut(day);
            residuals.copy_row(day, row);
            row.iter_mut().for_each(|value| *value /= unit);
            add_outer_product(&mut self.basis, row);
        }
        self.basis.mirror_lower();
        symmetric_eigen(&mut self.basis, self.eigenvalues, self.scratch);
        let floor = 1e-12 * self.eigenvalues.iter().sum::<f64>();
        require(self.eigenvalues.iter().all(|value| *value > floor), Untestable::Singular)?;
        let original = self.scratch.span_mut(0..residuals.columns());
        for day in 0..days {
            let row = self.standardised.row_mut(day);
            original.assign(row);
            row.fill(0.0);
            for (k, eigenvalue) in self.eigenvalues.iter().enumerate() {
                let vector = self.basis.row(k);
                add_scaled(
                    row,
                    dot(vector, original) * libm::sqrt(days as f64 / eigenvalue),
                    vector,
                );
            }
        }
        Ok(())
    }

    /// The regression's scores, over their own outer-product variance.
    fn score_test(&mut self) -> Testable {
        let days = self.standardised.rows();
        let lags = self.scores.len();
        let row = |day: usize| self.standardised.row(day);
        // Each product sums to zero over the sample, so two different days have this negative mean
        // even under the null. Left in, it would make the test always reject many assets.
        let same_day = (0..days).map(|day| pair_sum(row(day), row(day))).sum::<f64>() / days as f64;
        require(same_day > 1e-12, Untestable::ConstantSeries)?;
        let null_mean = -same_day / (days - 1) as f64;
        for day in lags..days {
            for (lag, score) in self.day_scores.iter_mut().enumerate() {
                *score = pair_sum(row(day), row(day - lag - 1)) - null_mean;
            }
            add_scaled(self.scores, 1.0, self.day_scores);
            add_outer_product(&mut self.score_variance, self.day_scores);
        }
        let (statistic, rank) = explained(&mut self.score_variance, self.scores);
        require(rank > 0, Untestable::Singular)?;
        Test::chi_squared(statistic, rank)
    }
}

/// Σ over i < j of aᵢaⱼ·bᵢbⱼ.
fn pair_sum(first: &[f64], second: &[f64]) -> f64 {
    let mut earlier = 0.0;
    let mut sum = 0.0;
    for product in first.iter().zip(second).map(|(a, b)| a * b) {
        sum += earlier * product;
        earlier += product;
    }
    sum
}
