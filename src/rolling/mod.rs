//! Out-of-sample forecasts: a model refitted as a window rolls through history.
//!
//! Each day's forecast, and its weights, use only the days before it. The forecasts go to
//! [`evaluation`](crate::evaluation) for testing.
//!
//! A model's [regressors](ModelSpec::regressors) are the table's last columns. A day's forecast uses
//! that day's row of them and no later one, so each row must have been known before its return.
//!
//! If the model [keeps gaps](ModelSpec::keep_gaps), assets enter and leave, and the weights are
//! rescaled over those that are in. A day's forecast is then of what can be realised: the returns of
//! the held assets that trade on it, each over all the periods that it spans.

mod chain;
mod forecaster;
mod panel;
mod plan;

use crate::access::Access;
use crate::allocation::Bounds;
use crate::correlation::CorrelationParameters;
use crate::distribution::Tail;
use crate::error::{Error, Result, ensure_length};
use crate::evaluation::ReturnKind;
use crate::linalg::{Matrix, MatrixMut};
use crate::model::ModelSpec;
use crate::optimize::Status;
use crate::simd::Compute;
use crate::volatility::Sample;
use crate::workspace::{Arena, Workers, quote};
use chain::{Chain, Pass};
use plan::Schedule;

/// The portfolio whose risk is forecast.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Portfolio<'p> {
    /// The model's [`weights`](ModelSpec::weights), or equal ones, restored every day.
    #[default]
    Fixed,
    /// Those weights on the first day forecast, then left to drift with the prices.
    ValueWeighted(ReturnKind),
    /// Each day, the least variance under that day's covariance forecast.
    MinimumVariance(Bounds<'p>),
    /// Each day, the least ES in the first tail by filtered historical simulation.
    MinimumShortfall(Bounds<'p>),
}

/// A rolling run.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct RollingSpec<'s> {
    /// The model. Its own `tail` is ignored.
    pub model: ModelSpec<'s>,
    /// The days of the first window. Every later day is forecast.
    pub window: usize,
    /// Whether windows keep their first day, rather than their length.
    pub expanding: bool,
    /// The days between refits, on which the model is only updated; one by default.
    pub refit: usize,
    /// Whether most refits start from the one before; on by default. Cold fits recur on a fixed schedule,
    /// which also keeps the result the same on any number of threads.
    pub warm_start: bool,
    /// The tails to forecast. A model that is fitted for a tail is fitted for each.
    pub tails: &'s [Tail],
    /// The portfolio.
    pub portfolio: Portfolio<'s>,
    /// Fits the model to the portfolio's own return series, rather than to the assets'.
    pub univariate: bool,
    /// Called from any thread with a number of forecasts just completed. They add up to
    /// [`RollingSize::steps`].
    pub progress: Option<&'s (dyn Fn(usize) + Sync)>,
}

impl<'s> RollingSpec<'s> {
    /// A moving window, refitted daily, for the lower 2.5% of a fixed portfolio.
    pub fn new(model: ModelSpec<'s>, window: usize) -> Self {
        const TAILS: &[Tail] = &[Tail::lower(0.025)];
        Self {
            model,
            window,
            expanding: false,
            refit: 1,
            warm_start: true,
            tails: TAILS,
            portfolio: Portfolio::Fixed,
            univariate: false,
            progress: None,
        }
    }
}

impl core::fmt::Debug for RollingSpec<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("RollingSpec")
            .field("model", &self.model)
            .field("window", &self.window)
            .field("refit", &self.refit)
            .finish_non_exhaustive()
    }
}

/// The sizes of a rolling run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RollingSize {
    /// The days forecast: all after the first window.
    pub forecasts: usize,
    /// The columns of the forecasts: three, and two for each tail.
    pub columns: usize,
    /// The refits.
    pub refits: usize,
    /// The forecasts times the passes over them, for a progress bar.
    pub steps: usize,
    /// The workspace, in bytes.
    pub workspace: usize,
}

/// One refit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Refit {
    /// The row of the returns that it forecasts first.
    pub day: usize,
    /// Why it failed, if it did. The last good fit then stays in use, and the fields below describe
    /// that one.
    pub failure: Option<Error>,
    /// The worst ending of its searches.
    pub status: Status,
    /// The correlation model's estimates.
    pub correlation: Option<CorrelationParameters>,
    /// The assets' mean Σα; zero for ensembles.
    pub mean_alpha: f64,
    /// The assets' mean Σβ.
    pub mean_beta: f64,
}

/// What a rolling run writes.
#[derive(Debug)]
#[non_exhaustive]
pub struct RollingOutputs<'o> {
    /// Row i is for row `window + i` of the returns. Its columns are the portfolio's realised return,
    /// its forecast mean and volatility, and then VaR and ES for each tail. It is all NaN for a
    /// day on which no held asset has a return.
    pub forecasts: MatrixMut<'o>,
    /// The weights held on each of those days.
    pub weights: Option<MatrixMut<'o>>,
    /// A record of each refit.
    pub refits: Option<&'o mut [Refit]>,
}

