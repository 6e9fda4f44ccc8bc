//! Takes a factor model's [`Scales`] out of a sample's series.

use crate::access::{Access, clamp, ratio};
use crate::correlation::Columns;
use crate::engine::{Process, Scales};
use crate::linalg::Matrix;
use crate::simd::{Block, Path, blocks_for, dispatch, flat};
use crate::volatility::Sample;
use crate::workspace::Arena;

pub(super) struct Deflation<'a> {
    /// A day's shocks, and which are absent.
    shocks: &'a mut [Block],
    absent: &'a mut [Block],
    /// Each series' sum of capped squares, and their count.
    sums: &'a mut [[f64; 2]],
}

impl<'a> Deflation<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, series: usize) -> Self {
        Self {
            shocks: arena.take(blocks_for(series)),
            absent: arena.take(blocks_for(series)),
            sums: arena.take(series),
        }
    }

    fn step(&mut self, fitted: &mut Process, path: Path, sample: &Sample, day: usize) {
        fitted.step_row(path, sample, day, self.shocks, self.absent);
    }

    /// Divides the `series` by their `scales` under the `fitted` volatility models, and leaves the
    /// scales after the last day.
    #[inline(never)]
    pub(super) fn run(
        &mut self,
        fitted: &mut Process,
        path: Path,
        series: &mut Columns,
        regressors: Matrix,
        scales: &mut Scales,
    ) {
        fitted.rewind(path);
        for day in 0..series.days {
            self.step(fitted, path, &Sample { returns: series.matrix(), regressors }, day);
            let shocks = flat(self.shocks).iter().zip(flat(self.absent));
            for ([squares, count], (shock, flag)) in self.sums.iter_mut().zip(shocks) {
                *squares += Scales::capped_square(*shock);
                *count += f64::from(*flag == 0.0);
            }
        }
        let [_, gains] = scales.parts_mut();
        for (gain, [squares, count]) in gains.iter_mut().zip(&*self.sums) {
            *gain = clamp(ratio(*count, *squares), 1.0 / Scales::RANGE, Scales::RANGE);
        }
        fitted.rewind(path);
        for day in 0..series.days {
            for (index, inverse) in scales.inverses().iter().enumerate() {
                let values = series.series_mut(index);
                values.set(day, values.at(day) * inverse);
            }
            self.step(fitted, path, &Sample { returns: series.matrix(), regressors }, day);
            dispatch!(path, |S| {
                scales.advance::<S>(self.shocks, self.absent);
                scales.settle::<S>(fitted.bank.volatilities(), self.shocks);
            });
        }
    }
}
