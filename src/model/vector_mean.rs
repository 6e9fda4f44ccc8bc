//! Least squares for the vector autoregression. The return before the sample counts as its mean.

use super::VectorMean as Spec;
use crate::access::Access;
use crate::correlation::Columns;
use crate::engine::VectorMean;
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Dense, Matrix, add_scaled, cholesky, dot, solve_cholesky};
use crate::simd::{Block, flat, flat_mut};
use crate::workspace::Arena;

pub(super) struct Regression<'a> {
    /// Centred products of yesterday's returns with themselves, and with today's.
    moments: [Dense<'a>; 2],
    system: Dense<'a>,
    /// The sample means, the lagged returns' means, and scratch.
    vectors: [&'a mut [f64]; 3],
    /// The free entries of the row that `system` is factorised for.
    free: &'a mut [usize],
}

impl<'a> Regression<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            moments: [Dense::carve(arena, assets, assets), Dense::carve(arena, assets, assets)],
            system: Dense::carve(arena, assets, assets),
            vectors: core::array::from_fn(|_| arena.take(assets)),
            free: arena.take(assets),
        }
    }

    /// Fits c and K, and starts `mean` at the first day.
    pub(super) fn fit(&mut self, spec: Spec, returns: Matrix, mean: &mut VectorMean) -> Result<()> {
        let is_constant =
            |asset: &usize| returns.column(*asset).all(|value| value == returns.at(0, *asset));
        if let Some(asset) = (0..returns.columns()).find(is_constant) {
            return Err(
                Error::new(ErrorKind::ConstantSeries, c"the series is constant").at_asset(asset)
            );
        }
        self.measure(returns);
        let assets = returns.columns();
        let [means, lagged_means, solution] = &mut self.vectors;
        let is_free = |i: usize, j: usize| {
            if let Spec::Masked(mask) = spec { mask.at(i, j) != 0.0 } else { true }
        };
        for asset in 0..assets {
            let count = self
                .free
                .iter_mut()
                .zip((0..assets).filter(|&j| is_free(asset, j)))
                .map(|(slot, j)| *slot = j)
                .count();
            if returns.rows() < 2 * count + 30 {
                let message = c"there are too few days for the vector mean's free entries";
                return Err(Error::new(ErrorKind::TooFewObservations, message)
                    .at_asset(asset)
                    .needing(2 * count + 30));
            }
            let free = self.free.span(0..count);
            let mut system = self.system.reshaped(count, count);
            if asset == 0 || (0..assets).any(|j| is_free(asset, j) != is_free(asset - 1, j)) {
                (0..count)
                    .flat_map(|i| (0..=i).map(move |j| (i, j)))
                    .for_each(|(i, j)| system[(i, j)] = self.moments[0][(free.at(i), free.at(j))]);
                cholesky(&mut system, 1e-10).map_err(|pivot| {
                    let message = c"the series is a linear combination of earlier ones";
                    Error::new(ErrorKind::CollinearSeries, message).at_asset(free.at(pivot))
                })?;
            }
            solution
                .iter_mut()
                .zip(free)
                .for_each(|(slot, &j)| *slot = self.moments[1][(j, asset)]);
            solve_cholesky(&system, solution);
            let row = mean.transition.row_mut(asset, assets);
            row.fill(0.0);
            free.iter().zip(&**solution).for_each(|(&j, value)| row.set(j, *value));
            mean.intercepts.set(asset, means.at(asset) - dot(row, lagged_means));
        }
        mean.start(means);
        Ok(())
    }

    fn measure(&mut self, returns: Matrix) {
        let days = returns.rows();
        let [means, lagged_means, today] = &mut self.vectors;
        for (asset, (mean, lagged)) in means.iter_mut().zip(&mut **lagged_means).enumerate() {
            *mean = returns.column(asset).sum::<f64>() / days as f64;
            *lagged = *mean + (*mean - returns.at(days - 1, asset)) / days as f64;
        }
        let yesterday = self.system.row_mut(0);
        yesterday.assign(means);
        for day in 0..days {
            returns.copy_row(day, today);
            add_scaled(yesterday, -1.0, lagged_means);
            add_scaled(today, -1.0, means);
            for (j, &value) in yesterday.iter().enumerate() {
                add_scaled(self.moments[0].row_mut(j), value, yesterday);
                add_scaled(self.moments[1].row_mut(j), value, today);
            }
            returns.copy_row(day, yesterday);
        }
    }
}

/// Runs `mean` through `returns` from its first day, and writes what it leaves to `residuals`.
pub(super) fn subtract(
    mean: &mut VectorMean,
    returns: Matrix,
    row: &mut [Block],
    residuals: &mut Columns,
) {
    mean.rewind();
    for day in 0..returns.rows() {
        returns.copy_row(day, flat_mut(row));
        mean.advance(row, None);
        (0..residuals.count)
            .for_each(|asset| residuals.series_mut(asset).set(day, flat(row).at(asset)));
    }
}