impl<'o> RollingOutputs<'o> {
    /// The forecasts alone.
    pub fn new(forecasts: MatrixMut<'o>) -> Self {
        Self { forecasts, weights: None, refits: None }
    }
}

struct Buffers<'a> {
    /// A row for each day forecast: the forecasts, then the weights.
    rows: &'a mut [f64],
    refits: &'a mut [Refit],
    /// The portfolio's returns and the regressors, column by column, for a univariate run.
    series: &'a mut [f64],
    fixed_weights: &'a mut [f64],
    /// With gaps, how the prices move on each day forecast, if the weights drift.
    moves: &'a mut [f64],
    workers: Workers<'a>,
}

fn carve<'a>(arena: &mut Arena<'a>, schedule: &Schedule, compute: &Compute) -> Buffers<'a> {
    let each = Arena::measure(|arena| Chain::carve(arena, schedule));
    let spec = &schedule.spec;
    let drifts = spec.model.keep_gaps && matches!(spec.portfolio, Portfolio::ValueWeighted(_));
    Buffers {
        rows: arena.take(schedule.forecasts().saturating_mul(schedule.row_width())),
        refits: arena.take(schedule.refits()),
        series: arena.take(if spec.univariate {
            schedule.days * (1 + schedule.regressors)
        } else {
            0
        }),
        fixed_weights: arena.take(schedule.assets),
        moves: arena.take(if drifts {
            schedule.forecasts().saturating_mul(schedule.assets)
        } else {
            0
        }),
        workers: Workers::carve(arena, compute.workers(schedule.chains()), each),
    }
}

/// Checks `spec` for so many days and assets, and gives the sizes of [`roll`]. `assets` counts the
/// columns of any regressors too.
pub fn roll_size(
    spec: &RollingSpec,
    days: usize,
    assets: usize,
    compute: &Compute,
) -> Result<RollingSize> {
    let schedule = Schedule::new(spec, days, assets, compute)?;
    let forecasts = schedule.forecasts();
    let workspace = quote(Arena::measure(|arena| carve(arena, &schedule, compute)))?;
    Ok(RollingSize {
        forecasts,
        columns: schedule.columns(),
        refits: schedule.refits(),
        steps: forecasts * schedule.passes(),
        workspace,
    })
}

/// Forecasts every day of `returns` after the first window. It fails if the first window cannot be
/// fitted; later failures are recorded in [`RollingOutputs::refits`].
pub fn roll(
    spec: &RollingSpec,
    returns: Matrix,
    compute: &Compute,
    outputs: &mut RollingOutputs,
    workspace: &mut [u8],
) -> Result<()> {
    let schedule = Schedule::new(spec, returns.rows(), returns.columns(), compute)?;
    let (count, columns, width) = (schedule.forecasts(), schedule.columns(), schedule.row_width());
    outputs.forecasts.ensure_shape(
        count,
        columns,
        c"the forecasts need a row for each day after the window, and 3 + 2 columns a tail",
    )?;
    outputs.weights.iter().try_for_each(|weights| {
        weights.ensure_shape(
            count,
            schedule.assets,
            c"the weights need a row for each forecast and a column for each asset",
        )
    })?;
    outputs.refits.iter().try_for_each(|refits| {
        ensure_length(refits.len(), schedule.refits(), c"there must be a record for each refit")
    })?;
    let table = returns;
    let Sample { returns, regressors } = Sample::split(table, schedule.regressors);
    Sample::ensure_regressors(&regressors, schedule.unsigned_regressors, schedule.assets)?;
    let ragged = returns.find_gaps(spec.model.keep_gaps)?;
    let Buffers { rows, refits, series, fixed_weights, moves, mut workers } =
        Arena::carve(workspace, |arena| carve(arena, &schedule, compute))?;
    schedule.set_known_weights(returns, fixed_weights, moves, rows, series)?;
    let mut fitted = table;
    if spec.univariate {
        for column in 0..schedule.regressors {
            regressors.copy_column(column, series.row_mut(1 + column, schedule.days));
        }
        fitted = Matrix::column_major(series, schedule.days, 1 + schedule.regressors)?;
    }
    for index in 0..schedule.passes() {
        let pass = Pass { schedule: &schedule, index, returns, regressors, fitted, ragged };
        let pieces =
            ((&mut *rows, schedule.chain_days() * width), (&mut *refits, schedule.chain_refits));
        workers.for_each_pair(
            compute.executor,
            pieces.0,
            pieces.1,
            |chain, rows, refits, memory| {
                Arena::carve(memory, |arena| Chain::carve(arena, &schedule))?
                    .run(&pass, chain, rows, refits)
            },
        )?;
    }
    for day in 0..count {
        outputs.forecasts.set_row(day, rows.row(day, width));
        outputs
            .weights
            .iter_mut()
            .for_each(|weights| weights.set_row(day, rows.row(day, width).span(columns..width)));
    }
    outputs.refits.iter_mut().for_each(|records| records.assign(refits));
    Ok(())
}
