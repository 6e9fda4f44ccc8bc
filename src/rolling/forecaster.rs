//! One day of a rolling run: its weights, their risk, and what they returned.

use super::Portfolio;
use super::chain::Pass;
use super::plan::Schedule;
use crate::access::Access;
use crate::allocation::{AllocationOptions, Bounds};
use crate::distribution::{Tail, TailFactors};
use crate::engine::{Allocator, Engine, History, Residuals, Shape};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::risk::Risk;
use crate::volatility::Sample;
use crate::workspace::Arena;

/// An asset leaves the portfolio after this many periods without a return, until it has one again.
const PATIENCE: usize = 20;

/// Its weights are those of the model's assets, which with gaps are only some of the table's.
pub(super) struct Forecaster<'a> {
    history: Option<(History<'a>, Residuals<'a>)>,
    allocator: Option<Allocator<'a>>,
    /// The historical factors of each tail, unless the history is newer.
    factors: &'a mut [TailFactors],
    has_factors: bool,
    /// The weights held. They are the allocator's warm start, once it `has_chosen`.
    held: &'a mut [f64],
    has_chosen: bool,
    /// With gaps: the weights of the assets that have a return today,
    traded: &'a mut [f64],
    /// those that give the variance of the earlier periods in these returns,
    reopened: &'a mut [f64],
    /// and the day's lower and upper bounds.
    limits: [&'a mut [f64]; 2],
}

/// Whether an asset is still traded on `day`.
fn is_live(returns: Matrix, asset: usize, day: usize) -> bool {
    (day.saturating_sub(PATIENCE)..day + 1).rev().any(|day| !returns.at(day, asset).is_nan())
}

impl<'a> Forecaster<'a> {
    /// For an engine of this `shape`, and so many assets.
    pub(super) fn carve(
        arena: &mut Arena<'a>,
        schedule: &Schedule,
        shape: &Shape,
        assets: usize,
    ) -> Self {
        let keep_gaps = schedule.spec.model.keep_gaps;
        let ragged = if keep_gaps { assets } else { 0 };
        Self {
            history: schedule
                .needs_history()
                .then(|| History::carve(arena, shape, schedule.days, keep_gaps)),
            allocator: match schedule.spec.portfolio {
                Portfolio::MinimumVariance(_) => Some(Allocator::carve(arena, assets, None)),
                Portfolio::MinimumShortfall(_) => {
                    Some(Allocator::carve(arena, assets, Some(schedule.days)))
                }
                Portfolio::Fixed | Portfolio::ValueWeighted(_) => None,
            },
            factors: arena.take(schedule.spec.tails.len()),
            has_factors: false,
            held: arena.take(assets),
            has_chosen: false,
            traded: arena.take(ragged),
            reopened: arena.take(ragged),
            limits: [arena.take(ragged), arena.take(ragged)],
        }
    }

    /// Takes the history from which the next forecasts draw their tails.
    pub(super) fn record(&mut self, engine: &Engine, past: Matrix) {
        if let Some((history, residuals)) = &mut self.history {
            history.record(&engine.process, &Sample::split(past, engine.regressors()), residuals);
        }
        self.has_factors = false;
    }

    /// Fills one day's row, whose weights are those planned. The model holds the columns `assets`.
    pub(super) fn forecast(
        &mut self,
        pass: &Pass,
        engine: &Engine,
        assets: &[usize],
        day: usize,
        row: &mut [f64],
    ) -> Result<()> {
        let schedule = pass.schedule;
        let (forecasts, weights) = row.cut_mut(schedule.columns());
        if schedule.spec.univariate {
            self.held.fill(1.0);
        } else if pass.index == 0 && self.allocator.is_some() {
            self.choose(pass, engine, assets, day)?;
        } else {
            self.hold(pass, weights, assets, day);
        }
        if !schedule.spec.univariate {
            weights.fill(0.0);
            assets.iter().zip(&*self.held).for_each(|(&asset, &held)| weights.set(asset, held));
        }
        if pass.ragged && !self.trade(engine, |index| pass.returns.at(day, assets.at(index))) {
            forecasts.fill(f64::NAN);
            return Ok(());
        }
        for index in schedule.tails_of(pass.index) {
            let risk = self.risk(pass, engine, index)?;
            if index == 0 {
                let gains = weights.iter().enumerate().map(|(i, w)| w * pass.returns.at(day, i));
                let realised = gains.filter(|gain| !gain.is_nan()).sum();
                forecasts.assign(&[realised, risk.mean, risk.volatility]);
            }
            forecasts.span_mut(3 + 2 * index..5 + 2 * index).assign(&[risk.var, risk.es]);
        }
        self.has_factors = true;
        Ok(())
    }

