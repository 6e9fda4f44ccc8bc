//! Passes of the fitted volatility models over the residuals and the factor.

use crate::access::{Access, clamp, ratio};
use crate::correlation::Columns;
use crate::engine::{Dispersion, Process};
use crate::simd::{Block, Path, dispatch, flat};

/// The series from `first` on, of which the last is the factor, and their models.
pub(super) struct Filter<'f, 'a, 's> {
    pub(super) process: &'f mut Process<'a>,
    pub(super) path: Path,
    pub(super) series: &'f mut Columns<'s>,
    pub(super) first: usize,
    /// A day's shocks, and which are absent.
    pub(super) rows: [&'f mut [Block]; 2],
}

impl Filter<'_, '_, '_> {
    fn residuals(&self) -> usize {
        self.series.count - self.first - 1
    }

    /// Takes in a day, and returns the residuals' capped squares with their count.
    fn step(&mut self, day: usize) -> (f64, f64) {
        let returns = self.series.matrix().slice_columns(self.first..self.series.count);
        let (residuals, [shocks, flags]) = (self.residuals(), &mut self.rows);
        self.process.step_row(self.path, returns, day, shocks, flags);
        let seen = flat(flags).iter().take(residuals).filter(|flag| **flag == 0.0).count();
        (dispatch!(self.path, |S| Dispersion::squares::<S>(shocks, residuals)), seen as f64)
    }

    /// Divides the residuals by the root of their common dispersion, and returns that after the last day.
    #[inline(never)]
    pub(super) fn deflate(&mut self) -> Dispersion {
        self.process.rewind(self.path);
        let (mut squares, mut count) = (0.0, 0.0);
        for day in 0..self.series.days {
            let (own, seen) = self.step(day);
            (squares, count) = (squares + own, count + seen);
        }
        let usual = clamp(ratio(squares, count), 1.0 / Dispersion::RANGE, Dispersion::RANGE);
        let mut dispersion = Dispersion { usual, ..Dispersion::default() };
        self.process.rewind(self.path);
        for day in 0..self.series.days {
            let scale = 1.0 / libm::sqrt(dispersion.level);
            for index in self.first..self.series.count - 1 {
                let series = self.series.series_mut(index);
                series.set(day, series.at(day) * scale);
            }
            let (squares, seen) = self.step(day);
            dispersion.advance(squares, seen);
        }
        dispersion
    }

    /// Replaces the series by their shocks. NaN stays.
    #[inline(never)]
    pub(super) fn standardise(&mut self) {
        self.process.rewind(self.path);
        for day in 0..self.series.days {
            self.step(day);
            for (index, shock) in (self.first..self.series.count).zip(flat(self.rows[0])) {
                let series = self.series.series_mut(index);
                series.set(day, if series.at(day).is_nan() { f64::NAN } else { *shock });
            }
        }
    }
}
