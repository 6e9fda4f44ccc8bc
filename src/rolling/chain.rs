//! One job of a rolling run: a cold fit, the warm refits after it, and their forecasts.

use super::Refit;
use super::forecaster::Forecaster;
use super::panel::Panel;
use super::plan::Schedule;
use crate::access::Access;
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::model::Fit;
use crate::workspace::Arena;

/// One pass over all the days.
pub(super) struct Pass<'p> {
    pub(super) schedule: &'p Schedule<'p>,
    pub(super) index: usize,
    pub(super) returns: Matrix<'p>,
    pub(super) regressors: Matrix<'p>,
    /// What the model is fitted to: the returns, or the portfolio's, and then the regressors.
    pub(super) fitted: Matrix<'p>,
    /// Whether the returns have gaps.
    pub(super) ragged: bool,
}

pub(super) struct Chain<'a> {
    memory: &'a mut [u8],
    workspace: &'a mut [u8],
    panel: Panel<'a>,
    /// For a forecaster, which is carved for the assets that are in.
    forecasting: &'a mut [u8],
}

/// Fits a refit's own assets and window from cold.
fn fit_cold<'m>(
    pass: &Pass,
    refit: usize,
    panel: &mut Panel,
    memory: &'m mut [u8],
    workspace: &mut [u8],
) -> Result<Fit<'m>> {
    panel.select(pass, refit)?;
    let (model, sample) = panel.sample(pass, pass.schedule.window(refit))?;
    Fit::new(&model, sample, &pass.schedule.compute, memory, workspace)
        .map_err(|error| panel.locate(error))
}

impl<'a> Chain<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, schedule: &Schedule) -> Self {
        let forecaster = |arena: &mut Arena<'a>| {
            Forecaster::carve(arena, schedule, &schedule.shape, schedule.assets)
        };
        Self {
            memory: arena.bytes(schedule.fit_sizes.0),
            workspace: arena.bytes(schedule.fit_sizes.1),
            panel: Panel::carve(arena, schedule),
            forecasting: arena.bytes(Arena::measure(forecaster)),
        }
    }

    /// The latest refit up to `first` that succeeds from cold, and why `first` itself did not.
    fn last_good(&mut self, pass: &Pass, first: usize) -> Result<(usize, Error)> {
        let mut attempt = |refit: usize| {
            fit_cold(pass, refit, &mut self.panel, self.memory, self.workspace).err()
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
        mut rows: &mut [f64],
        mut records: &mut [Refit],
    ) -> Result<()> {
        let schedule = pass.schedule;
        let mut first = chain * pass.schedule.chain_refits;
        while !records.is_empty() {
            let done = match self.run_from(pass, first, first, None, rows, records) {
                Err(Stop::NoFit) => {
                    let (good, failure) = self.last_good(pass, first)?;
                    self.run_from(pass, good, first, Some(failure), rows, records).map_err(
                        |stop| if let Stop::Failed(error) = stop { error } else { failure },
                    )?
                }
                Err(Stop::Failed(error)) => return Err(error),
                Ok(done) => done,
            };
            rows = rows
                .get_mut(done * schedule.spec.refit * schedule.row_width()..)
                .unwrap_or_default();
            (records, first) = (records.cut_mut(done).1, first + done);
        }
        Ok(())
    }

    /// Fits refit `good` from cold, and forecasts from refit `first` on while the assets stay the
    /// same. Returns the refits done, which are at least one.
    fn run_from(
        &mut self,
        pass: &Pass,
        mut good: usize,
        first: usize,
        mut failure: Option<Error>,
        rows: &mut [f64],
        records: &mut [Refit],
    ) -> core::result::Result<usize, Stop> {
        let schedule = pass.schedule;
        let width = pass.schedule.row_width();
        let panel = &mut self.panel;
        let mut fit =
            fit_cold(pass, good, panel, self.memory, self.workspace).map_err(|_| Stop::NoFit)?;
        let mut forecaster = Arena::carve(self.forecasting, |arena| {
            Forecaster::carve(arena, schedule, &fit.engine().shape, panel.assets().len())
        })?;
        let skipped = schedule.window(good).end..schedule.window(first).end;
        fit.engine_mut().filter(panel.rows(pass, skipped)?, &mut Default::default())?;
        for ((refit, record), rows) in
            (first..).zip(&mut *records).zip(rows.chunks_mut((schedule.spec.refit * width).max(1)))
        {
            if refit > first {
                if !panel.serves(pass, refit) {
                    return Ok(refit - first);
                }
                let (model, sample) = panel.sample(pass, schedule.window(refit))?;
                let refused = fit.refit(&model, sample, &schedule.compute, self.workspace).err();
                failure = refused.map(|error| panel.locate(error));
                good = if failure.is_none() { refit } else { good };
            }
            let first_day = schedule.window(refit).end;
            *record = describe(&fit, first_day, failure, (pass.index > 0).then_some(*record));
            for (day, row) in (first_day..).zip(rows.chunks_mut(width.max(1))) {
                // Moving weights need the sample's tail anew each day, so then the history runs to date.
                if schedule.needs_history() && (schedule.weights_move() || day == first_day) {
                    let window = schedule.window(good);
                    let past = if schedule.weights_move() { window.start..day } else { window };
                    forecaster.record(fit.engine(), panel.sample(pass, past)?.1);
                }
                fit.engine_mut().enter_row(&pass.regressors, day);
                forecaster
                    .forecast(pass, fit.engine(), panel.assets(), day, row)
                    .map_err(|error| panel.locate(error).at_row(day))?;
                fit.engine_mut()
                    .filter(panel.rows(pass, day..day + 1)?, &mut Default::default())?;
            }
            schedule.spec.progress.into_iter().for_each(|report| report(rows.len() / width.max(1)));
        }
        Ok(records.len())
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
    let count = fit.assets().len() as f64;
    let sums = fit.assets().iter().enumerate().filter_map(|(asset, own)| match own.parameters {
        Some(own) => Some([own.alpha.sum(), own.beta.sum()]),
        None => Some(fit.coefficients(asset)?.news_and_memory()),
    });
    let [alpha, beta] = sums.fold([0.0; 2], |total, own| [total[0] + own[0], total[1] + own[1]]);
    Refit {
        day,
        failure,
        status: fit.status(),
        correlation: fit.correlation().map(|fit| fit.parameters),
        mean_alpha: alpha / count,
        mean_beta: beta / count,
    }
}
