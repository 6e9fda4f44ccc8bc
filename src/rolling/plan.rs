//! When a rolling run refits, and on which days.

use super::{Portfolio, RollingSpec};
use crate::access::Access;
use crate::engine::{Shape, ensure_asset_count, ensure_days, ensure_tail_days, unusable_weight};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, first_unusable};
use crate::evaluation::value_weights;
use crate::linalg::{Matrix, MatrixMut};
use crate::model::{Fit, ModelSpec};
use crate::simd::Compute;
use core::ops::Range;

/// A chain of warm refits ends after this many, or after this many days.
const CHAIN_REFITS: usize = 16;
const CHAIN_DAYS: usize = 128;
const MAX_TAILS: usize = 64;

/// A checked run. Its refits fall into *chains*: a cold fit and the warm ones after it. Chains are
/// independent jobs.
pub(super) struct Schedule<'s> {
    pub(super) spec: RollingSpec<'s>,
    pub(super) days: usize,
    pub(super) assets: usize,
    pub(super) regressors: usize,
    pub(super) unsigned_regressors: u8,
    pub(super) chain_refits: usize,
    pub(super) compute: Compute<'static>,
    pub(super) shape: Shape,
    pub(super) fit_sizes: (usize, usize),
    /// Whether the estimates depend on the tail, so that each needs a pass of its own.
    fits_each_tail: bool,
    /// Whether risk comes from the sample's tail rather than from the fitted engine.
    pub(super) historical: bool,
}

impl<'s> Schedule<'s> {
    pub(super) fn new(
        spec: &RollingSpec<'s>,
        days: usize,
        columns: usize,
        compute: &Compute,
    ) -> Result<Self> {
        let regressors = spec.model.regressors();
        let assets = columns.saturating_sub(regressors);
        Self::validate(spec, days, assets)?;
        let spec = RollingSpec { refit: spec.refit.min(days - spec.window), ..*spec };
        let mut schedule = Self {
            spec,
            days,
            assets,
            regressors,
            unsigned_regressors: 0,
            chain_refits: 1,
            compute: compute.serial(),
            shape: Shape::default(),
            fit_sizes: (0, 0),
            fits_each_tail: false,
            historical: false,
        };
        let model = schedule.model(0);
        let fitted_assets = if spec.univariate { 1 } else { assets };
        let plan = model.plan(spec.window, fitted_assets + regressors)?;
        schedule.unsigned_regressors = plan.unsigned_regressors();
        ensure(
            fitted_assets == 1 || plan.shape.tracker.assets > 0,
            ErrorKind::Unsupported,
            c"a portfolio needs correlations, or a univariate run",
        )?;
        (schedule.shape, schedule.fits_each_tail) = (plan.shape, plan.depends_on_tail());
        schedule.historical = spec.model.historical
            || (plan.fits_portfolio() && (schedule.weights_move() || !schedule.fits_each_tail));
        if schedule.needs_history() {
            spec.tails.iter().try_for_each(|tail| ensure_tail_days(spec.window, *tail))?;
        }
        schedule.fit_sizes = Fit::size(
            &model,
            if spec.expanding { days } else { spec.window },
            fitted_assets + regressors,
            &schedule.compute,
        )?;
        // An ensemble is scored again by each cold fit, which must come as often as its own refits.
        let chain_days = if plan.shape.bank.layers > 1 {
            model.ensemble.refit
        } else {
            CHAIN_DAYS.min(CHAIN_REFITS * spec.refit)
        };
        schedule.chain_refits =
            if spec.warm_start { (chain_days / spec.refit.max(1)).clamp(1, CHAIN_DAYS) } else { 1 };
        Ok(schedule)
    }