    /// Holds the `planned` weights of the live assets, at the gross exposure of them all.
    fn hold(&mut self, pass: &Pass, planned: &[f64], assets: &[usize], day: usize) {
        for (held, &asset) in self.held.iter_mut().zip(assets) {
            *held = if is_live(pass.returns, asset, day) { planned.at(asset) } else { 0.0 };
        }
        let gross = |weights: &[f64]| weights.iter().map(|weight| weight.abs()).sum::<f64>();
        if gross(self.held) > 0.0 {
            let scale = gross(planned) / gross(self.held);
            self.held.iter_mut().for_each(|held| *held *= scale);
        }
    }

    /// Holds the optimal weights.
    fn choose(&mut self, pass: &Pass, engine: &Engine, assets: &[usize], day: usize) -> Result<()> {
        let (Portfolio::MinimumVariance(mut bounds) | Portfolio::MinimumShortfall(mut bounds)) =
            pass.schedule.spec.portfolio
        else {
            return Ok(());
        };
        if pass.ragged {
            bounds.ensure_lengths(pass.schedule.assets)?;
            let [lower, upper] = &mut self.limits;
            for ((lower, upper), &asset) in lower.iter_mut().zip(&mut **upper).zip(assets) {
                (*lower, *upper) =
                    if is_live(pass.returns, asset, day) { bounds.of(asset) } else { (0.0, 0.0) };
            }
            bounds = Bounds::NONE.with_lower(lower).with_upper(upper);
        }
        let options = AllocationOptions::default()
            .with_warm_start(core::mem::replace(&mut self.has_chosen, true))
            .with_bounds(bounds);
        let Some(allocator) = &mut self.allocator else { return Ok(()) };
        match (pass.schedule.spec.portfolio, &mut self.history) {
            (Portfolio::MinimumShortfall(_), Some((history, residuals))) => {
                let tail = pass.schedule.spec.tails.at(0);
                allocator
                    .minimum_shortfall(engine, tail, history, residuals, &options, self.held)?;
            }
            _ => {
                allocator.minimum_variance(engine, &options, self.held)?;
            }
        }
        Ok(())
    }

    /// Finds the part of the portfolio that has a return `today`; `false` if none has.
    fn trade(&mut self, engine: &Engine, today: impl Fn(usize) -> f64) -> bool {
        for (index, (traded, reopened)) in
            self.traded.iter_mut().zip(&mut *self.reopened).enumerate()
        {
            *traded = if today(index).is_nan() { 0.0 } else { self.held.at(index) };
            *reopened = *traded * libm::sqrt(engine.missed(index).variance)
                / engine.volatilities().at(index);
        }
        self.traded.iter().any(|weight| *weight != 0.0)
    }

    /// The risk in tail `index` of what will be realised.
    fn risk(&mut self, pass: &Pass, engine: &Engine, index: usize) -> Result<Risk> {
        let tail = pass.schedule.spec.tails.at(index);
        let weights = if pass.ragged { &*self.traded } else { &*self.held };
        let risk = match &mut self.history {
            Some((history, residuals)) if pass.schedule.historical => {
                if !self.has_factors {
                    self.factors.set(index, history.tail_factors(residuals, self.held, tail)?);
                }
                let moments = engine.moments(weights)?;
                Risk::new(moments.mean, libm::sqrt(moments.variance), self.factors.at(index), tail)
            }
            _ => engine.risk(weights, tail)?,
        };
        self.add_missed_periods(engine, risk, tail)
    }

    /// Widens one period's `risk` by the periods that today's reopenings span. Those are taken to
    /// have today's correlations, and the sum to keep the shape of its tail.
    fn add_missed_periods(&self, engine: &Engine, risk: Risk, tail: Tail) -> Result<Risk> {
        if self.reopened.iter().all(|weight| *weight == 0.0) || risk.volatility == 0.0 {
            return Ok(risk);
        }
        let means =
            self.traded.iter().enumerate().map(|(i, weight)| weight * engine.missed(i).mean);
        let variance = risk.volatility * risk.volatility + engine.moments(self.reopened)?.variance;
        let factor = |loss: f64| (loss + tail.sign() * risk.mean) / risk.volatility;
        let factors = TailFactors { var: factor(risk.var), es: factor(risk.es) };
        Ok(Risk::new(risk.mean + means.sum::<f64>(), libm::sqrt(variance), factors, tail))
    }
}
