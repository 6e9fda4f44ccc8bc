//! Residuals with missing entries.
//!
//! On a day with gaps, zz′ is replaced by its expectation given what was seen: ẑẑ′ plus a conditional
//! covariance. A live halt takes that under the day's Q. A whole sample takes it under the target,
//! so that one inverse serves every day.

mod conditioner;
mod guess;
mod minor;

pub(crate) use conditioner::Conditioner;

use super::{Columns, Panels};
use crate::access::Access;
use crate::error::Result;
use crate::linalg::Dense;
use crate::simd::{Block, Path, blocks_for, flat, flat_mut};
use crate::workspace::Arena;
use guess::Guess;

/// Keeps the spread of a missing day positive, even where other assets determine it.
const MIN_VARIANCE: f64 = 1e-16;

/// What the expectations ẑ leave out of zz′.
///
/// The likelihoods take a day's conditional covariance as sᵢ·sⱼ·Cᵢⱼ. That is exact on the diagonal,
/// positive semi-definite, and needs no matrix for each day.
pub(crate) struct Hidden<'a> {
    /// s: each day's conditional standard deviation over √Cᵢᵢ. It is zero where z was seen.
    pub(super) spreads: Columns<'a>,
    /// C: the mean of the conditional covariances over all days.
    pub(super) covariance: &'a mut [Block],
}

struct Scratch<'a> {
    guess: Guess<'a>,
    conditioner: Conditioner<'a>,
    matrix: Dense<'a>,
    row: &'a mut [Block],
}

impl<'a> Scratch<'a> {
    fn carve(arena: &mut Arena<'a>, days: usize, assets: usize) -> Self {
        Self {
            guess: Guess::carve(arena, days, assets),
            conditioner: Conditioner::carve(arena, assets),
            matrix: Dense::carve(arena, assets, assets),
            row: arena.take(blocks_for(assets)),
        }
    }
}

impl<'a> Hidden<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, days: usize, assets: usize) -> Self {
        Self {
            spreads: Columns::carve(arena, days, assets),
            covariance: arena.take(Panels { assets }.len()),
        }
    }

    /// The scratch of [`complete`](Self::complete).
    pub(crate) fn scratch_size(days: usize, assets: usize) -> usize {
        Arena::measure(|arena| Scratch::carve(arena, days, assets))
    }

    pub(crate) fn is_missing(&self, asset: usize, day: usize) -> bool {
        self.spreads.series(asset).at(day) > 0.0
    }

    /// The conditional variance of one residual.
    pub(super) fn variance(&self, asset: usize, day: usize) -> f64 {
        let spread = self.spreads.series(asset).at(day);
        spread * spread * flat(self.covariance).at(asset)
    }

    /// Replaces each NaN in `z` by its expectation under a first estimate of the target. The mean
    /// products of the result, plus C, are then one EM step from that estimate.
    #[inline(never)]
    pub(crate) fn complete(
        &mut self,
        path: Path,
        z: &mut Columns,
        scratch: &mut [u8],
    ) -> Result<()> {
        let Scratch { mut guess, mut conditioner, mut matrix, row } =
            Arena::carve(scratch, |arena| Scratch::carve(arena, z.days, z.count))?;
        for asset in 0..z.count {
            for (value, spread) in
                z.series_mut(asset).iter_mut().zip(self.spreads.series_mut(asset))
            {
                (*value, *spread) = if value.is_nan() { (0.0, 1.0) } else { (*value, 0.0) };
            }
        }
        guess.estimate(path, z, &self.spreads, &mut matrix);
        conditioner.prepare(path, z.days, &|i, j| matrix[(i, j)]);
        matrix.values_mut().fill(0.0);
        for day in 0..z.days {
            self.read_row(z, day, row);
            let Some(conditional) = conditioner.fill(path, row) else { continue };
            for (position, &asset) in conditional.members().iter().enumerate() {
                let covariances = conditional.row(position);
                let sums = matrix.row_mut(asset);
                let variance = (covariances.at(position) - conditional.ridge).max(MIN_VARIANCE);
                for (&other, &covariance) in
                    conditional.members().span(0..position).iter().zip(covariances)
                {
                    sums.add_at(other, covariance);
                }
                sums.add_at(asset, 0.5 * variance);
                z.series_mut(asset).set(day, flat(row).at(asset));
                self.spreads.series_mut(asset).set(day, libm::sqrt(variance));
            }
        }
        self.average(&matrix);
        Ok(())
    }

    /// One day of `z`, with NaN where it was not seen.
    pub(crate) fn read_row(&self, z: &Columns, day: usize, row: &mut [Block]) {
        for (asset, slot) in flat_mut(row).iter_mut().enumerate().take(z.count) {
            *slot = if self.is_missing(asset, day) { f64::NAN } else { z.series(asset).at(day) };
        }
    }

    /// Takes C from `halves`, which with their transpose make its sum, and scales the spreads to it.
    fn average(&mut self, halves: &Dense) {
        let panels = Panels { assets: self.spreads.count };
        let days = self.spreads.days as f64;
        for (i, j) in panels.lower() {
            panels.set(self.covariance, i, j, (halves[(i, j)] + halves[(j, i)]) / days);
        }
        for asset in (0..panels.assets).filter(|&asset| halves[(asset, asset)] > 0.0) {
            let scale = 1.0 / libm::sqrt(flat(self.covariance).at(asset));
            self.spreads.series_mut(asset).iter_mut().for_each(|spread| *spread *= scale);
        }
    }
}
