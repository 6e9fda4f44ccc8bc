//! The assets that a refit holds, and their part of a table with gaps.
//!
//! The model sees these assets alone, so a later listing cannot touch it.

use super::chain::Pass;
use super::plan::Schedule;
use crate::access::Access;
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MIN_HISTORY;
use crate::linalg::Matrix;
use crate::model::ModelSpec;
use crate::volatility::AssetSpec;
use crate::workspace::Arena;
use core::ops::Range;

pub(super) struct Panel<'a> {
    /// The columns that are in; the first `count` are in use.
    assets: &'a mut [usize],
    count: usize,
    /// The regressors that those assets use.
    regressors: usize,
    specs: &'a mut [AssetSpec],
    values: &'a mut [f64],
}

/// Whether an asset has enough returns in a window, and not all the same.
fn is_in(window: Matrix, asset: usize) -> bool {
    let mut seen = window.column(asset).filter(|value| !value.is_nan());
    let first = seen.clone().nth(MIN_HISTORY - 1).and(seen.next());
    first.is_some_and(|first| seen.any(|value| value != first))
}

fn members<'p>(pass: &Pass<'p>, refit: usize) -> impl Iterator<Item = usize> + 'p {
    let window = pass.fitted.slice_rows(pass.schedule.window(refit));
    let ragged = pass.ragged;
    (0..window.columns() - pass.schedule.regressors)
        .filter(move |&asset| !ragged || is_in(window, asset))
}

impl<'a> Panel<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, schedule: &Schedule) -> Self {
        let copied = if schedule.spec.model.keep_gaps { schedule.assets } else { 0 };
        Self {
            assets: arena.take(schedule.assets),
            count: 0,
            regressors: 0,
            specs: arena.take(copied),
            values: arena
                .dirty(schedule.days.saturating_mul(copied + copied.min(1) * schedule.regressors)),
        }
    }

    pub(super) fn assets(&self) -> &[usize] {
        self.assets.span(0..self.count)
    }

    /// Takes the assets of a refit.
    pub(super) fn select(&mut self, pass: &Pass, refit: usize) -> Result<()> {
        let slots = self.assets.iter_mut().zip(members(pass, refit));
        self.count = slots.map(|(slot, asset)| *slot = asset).count();
        for (spec, &asset) in self.specs.iter_mut().zip(self.assets.span(0..self.count)) {
            *spec = pass.schedule.spec.model.asset(asset).unwrap_or_default();
        }
        self.regressors =
            self.specs.iter().take(self.count).map(AssetSpec::regressors).max().unwrap_or(0);
        let message = c"no asset has enough returns in the window";
        ensure(self.count > 0, ErrorKind::TooFewObservations, message)
    }

    /// Whether a refit has the same assets.
    pub(super) fn serves(&self, pass: &Pass, refit: usize) -> bool {
        members(pass, refit).eq(self.assets().iter().copied())
    }

    /// Names the columns of the whole table in an error about these assets.
    pub(super) fn locate(&self, error: crate::Error) -> crate::Error {
        error.renumbered(&|index| Some(self.assets().get(index).copied().unwrap_or(index)))
    }

    /// Their returns in `rows`, for an engine that has seen the rows before.
    pub(super) fn rows<'s>(
        &'s mut self,
        pass: &Pass<'s>,
        rows: Range<usize>,
    ) -> Result<Matrix<'s>> {
        if !pass.ragged {
            return Ok(pass.fitted.slice_rows(rows));
        }
        self.copy(pass, &rows);
        Matrix::row_major(self.values, rows.len(), self.width())
    }

    /// Their model, and their returns in `rows` for a run from its start.
    pub(super) fn sample<'s>(
        &'s mut self,
        pass: &Pass<'s>,
        rows: Range<usize>,
    ) -> Result<(ModelSpec<'s>, Matrix<'s>)> {
        let model = pass.schedule.model(pass.index);
        if !pass.ragged {
            return Ok((model, pass.fitted.slice_rows(rows)));
        }
        self.copy(pass, &rows);
        (0..self.count).for_each(|index| self.shorten_first_return(pass.fitted, index, &rows));
        let model = match model.assets.count() {
            Some(_) => model.with_assets(self.specs.span(0..self.count)),
            None => model,
        };
        Ok((
            ModelSpec { weights: None, ..model },
            Matrix::row_major(self.values, rows.len(), self.width())?,
        ))
    }

    fn width(&self) -> usize {
        self.count + self.regressors
    }

    fn copy(&mut self, pass: &Pass, rows: &Range<usize>) {
        let width = self.width();
        let regressors = pass.schedule.assets..pass.schedule.assets + self.regressors;
        for (place, day) in rows.clone().enumerate() {
            let columns = self.assets.iter().copied().take(self.count).chain(regressors.clone());
            for (slot, column) in self.values.row_mut(place, width).iter_mut().zip(columns) {
                *slot = pass.fitted.at(day, column);
            }
        }
    }

    /// A gap that began before `rows` looks like a listing within them, so the return that ends it
    /// is scaled down to one period here.
    fn shorten_first_return(&mut self, returns: Matrix, index: usize, rows: &Range<usize>) {
        let asset = self.assets.at(index);
        let is_seen = |day: &usize| !returns.at(*day, asset).is_nan();
        if let (Some(first), Some(before)) =
            (rows.clone().find(is_seen), (0..rows.start).rfind(is_seen))
        {
            let shortened = returns.at(first, asset) / libm::sqrt((first - before) as f64);
            self.values.set((first - rows.start) * self.width() + index, shortened);
        }
    }
}
