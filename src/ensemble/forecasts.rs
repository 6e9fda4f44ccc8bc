//! The candidates' rolling VaR forecasts. Every window is fitted afresh, so windows are independent.

use super::{CANDIDATES, Candidate, Ensemble, LONGEST_LAG, candidates, carve_estimator};
use crate::access::Access;
use crate::distribution::Tail;
use crate::error::Result;
use crate::evaluation::{Forecasts, Loss};
use crate::linalg::Matrix;
use crate::simd::{Block, blocks_for, dispatch, flat, flat_mut};
use crate::volatility::{Bank, BankShape, Estimator, Member, Parameters};
use crate::workspace::{Arena, Workers};

pub(super) struct Backtest<'a> {
    /// A row of the candidates' VaRs for each day forecast.
    forecasts: &'a mut [f64],
    /// For each window, whether each candidate failed.
    failures: &'a mut [bool],
    /// The returns forecast, and one candidate's VaRs.
    series: [&'a mut [f64]; 2],
    workers: Workers<'a>,
}

/// Between refits the candidates run side by side, as if they were thirty assets.
fn carve_window<'a>(arena: &mut Arena<'a>, ensemble: &Ensemble) -> (Estimator<'a>, Bank<'a>) {
    let shape = BankShape {
        general: Default::default(),
        assets: CANDIDATES,
        layers: 1,
        variance_lags: LONGEST_LAG,
        mean_lags: ensemble.base.mean.lags().max(1),
    };
    (
        carve_estimator(arena, ensemble.path, ensemble.options.window, &ensemble.base),
        Bank::carve(arena, shape),
    )
}

impl<'a> Backtest<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, ensemble: &Ensemble, days: usize) -> Self {
        let count = days.saturating_sub(ensemble.options.window);
        let windows = count.div_ceil(ensemble.options.refit.max(1));
        let each = Arena::measure(|arena| carve_window(arena, ensemble));
        Self {
            forecasts: arena.dirty(count * CANDIDATES),
            failures: arena.take(windows * CANDIDATES),
            series: [arena.dirty(count), arena.dirty(count)],
            workers: Workers::carve(arena, ensemble.compute.workers(windows), each),
        }
    }

    /// Fills in all of each candidate but its score and weight.
    pub(super) fn run(
        &mut self,
        ensemble: &Ensemble,
        returns: Matrix,
        records: &mut [Candidate],
    ) -> Result<()> {
        let options = ensemble.options;
        let [realised, var] = &mut self.series;
        let refit = options.refit.min(realised.len());
        let days = realised.len() as f64;
        self.workers.for_each_pair(
            ensemble.compute.executor,
            (&mut *self.forecasts, refit * CANDIDATES),
            (&mut *self.failures, CANDIDATES),
            |window, forecasts, failures, memory| {
                forecast_window(
                    ensemble,
                    returns.slice_rows(window * refit..returns.rows()),
                    forecasts,
                    failures,
                    memory,
                )
            },
        )?;
        returns.slice_rows(options.window..returns.rows()).copy_column(0, realised);
        for (index, (record, spec)) in
            records.iter_mut().zip(candidates(&ensemble.base)).enumerate()
        {
            var.iter_mut()
                .enumerate()
                .for_each(|(day, slot)| *slot = self.forecasts.at(day * CANDIDATES + index));
            let forecasts = Forecasts::new(realised, var, Tail::lower(options.level))?;
            let (unconditional, conditional) = (
                forecasts.kupiec().map_or(0.0, |test| test.p_value),
                forecasts.conditional_coverage().map_or(0.0, |test| test.p_value),
            );
            *record = Candidate {
                spec,
                passed: unconditional > 0.05 && conditional > 0.05,
                forecasts: realised.len(),
                violations: forecasts.violations(),
                failed_windows: self
                    .failures
                    .as_chunks::<CANDIDATES>()
                    .0
                    .iter()
                    .filter(|failures| failures.at(index))
                    .count(),
                unconditional_p_value: unconditional,
                conditional_p_value: conditional,
                regulatory_loss: forecasts
                    .loss(Loss::Regulatory)
                    .map_or(f64::MAX, |loss| loss / days),
                coverage_error: (forecasts.violations() as f64 / days - options.level)
                    .abs()
                    .max(0.5 / days),
                quantile_loss: forecasts.loss(Loss::Quantile).map_or(f64::MAX, |loss| loss / days),
                ..Candidate::default()
            };
        }
        Ok(())
    }
}

/// Fits the first window of `returns`, and forecasts the days after it.
fn forecast_window(
    ensemble: &Ensemble,
    returns: Matrix,
    forecasts: &mut [f64],
    failures: &mut [bool],
    memory: &mut [u8],
) -> Result<()> {
    let (mut estimator, mut bank) = Arena::carve(memory, |arena| carve_window(arena, ensemble))?;
    let window = returns.slice_rows(0..ensemble.options.window);
    let level = ensemble.options.level;
    let mut quantiles = [0.0; CANDIDATES];
    let loaded = estimator.load(window, &ensemble.base, ensemble.max_iterations);
    for (index, (spec, failed)) in candidates(&ensemble.base).iter().zip(failures).enumerate() {
        let estimate = loaded.and_then(|()| estimator.fit(spec, None));
        *failed = !estimate.is_ok_and(|estimate| estimate.outcome.status.is_optimum());
        let member = estimate.map_or_else(|_| unconditional(window), |estimate| estimate.member);
        quantiles.set(index, member.parameters.shock().quantile_of(level));
        bank.set(index, 0, &member);
    }
    dispatch!(ensemble.path, |S| {
        bank.settle::<S>();
        for (day, row) in (window.rows()..).zip(forecasts.as_chunks_mut::<CANDIDATES>().0) {
            let moments = flat(bank.means()).iter().zip(flat(bank.volatilities())).zip(quantiles);
            row.iter_mut().zip(moments).for_each(|(var, ((mean, volatility), quantile))| {
                *var = crate::access::clamp(-mean - quantile * volatility, -1e60, 1e60)
            });
            let mut today = [Block::default(); blocks_for(CANDIDATES)];
            flat_mut(&mut today).span_mut(0..CANDIDATES).fill(returns.at(day, 0));
            bank.advance::<S>(&mut today, None);
        }
    });
    Ok(())
}

/// A normal with the window's mean square, for a candidate that cannot be fitted.
fn unconditional(window: Matrix) -> Member {
    let variance = (window.column(0).map(|value| value * value).sum::<f64>()
        / window.rows() as f64)
        .max(1e-120);
    Member::new(Parameters::garch(0.0, variance, 0.0, 0.0), variance, variance, 0.0)
}
