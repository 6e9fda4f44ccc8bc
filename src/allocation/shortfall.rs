//! The minimum-ES portfolio of Storti and Wang's section 5.3.
//!
//! The objective has a kink wherever a day enters the tail, and shallow local minima. The search
//! follows the minimum of a smoothed objective as the smoothing narrows, by quasi-Newton steps that
//! are quadratic programmes under the bounds. It keeps the best unsmoothed point that it meets.

use super::programme::{Programme, multiply};
use super::smoothed::{CovarianceHistory, Objective, Point, Risk, ShortfallProblem};
use super::variance::{ensure_assets, load_covariance};
use super::{AllocationOptions, Bounds};
use crate::access::{Access, clamp};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, first_unusable};
use crate::limits::MAX_DAYS;
use crate::linalg::{Dense, add_scaled, dot};
use crate::optimize::{Boundaries, Outcome, Status};
use crate::workspace::{Arena, quote};

/// The widths of the smoothing, in standard deviations.
const WIDTHS: [f64; 5] = [1.0, 0.3, 0.08, 0.02, 0.004];
/// The first width that leaves a start in its own basin.
const NARROW: usize = 2;
/// No further start is tried after this many replays.
const SPARE_REPLAYS: usize = 130;
/// The volatility of the trade to a start in the valley, as a share of the portfolio's.
const VALLEY_REACH: f64 = 0.4;
const VALLEY_ITERATIONS: usize = 4;
/// A width is done when a step promises less than this share of the volatility.
const TOLERANCE: f64 = 1e-5;
const DEFAULT_REPLAYS: usize = 1000;

/// What [`minimum_shortfall`] found, in the caller's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MinimumShortfall {
    pub(crate) var: f64,
    pub(crate) es: f64,
    pub(crate) volatility: f64,
    pub(crate) assets_at_bounds: usize,
    /// Its evaluations are the replays of the history.
    pub(crate) outcome: Outcome,
}

/// Where a further descent starts.
#[derive(Clone, Copy)]
enum Restart {
    Calmest,
    Equal,
    /// On this side of the best weights, −1 or 1.
    Valley(f64),
}

const RESTARTS: [Restart; 4] =
    [Restart::Calmest, Restart::Valley(1.0), Restart::Valley(-1.0), Restart::Equal];

struct Search<'a> {
    /// Its Hessian is the quasi-Newton matrix.
    programme: Programme<'a>,
    current: Point<'a>,
    trial: Point<'a>,
    best_weights: &'a mut [f64],
    best: Option<Risk>,
    /// The minimum-variance weights.
    calmest: &'a mut [f64],
    gradient: &'a mut [f64],
    /// How the gradient changed over the last step.
    change: &'a mut [f64],
    step: &'a mut [f64],
    /// The weights after a whole step.
    target: &'a mut [f64],
}

fn carve<'a>(
    arena: &mut Arena<'a>,
    days: usize,
    assets: usize,
) -> (Search<'a>, Dense<'a>, &'a mut [f64]) {
    let search = Search {
        programme: Programme::carve(arena, assets),
        current: Point::carve(arena, days, assets),
        trial: Point::carve(arena, days, assets),
        best_weights: arena.take(assets),
        best: None,
        calmest: arena.take(assets),
        gradient: arena.take(assets),
        change: arena.take(assets),
        step: arena.take(assets),
        target: arena.take(assets),
    };
    (search, Dense::carve(arena, assets, assets), arena.take(days))
}

/// The workspace of [`minimum_shortfall`], in bytes.
pub(crate) fn minimum_shortfall_size(days: usize, assets: usize) -> Result<usize> {
    ensure_assets(assets)?;
    ensure(days <= MAX_DAYS, ErrorKind::LimitExceeded, c"there are more days than the limit")?;
    quote(Arena::measure(|arena| carve(arena, days, assets)))
}

/// Writes the `weights` of least next-day ES. They are never worse than the minimum-variance
/// weights, nor than equal weights or the warm start where those are feasible. The budget counts
/// replays; those three are tried whatever it is.
pub(crate) fn minimum_shortfall(
    problem: &ShortfallProblem,
    history: &mut dyn CovarianceHistory,
    options: &AllocationOptions,
    weights: &mut [f64],
    workspace: &mut [u8],
) -> Result<MinimumShortfall> {
    let (days, assets) = validate(problem)?;
    options.validate(weights, assets)?;
    let (mut search, mut covariance, scratch) =
        Arena::carve(workspace, |arena| carve(arena, days, assets))?;
    let unit = libm::sqrt(load_covariance(problem.covariance, &mut search.programme)?.0);
    covariance.values_mut().assign(search.programme.hessian.values());
    let mut objective =
        Objective { problem: *problem, history, covariance, unit, scratch, replays: 0 };
    let status = search.run(&mut objective, options, weights)?;
    let best = search.best.unwrap_or_default();
    weights.assign(search.best_weights);
    Ok(MinimumShortfall {
        var: unit * (best.drift + best.factors.var * best.volatility),
        es: unit * best.es(),
        volatility: unit * best.volatility,
        assets_at_bounds: options.bounds.count_reached(weights),
        outcome: Outcome::new(status, Boundaries::NONE, objective.replays),
    })
}

