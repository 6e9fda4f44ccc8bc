//! The next period's regressors, which an engine must be told before it can speak of that period.

use super::{Engine, Process, ensure_days};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length};
use crate::linalg::Matrix;
use crate::simd::Path;
use crate::volatility::Sample;
use crate::volatility::general::Next;

impl Process<'_> {
    /// Takes a row of checked `regressors` as the next period's, if the model has any.
    #[inline(always)]
    pub(crate) fn enter_row(&mut self, path: Path, regressors: &Matrix, row: usize) {
        if self.bank.shape.general.regressors() > 0 {
            self.enter(path, regressors, row);
        }
    }

    #[inline(never)]
    fn enter(&mut self, path: Path, regressors: &Matrix, row: usize) {
        let mut next = Next { are_known: true, ..Next::default() };
        regressors.copy_row(row, &mut next.values);
        self.bank.general_mut().into_iter().for_each(|general| general.set_next(next));
        self.settle(path);
    }
}

impl Engine<'_> {
    /// The number of regressors. They are the last columns of every table of returns that this engine
    /// takes, and each row's values enter that row's period.
    pub fn regressors(&self) -> usize {
        self.shape.regressors()
    }

    /// Whether the next period's regressors have yet to be [set](Self::set_regressors), as after a
    /// fit, an update, a filter or a rewind. Until then, queries and updates are refused.
    #[inline(always)]
    pub fn awaits_regressors(&self) -> bool {
        self.process.bank.awaits_regressors()
    }

    /// Gives the next period's regressors, or replaces them. An error names a regressor as the column
    /// that it has in a table.
    pub fn set_regressors(&mut self, next: &[f64]) -> Result<()> {
        self.ensure_next(next)?;
        self.enter_row(&Matrix::from_column(next).transposed(), 0);
        Ok(())
    }

    /// [`update`](Self::update), and then [`set_regressors`](Self::set_regressors) for the period after.
    pub fn update_with_regressors(&mut self, returns: &[f64], next: &[f64]) -> Result<()> {
        self.ensure_next(next)?;
        self.update(returns)?;
        self.set_regressors(next)
    }

    pub(crate) fn enter_row(&mut self, regressors: &Matrix, row: usize) {
        if self.regressors() > 0 {
            self.process.enter_row(self.path, regressors, row);
            self.after_step();
        }
    }

    fn ensure_next(&self, next: &[f64]) -> Result<()> {
        ensure(self.regressors() > 0, ErrorKind::Unsupported, c"the model has no regressors")?;
        ensure_length(next.len(), self.regressors(), c"there must be a value for each regressor")?;
        let values = Matrix::from_column(next.span(0..self.regressors())).transposed();
        self.ensure_regressors(&values).map_err(|error| error.without_row())
    }

    fn ensure_regressors(&self, regressors: &Matrix) -> Result<()> {
        let unsigned = self.process.bank.general().map_or(0, |own| own.unsigned_regressors());
        Sample::ensure_regressors(regressors, unsigned, self.assets())
    }

    /// Refuses to speak of a period whose regressors are not known.
    #[inline(always)]
    pub(crate) fn ensure_ready(&self) -> Result<()> {
        let message = c"the model needs the next period's regressors: set them first";
        if self.awaits_regressors() {
            Err(Error::new(ErrorKind::Unsupported, message))
        } else {
            Ok(())
        }
    }

    /// Checks the regressors of the periods after the next, for a look so many `days` ahead.
    pub(super) fn later_regressors<'m>(
        &self,
        later: Option<Matrix<'m>>,
        days: usize,
    ) -> Result<Matrix<'m>> {
        self.ensure_ready()?;
        let needed = if self.regressors() > 0 { days.saturating_sub(1) } else { 0 };
        let Some(later) = later else {
            let message = c"a look beyond the next period needs the regressors of the later ones";
            ensure(needed == 0, ErrorKind::Unsupported, message)
                .map_err(|error| error.needing(needed))?;
            return Ok(Matrix::from_column(&[]));
        };
        ensure_length(
            later.columns(),
            self.regressors(),
            c"there must be a column for each regressor",
        )?;
        let message = c"the regressors need a row for each period after the next";
        ensure(later.rows() >= needed, ErrorKind::ShapeMismatch, message)
            .map_err(|error| error.needing(needed))?;
        let later = later.slice_rows(0..needed);
        self.ensure_regressors(&later).map(|()| later)
    }

    /// Checks a table's shape and its regressors, and parts them from its returns.
    pub(crate) fn split<'t>(&self, table: Matrix<'t>) -> Result<Sample<'t>> {
        let message = match self.regressors() {
            0 => c"the returns need a column for each asset",
            _ => c"the table needs a column for each asset, and then one for each regressor",
        };
        ensure_length(table.columns(), self.assets() + self.regressors(), message)?;
        ensure_days(table.rows())?;
        let sample = Sample::split(table, self.regressors());
        self.ensure_regressors(&sample.regressors).map(|()| sample)
    }
}
