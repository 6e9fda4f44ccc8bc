//! One job of a rolling run: a cold fit, the warm refits after it, and their forecasts.

use super::plan::Schedule;
use super::{Portfolio, Refit};
use crate::access::Access;
use crate::allocation::AllocationOptions;
use crate::distribution::TailFactors;
use crate::engine::{Allocator, Engine, History, Residuals};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::model::Fit;
use crate::risk::Risk;
use crate::workspace::Arena;

/// One pass over all the days.
pub(super) struct Pass<'p> {
    pub(super) schedule: &'p Schedule<'p>,
    pub(super) index: usize,
    pub(super) returns: Matrix<'p>,
    /// What the model is fitted to: the returns, or the portfolio's.
    pub(super) fitted: Matrix<'p>,
}

pub(super) struct Chain<'a> {
    memory: &'a mut [u8],
    workspace: &'a mut [u8],
    forecaster: Forecaster<'a>,
}

struct Forecaster<'a> {
    history: Option<(History<'a>, Residuals<'a>)>,
    allocator: Option<Allocator<'a>>,
    /// The historical factors of each tail.
    factors: &'a mut [TailFactors],
    /// The weights that the allocator chose last.
    chosen: &'a mut [f64],
    has_chosen: bool,
}

impl<'a> Chain<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, schedule: &Schedule) -> Self {
        let (memory, workspace) =
            (arena.bytes(schedule.fit_sizes.0), arena.bytes(schedule.fit_sizes.1));
        let history =
            schedule.needs_history().then(|| History::carve(arena, &schedule.shape, schedule.days));
        let allocator = match schedule.spec.portfolio {
            Portfolio::MinimumVariance(_) => Some(Allocator::carve(arena, schedule.assets, None)),
            Portfolio::MinimumShortfall(_) => {
                Some(Allocator::carve(arena, schedule.assets, Some(schedule.days)))
            }
            Portfolio::Fixed | Portfolio::ValueWeighted(_) => None,
        };
        let (factors, chosen) =
            (arena.take(schedule.spec.tails.len()), arena.take(schedule.assets));
        Self {
            memory,
            workspace,
            forecaster: Forecaster { history, allocator, factors, chosen, has_chosen: false },
        }
    }

    /// The latest refit up to `first` that succeeds from cold, and why `first` itself did not.
    fn last_good(&mut self, pass: &Pass, first: usize) -> Result<(usize, Error)> {
        let (schedule, model) = (pass.schedule, pass.schedule.model(pass.index));
        let mut attempt = |refit: usize| {
            let window = schedule.window(refit);
            Fit::new(
                &model,
                pass.fitted.slice_rows(window),
                &schedule.compute,
                self.memory,
                self.workspace,
            )
            .err()
        };
        let failure =
            attempt(first).unwrap_or(Error::new(crate::ErrorKind::Numerical, c"a refit failed"));
        (0..first)
            .rev()
            .find(|&refit| attempt(refit).is_none())
            .map(|refit| (refit, failure))
            .ok_or(failure)
    }

    pub(super) fn run(
        &mut self,
        pass: &Pass,
        chain: usize,
        rows: &mut [f64],
        records: &mut [Refit],
    ) -> Result<()> {
        let first = chain * pass.schedule.chain_refits;
        match self.run_from(pass, (first, first), None, rows, records) {
            Err(Stop::NoFit) => {
                let (good, failure) = self.last_good(pass, first)?;
                self.run_from(pass, (good, first), Some(failure), rows, records)
                    .map_err(|stop| if let Stop::Failed(error) = stop { error } else { failure })
            }
            Err(Stop::Failed(error)) => Err(error),
            Ok(()) => Ok(()),
        }
    }

    /// Fits refit `good` from cold, and forecasts from refit `first` on.
    fn run_from(
        &mut self,
        pass: &Pass,
        (mut good, first): (usize, usize),
        mut failure: Option<Error>,
        rows: &mut [f64],
        records: &mut [Refit],
    ) -> core::result::Result<(), Stop> {
        let (schedule, model, width) =
            (pass.schedule, pass.schedule.model(pass.index), pass.schedule.row_width());
        let sample = |refit: usize| pass.fitted.slice_rows(schedule.window(refit));
        let mut fit =
            Fit::new(&model, sample(good), &schedule.compute, self.memory, self.workspace)
                .map_err(|_| Stop::NoFit)?;
        let skipped = pass.fitted.slice_rows(schedule.window(good).end..schedule.window(first).end);
        fit.engine_mut().filter(skipped, &mut Default::default())?;
        for ((refit, record), rows) in
            (first..).zip(records).zip(rows.chunks_mut((schedule.spec.refit * width).max(1)))
        {
            if refit > first {
                failure = fit.refit(&model, sample(refit), &schedule.compute, self.workspace).err();
                good = if failure.is_none() { refit } else { good };
            }
            let first_day = schedule.window(refit).end;
            *record = describe(&fit, first_day, failure, (pass.index > 0).then_some(*record));
            for (day, row) in (first_day..).zip(rows.chunks_mut(width.max(1))) {
                // Moving weights need the sample's tail anew each day, so then the history runs to date.
                let past = if schedule.weights_move() {
                    Some(schedule.window(good).start..day)
                } else {
                    (day == first_day).then(|| schedule.window(good))
                };
                self.forecaster
                    .forecast(pass, fit.engine(), (day, past), row)
                    .map_err(|error| error.at_row(day))?;
                fit.engine_mut()
                    .filter(pass.fitted.slice_rows(day..day + 1), &mut Default::default())?;
            }
            schedule.spec.progress.into_iter().for_each(|report| report(rows.len() / width.max(1)));
        }
        Ok(())
    }
}