    fn validate(spec: &RollingSpec, days: usize, assets: usize) -> Result<()> {
        ensure_days(days)?;
        ensure_asset_count(assets)?;
        ensure(
            spec.refit >= 1,
            ErrorKind::InvalidArgument,
            c"the refit interval must be at least one day",
        )?;
        ensure(
            (1..=MAX_TAILS).contains(&spec.tails.len()),
            ErrorKind::InvalidArgument,
            c"there must be from 1 to 64 tails",
        )?;
        spec.tails.iter().try_for_each(|tail| tail.validate())?;
        if days <= spec.window {
            return Err(Error::new(
                ErrorKind::TooFewObservations,
                c"the window leaves no day to forecast",
            )
            .needing(spec.window.saturating_add(1)));
        }
        if let Some(weights) = spec.model.weights {
            ensure_length(weights.len(), assets, c"there must be a weight for each asset")?;
            first_unusable(weights).map_or(Ok(()), |_| Err(unusable_weight(weights)))?;
        }
        ensure(
            !(spec.univariate && spec.model.keep_gaps),
            ErrorKind::Unsupported,
            c"a model of the portfolio's own series cannot keep gaps",
        )?;
        let optimises = matches!(
            spec.portfolio,
            Portfolio::MinimumVariance(_) | Portfolio::MinimumShortfall(_)
        );
        ensure(
            !(optimises && spec.univariate),
            ErrorKind::Unsupported,
            c"a model of the portfolio's own series cannot choose its weights",
        )
    }

    /// The model that pass `index` fits. The run works out historical tails itself.
    pub(super) fn model(&self, index: usize) -> ModelSpec<'s> {
        let weights = self.spec.model.weights.filter(|_| !self.spec.univariate);
        ModelSpec { tail: self.spec.tails.at(index), historical: false, weights, ..self.spec.model }
    }

    /// Whether the fitted model sees other weights from day to day.
    pub(super) fn weights_move(&self) -> bool {
        !self.spec.univariate && !matches!(self.spec.portfolio, Portfolio::Fixed)
    }

    pub(super) fn needs_history(&self) -> bool {
        self.historical || matches!(self.spec.portfolio, Portfolio::MinimumShortfall(_))
    }

    pub(super) fn passes(&self) -> usize {
        if self.fits_each_tail { self.spec.tails.len() } else { 1 }
    }

    /// The tails that pass `index` forecasts.
    pub(super) fn tails_of(&self, index: usize) -> Range<usize> {
        if self.fits_each_tail { index..index + 1 } else { 0..self.spec.tails.len() }
    }

    pub(super) fn forecasts(&self) -> usize {
        self.days - self.spec.window
    }

    pub(super) fn refits(&self) -> usize {
        self.forecasts().div_ceil(self.spec.refit.max(1))
    }

    pub(super) fn chains(&self) -> usize {
        self.refits().div_ceil(self.chain_refits.max(1))
    }

    pub(super) fn chain_days(&self) -> usize {
        self.chain_refits * self.spec.refit
    }

    pub(super) fn columns(&self) -> usize {
        3 + 2 * self.spec.tails.len()
    }

    pub(super) fn row_width(&self) -> usize {
        self.columns() + self.assets
    }

    /// The rows that refit number `refit` is fitted to.
    pub(super) fn window(&self, refit: usize) -> Range<usize> {
        let offset = refit * self.spec.refit;
        (if self.spec.expanding { 0 } else { offset })..self.spec.window + offset
    }

    /// Writes the weights that need no model to `rows`, and the portfolio's returns to `series`.
    pub(super) fn set_known_weights(
        &self,
        returns: Matrix,
        fixed: &mut [f64],
        moves: &mut [f64],
        rows: &mut [f64],
        series: &mut [f64],
    ) -> Result<()> {
        let window = self.spec.window;
        let shape = (self.forecasts(), self.assets);
        fixed.fill(1.0 / self.assets as f64);
        fixed.assign(self.spec.model.weights.unwrap_or_default());
        let mut weights =
            MatrixMut::strided(rows.cut_mut(self.columns()).1, shape, (self.row_width(), 1))?;
        match self.spec.portfolio {
            Portfolio::ValueWeighted(kind) => {
                let shift =
                    |error: Error| error.row().map_or(error, |row| error.at_row(window + row));
                let mut later = returns.slice_rows(window..self.days);
                if !moves.is_empty() {
                    // A holding keeps its value until its next return, which spans the gap.
                    (0..shape.0).for_each(|day| later.copy_row(day, moves.row_mut(day, shape.1)));
                    moves.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
                    later = Matrix::row_major(moves, shape.0, shape.1)?;
                }
                value_weights(later, kind, Some(fixed), &mut weights).map_err(shift)?;
            }
            _ => (0..shape.0).for_each(|day| weights.set_row(day, fixed)),
        }
        for (day, slot) in series.iter_mut().enumerate().take(self.days) {
            let held = |asset: usize| weights.as_matrix().at(day.saturating_sub(window), asset);
            *slot = (0..self.assets).map(|asset| held(asset) * returns.at(day, asset)).sum();
        }
        Ok(())
    }
}
