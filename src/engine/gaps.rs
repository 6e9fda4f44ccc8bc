//! Tables of returns that are NaN where an asset had none.

use super::{Engine, Missed, Process};
use crate::access::Access;
use crate::correlation::{Columns, Conditioner, Hidden};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::simd::{Block, Path, dispatch, flat, flat_mut};
use crate::volatility::Sample;

/// The flags of an asset without a return. The margins take any positive one as missing.
const HALTED: f64 = 1.0;
const UNLISTED: f64 = 2.0;

/// A row of a table with gaps.
#[derive(Clone, Copy)]
pub(super) struct Day<'t> {
    pub(super) returns: Matrix<'t>,
    pub(super) row: usize,
    /// Whether the table begins at the model's start, so that its first NaNs are no halts.
    pub(super) from_start: bool,
}

impl Day<'_> {
    pub(super) fn is_missing(&self, asset: usize) -> bool {
        self.returns.at(self.row, asset).is_nan()
    }
}

impl Process<'_> {
    /// The margins' part of a day: leaves the standardised residuals in `values`, and zero for the
    /// missing. An asset that has yet to be listed stays at its start.
    pub(super) fn step_ragged(
        &mut self,
        path: Path,
        day: Day,
        values: &mut [Block],
        flags: &mut [Block],
    ) {
        day.returns.copy_row(day.row, flat_mut(values));
        let mut holds = false;
        let slots = flat_mut(values).iter_mut().zip(flat_mut(flags));
        for (asset, ((value, flag), missed)) in slots.zip(self.halts.missed()).enumerate() {
            *flag = 0.0;
            if value.is_nan() {
                // Only an asset that was held at its start misses a day and is not halted.
                let unlisted = day.row.checked_sub(1).map_or(day.from_start, |row| {
                    missed.variance == 0.0 && Day { row, ..day }.is_missing(asset)
                });
                (*value, *flag) = (0.0, if unlisted { UNLISTED } else { HALTED });
                holds |= unlisted;
            }
        }
        self.step_margins(path, values, Some(flags));
        if holds {
            for (asset, _) in flat(flags).iter().enumerate().filter(|(_, flag)| **flag == UNLISTED)
            {
                self.bank.rewind_asset(asset);
                self.halts.set(asset, Missed::default());
            }
            dispatch!(path, |S| self.bank.settle::<S>());
            self.vector_mean.settle(self.bank.means());
        }
    }

    /// The same for a row of a table that begins at the model's start, with or without gaps.
    pub(crate) fn step_row(
        &mut self,
        path: Path,
        &Sample { returns, ref regressors }: &Sample,
        row: usize,
        values: &mut [Block],
        flags: &mut [Block],
    ) {
        self.enter_row(path, regressors, row);
        returns.copy_row(row, flat_mut(values));
        if flat(values).iter().take(returns.columns()).any(|value| value.is_nan()) {
            return self.step_ragged(path, Day { returns, row, from_start: true }, values, flags);
        }
        flags.fill(Block::default());
        self.step_margins(path, values, None);
    }

    /// Runs the margins from their start, and writes the residuals to `z` with NaN for the missing.
    /// `rows` has room for two days.
    #[inline(never)]
    pub(crate) fn standardise_ragged(
        &mut self,
        path: Path,
        sample: &Sample,
        rows: &mut [Block],
        z: &mut Columns,
    ) {
        let groups = self.bank.means().len();
        let (values, flags) = rows.span_mut(0..2 * groups).cut_mut(groups);
        self.rewind(path);
        for row in 0..sample.returns.rows() {
            self.step_row(path, sample, row, values, flags);
            mark_missing(values, flags);
            for (asset, &value) in flat(values).iter().enumerate().take(z.count) {
                z.series_mut(asset).set(row, value);
            }
        }
    }

    /// [`correlate`](Self::correlate) for completed residuals.
    #[inline(never)]
    pub(crate) fn correlate_ragged(
        &mut self,
        path: Path,
        z: &Columns,
        hidden: &Hidden,
        conditioner: &mut Conditioner,
        row: &mut [Block],
    ) {
        conditioner.prepare_for(path, z.days, &self.tracker);
        for day in z.days.saturating_sub(self.tracker.parameters.reach(1e-7))..z.days {
            hidden.read_row(z, day, row);
            conditioner.advance(path, &mut self.tracker, row);
        }
    }
}

/// Puts NaN in the `values` that `flags` marks.
pub(super) fn mark_missing(values: &mut [Block], flags: &[Block]) {
    for (value, _) in flat_mut(values).iter_mut().zip(flat(flags)).filter(|(_, flag)| **flag > 0.0)
    {
        *value = f64::NAN;
    }
}

impl Engine<'_> {
    /// Lets [`filter`](Self::filter), [`historical_risk`](Self::historical_risk),
    /// [`minimum_shortfall`](Self::minimum_shortfall) and
    /// [`minimum_variance_path`](Self::minimum_variance_path) take NaN as a missing return, rather
    /// than refuse it. Set it before asking for their workspace sizes.
    ///
    /// A fit's engine has the [setting of its spec](crate::model::ModelSpec::keep_gaps), and copies
    /// keep it. A snapshot does not.
    pub fn set_keep_gaps(&mut self, keep: bool) {
        self.keep_gaps = keep;
    }

    /// Whether tables of returns may have gaps.
    pub fn keeps_gaps(&self) -> bool {
        self.keep_gaps
    }

    /// Checks a table, in whose returns gaps pass if they are kept.
    pub(crate) fn ensure_history<'t>(&self, table: Matrix<'t>) -> Result<Sample<'t>> {
        let sample = self.split(table)?;
        sample.returns.find_gaps(self.keep_gaps).map(|_| sample)
    }

    /// The periods that an asset's next return spans besides its own.
    pub(crate) fn missed(&self, asset: usize) -> Missed {
        self.process.halts.missed().at(asset)
    }

    /// Takes in one row of a checked table, whose earlier rows were the last periods.
    pub(super) fn take_row(&mut self, returns: Matrix, row: usize) {
        let day = Day { returns, row, from_start: self.periods == 0 };
        if !(self.keep_gaps && (0..self.assets()).any(|asset| day.is_missing(asset))) {
            returns.copy_row(row, flat_mut(self.inputs[0]));
            return self.step();
        }
        let [values, flags] = &mut self.inputs;
        self.process.step_ragged(self.path, day, values, flags);
        self.finish_partial_step();
    }
}