enum Stop {
    /// The chain's cold fit failed.
    NoFit,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A refit's record. That of an `earlier` pass stands, but takes on any trouble in this one.
fn describe(fit: &Fit, day: usize, failure: Option<Error>, earlier: Option<Refit>) -> Refit {
    if let Some(earlier) = earlier {
        return Refit {
            failure: earlier.failure.or(failure),
            status: earlier.status.max(fit.status()),
            ..earlier
        };
    }
    let (parameters, count) =
        (fit.assets().iter().filter_map(|asset| asset.parameters), fit.assets().len() as f64);
    let (alpha, beta) = parameters
        .fold((0.0, 0.0), |(alpha, beta), own| (alpha + own.alpha.sum(), beta + own.beta.sum()));
    Refit {
        day,
        failure,
        status: fit.status(),
        correlation: fit.correlation().map(|fit| fit.parameters),
        mean_alpha: alpha / count,
        mean_beta: beta / count,
    }
}

impl Forecaster<'_> {
    /// Fills one day's row. `past` is the history to record, unless the last one still serves.
    fn forecast(
        &mut self,
        pass: &Pass,
        engine: &Engine,
        (day, past): (usize, Option<core::ops::Range<usize>>),
        row: &mut [f64],
    ) -> Result<()> {
        let (schedule, is_new) = (pass.schedule, past.is_some());
        let (forecasts, held) = row.cut_mut(schedule.columns());
        if let (Some((history, residuals)), Some(past)) = (&mut self.history, past) {
            history.record(&engine.process, pass.fitted.slice_rows(past), residuals);
        }
        if pass.index == 0 {
            self.choose(schedule, engine, held)?;
        }
        let weights = if schedule.spec.univariate { &[1.0] } else { &*held };
        for index in schedule.tails_of(pass.index) {
            let tail = schedule.spec.tails.at(index);
            let risk = match &mut self.history {
                Some((history, residuals)) if schedule.historical => {
                    if is_new {
                        self.factors.set(index, history.tail_factors(residuals, weights, tail));
                    }
                    let moments = engine.moments(weights)?;
                    Risk::new(
                        moments.mean,
                        libm::sqrt(moments.variance),
                        self.factors.at(index),
                        tail,
                    )
                }
                _ => engine.risk(weights, tail)?,
            };
            if index == 0 {
                let realised = held
                    .iter()
                    .enumerate()
                    .map(|(asset, weight)| weight * pass.returns.at(day, asset))
                    .sum();
                forecasts.assign(&[realised, risk.mean, risk.volatility]);
            }
            forecasts.span_mut(3 + 2 * index..5 + 2 * index).assign(&[risk.var, risk.es]);
        }
        Ok(())
    }

    /// Replaces `held` by the optimal weights, if the portfolio is an optimised one.
    fn choose(&mut self, schedule: &Schedule, engine: &Engine, held: &mut [f64]) -> Result<()> {
        let Some(allocator) = &mut self.allocator else { return Ok(()) };
        let options = AllocationOptions::default()
            .with_warm_start(core::mem::replace(&mut self.has_chosen, true));
        match (schedule.spec.portfolio, &mut self.history) {
            (Portfolio::MinimumShortfall(bounds), Some((history, residuals))) => {
                allocator.minimum_shortfall(
                    (engine, schedule.spec.tails.at(0)),
                    (history, residuals),
                    &options.with_bounds(bounds),
                    self.chosen,
                )?;
            }
            (Portfolio::MinimumVariance(bounds), _) => {
                allocator.minimum_variance(engine, &options.with_bounds(bounds), self.chosen)?;
            }
            _ => {}
        }
        held.assign(self.chosen);
        Ok(())
    }
}