fn validate(problem: &ShortfallProblem) -> Result<(usize, usize)> {
    let (days, assets) = (problem.residuals.rows(), problem.residuals.columns());
    minimum_shortfall_size(days, assets)?;
    problem.tail.validate()?;
    ensure_length(problem.means.len(), assets, c"there must be a mean for each asset")?;
    ensure_length(problem.covariance.rows(), assets, c"the covariance needs a row for each asset")?;
    let needed = libm::ceil(1.0 / problem.tail.level) as usize;
    ensure(days >= needed, ErrorKind::TooFewObservations, c"a sample ES needs 1/level days")
        .map_err(|error| error.needing(needed))?;
    if let Some(asset) = first_unusable(problem.means) {
        return Err(Error::new(ErrorKind::NonFinite, c"a mean is not finite").at_asset(asset));
    }
    problem.residuals.ensure_finite(c"a residual is not finite")?;
    Ok((days, assets))
}

impl Search<'_> {
    fn run(
        &mut self,
        objective: &mut Objective,
        options: &AllocationOptions,
        warm: &[f64],
    ) -> Result<Status> {
        let bounds = &options.bounds;
        let budget = options.max_iterations.unwrap_or(DEFAULT_REPLAYS);
        self.programme.solve(bounds, self.calmest, None);
        self.trial.weights.assign(self.calmest);
        let message =
            c"the bounds allow a portfolio without variance, whose ES factor is undefined";
        ensure(self.adopt_if_best(objective), ErrorKind::NotPositiveDefinite, message)?;
        self.propose_equal_weights(bounds);
        self.adopt_if_best(objective);
        if options.warm_start {
            self.trial.weights.assign(warm);
            bounds.repair(self.trial.weights, |_| 0.0);
            if self.adopt_if_best(objective) {
                return Ok(self.follow(objective, bounds, NARROW, budget));
            }
        }
        let mut status = self.follow(objective, bounds, 0, budget);
        // Wide smoothing can hide the deepest minimum, so spare replays go on narrow descents.
        for restart in RESTARTS {
            if objective.replays >= SPARE_REPLAYS.min(budget) {
                break;
            }
            match restart {
                Restart::Calmest => self.trial.weights.assign(self.calmest),
                Restart::Equal => self.propose_equal_weights(bounds),
                Restart::Valley(side) => self.propose_along_valley(objective, bounds, side),
            }
            status = self.restart(objective, bounds, budget).unwrap_or(status);
        }
        Ok(status)
    }

    /// Descends from the trial. The narrowest widths are spent only on a descent that takes the
    /// lead, and only that has a status.
    fn restart(
        &mut self,
        objective: &mut Objective,
        bounds: &Bounds,
        budget: usize,
    ) -> Option<Status> {
        let leader = self.best?.es();
        objective.evaluate(&mut self.trial).then_some(())?;
        core::mem::swap(&mut self.current, &mut self.trial);
        self.reset_curvature(objective);
        let mut status = Status::Converged;
        for width in WIDTHS.into_iter().skip(NARROW) {
            status = self.descend(objective, bounds, width, budget);
            // Smoothing over a width leaves the ES about this far above its minimum.
            if self.current.risk.es() > leader + 0.01 * width * self.current.risk.volatility {
                return None;
            }
        }
        (self.best?.es() < leader).then_some(status)
    }

    /// Moves the best weights by the trade that changes their variance least. The ES is flat along
    /// it, and may have a second minimum far away.
    fn propose_along_valley(&mut self, objective: &Objective, bounds: &Bounds, side: f64) {
        self.programme.hessian.values_mut().assign(objective.covariance.values());
        // Inverse iteration, from any trade. Each solution is the least-variance weights plus a trade.
        let trade = &mut *self.step;
        let unbounded = &mut *self.change;
        self.programme.linear.fill(0.0);
        unbounded.assign(self.calmest);
        self.programme.solve(&Bounds::NONE, unbounded, None);
        trade.iter_mut().enumerate().for_each(|(asset, slot)| *slot = libm::sin(asset as f64));
        for _ in 0..VALLEY_ITERATIONS {
            let length = libm::sqrt(dot(trade, trade)).max(1e-100);
            self.programme.linear.fill(0.0);
            add_scaled(self.programme.linear, -1.0 / length, trade);
            trade.assign(unbounded);
            self.programme.solve(&Bounds::NONE, trade, None);
            add_scaled(trade, -1.0, unbounded);
        }
        let own = libm::sqrt(multiply(&objective.covariance, trade, self.target)).max(1e-100);
        let reach = VALLEY_REACH * self.best.map_or(0.0, |best| best.volatility) / own;
        self.trial.weights.assign(self.best_weights);
        add_scaled(self.trial.weights, side * reach, trade);
        bounds.repair(self.trial.weights, |_| 0.0);
    }

    fn propose_equal_weights(&mut self, bounds: &Bounds) {
        self.trial.weights.fill(1.0 / self.step.len() as f64);
        bounds.repair(self.trial.weights, |_| 0.0);
    }

    /// Descends from the current point through the widths from `first` on.
    fn follow(
        &mut self,
        objective: &mut Objective,
        bounds: &Bounds,
        first: usize,
        budget: usize,
    ) -> Status {
        self.reset_curvature(objective);
        let mut status = Status::Converged;
        for width in WIDTHS.into_iter().skip(first) {
            status = self.descend(objective, bounds, width, budget);
        }
        status
    }

    fn reset_curvature(&mut self, objective: &Objective) {
        // The curvature of c·√(w′Hw) at a constant c is at most c·H/σ.
        let Risk { factors, volatility, .. } = self.current.risk;
        let hessian = self.programme.hessian.values_mut();
        hessian.fill(0.0);
        add_scaled(hessian, factors.es.max(1.0) / volatility, objective.covariance.values());
    }

    fn adopt_if_best(&mut self, objective: &mut Objective) -> bool {
        let adopted = objective.evaluate(&mut self.trial) && self.record();
        if adopted {
            core::mem::swap(&mut self.current, &mut self.trial);
        }
        adopted
    }

    /// Keeps the trial if it is the best so far.
    fn record(&mut self) -> bool {
        let better = self.best.is_none_or(|best| self.trial.risk.es() < best.es());
        if better {
            self.best = Some(self.trial.risk);
            self.best_weights.assign(self.trial.weights);
        }
        better
    }

    fn descend(
        &mut self,
        objective: &mut Objective,
        bounds: &Bounds,
        width: f64,
        budget: usize,
    ) -> Status {
        let mut stepped = false;
        while objective.replays < budget {
            self.change.assign(self.gradient);
            objective.gradient(&self.current, width, self.gradient);
            if first_unusable(self.gradient).is_some() {
                return Status::NoProgress;
            }
            if stepped {
                self.learn_curvature();
            }
            let slope = self.propose(bounds);
            if -slope <= TOLERANCE * self.current.risk.volatility {
                return Status::Converged;
            }
            if let Err(status) = self.advance(objective, width, slope, budget) {
                return status;
            }
            stepped = true;
        }
        Status::IterationLimit
    }

    /// Steps to the minimum of the quadratic model, and gives the slope along the step.
    fn propose(&mut self, bounds: &Bounds) -> f64 {
        multiply(&self.programme.hessian, self.current.weights, self.step);
        self.programme.linear.assign(self.gradient);
        add_scaled(self.programme.linear, -1.0, self.step);
        self.target.assign(self.current.weights);
        self.programme.solve(bounds, self.target, None);
        self.step.assign(self.target);
        add_scaled(self.step, -1.0, self.current.weights);
        dot(self.step, self.gradient)
    }

    /// Shortens the step until it gains enough, and takes it.
    fn advance(
        &mut self,
        objective: &mut Objective,
        width: f64,
        mut slope: f64,
        budget: usize,
    ) -> core::result::Result<(), Status> {
        let before = objective.value(&self.current, width);
        self.trial.weights.assign(self.target);
        for _ in 0..12 {
            if objective.replays >= budget {
                return Err(Status::IterationLimit);
            }
            let mut rise = f64::INFINITY;
            if objective.evaluate(&mut self.trial) {
                self.record();
                rise = objective.value(&self.trial, width) - before;
            }
            if rise <= 0.01 * slope {
                core::mem::swap(&mut self.current, &mut self.trial);
                return Ok(());
            }
            // The lowest point of the parabola through what is known.
            let cut = clamp(0.5 * slope / (slope - rise), 0.1, 0.5);
            slope *= cut;
            self.step.iter_mut().for_each(|value| *value *= cut);
            self.trial.weights.assign(self.current.weights);
            add_scaled(self.trial.weights, 1.0, self.step);
        }
        Err(Status::NoProgress)
    }

    /// The BFGS update, with Powell's damping to keep it definite where the objective is concave.
    fn learn_curvature(&mut self) {
        let hessian = &mut self.programme.hessian;
        let expected = &mut *self.target;
        let modelled = multiply(hessian, self.step, expected);
        // Steps sum to zero, so a change common to all assets says nothing.
        let common = (self.gradient.iter().sum::<f64>() - self.change.iter().sum::<f64>())
            / self.step.len() as f64;
        for (change, now) in self.change.iter_mut().zip(&*self.gradient) {
            *change = now - *change - common;
        }
        let seen = dot(self.change, self.step);
        if seen < 0.2 * modelled {
            let trust = 0.8 * modelled / (modelled - seen);
            self.change.iter_mut().for_each(|value| *value *= trust);
            add_scaled(self.change, 1.0 - trust, expected);
        }
        if modelled > 1e-100 {
            let seen = seen.max(0.2 * modelled);
            for i in 0..hessian.rows() {
                add_scaled(hessian.row_mut(i), self.change.at(i) / seen, self.change);
                add_scaled(hessian.row_mut(i), -expected.at(i) / modelled, expected);
            }
        }
    }
}
