//! Maximum likelihood for one asset.
//!
//! A model is fitted after the models that it nests, and starts from their optima. So it never ends
//! below one of them, and a whole family of models costs little more than its largest member. Only a
//! long sample with one clear optimum skips them.

use super::layout::{Layout, Vector};
use super::likelihood::Likelihood;
use super::objective::{AssetObjective, Problem};
use super::starts::Evidence;
use super::{AssetSpec, Family, Mean, Member, Order, Parameters, Recursion, kinks, starts};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_PARAMETERS;
use crate::linalg::Matrix;
use crate::optimize::{Curvature, Outcome, Rival, Settings, Solver, Status};
use crate::simd::Path;
use crate::special::LN_TWO_PI;
use crate::workspace::Arena;

/// The log-likelihood gain below which a search takes its last step.
const TOLERANCE: f64 = 1e-6;

/// The Newton steps after which a search is taken to be caught on a kink.
const PATIENCE: usize = 25;
/// A caught search is freed if it is within this of the best.
const PROMISING: f64 = 1.0;

/// Shorter samples seldom show clustering clearly enough to skip the nested models.
const LEAP_DAYS: usize = 1000;
/// A t with more degrees of freedom than this may lose to the normal.
const CLEAR_NU: f64 = 30.0;

/// The best point found for one model.
#[derive(Clone, Copy, Default)]
struct Optimum {
    layout: Layout,
    point: Vector,
    value: f64,
    status: Status,
}

/// A fitted model in the caller's units, with the state in which the sample leaves it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) member: Member,
    pub(crate) log_likelihood: f64,
    pub(crate) outcome: Outcome,
}

pub(crate) struct Estimator<'a> {
    pub(super) likelihood: Likelihood<'a>,
    solver: Solver<'a>,
    optima: &'a mut [Optimum],
    optimum_count: usize,
    has_mean: bool,
    cap: f64,
    max_iterations: usize,
    evaluations: usize,
    /// From the first-order normal fit of the latest recursion.
    evidence: Evidence,
}

impl AssetSpec {
    pub(crate) fn layout(&self) -> Layout {
        let recursion =
            if self.family == Family::Egarch { Recursion::Egarch } else { Recursion::Garch };
        Layout {
            recursion,
            ar: self.mean.lags(),
            order: self.order,
            distribution: self.distribution,
        }
    }
}

impl<'a> Estimator<'a> {
    /// Room for `largest` and every model that it nests. With `all_families`, also for the other
    /// recursion and distributions at those orders.
    pub(crate) fn carve(
        arena: &mut Arena<'a>,
        path: Path,
        max_days: usize,
        largest: &AssetSpec,
        all_families: bool,
    ) -> Self {
        let (layout, Order { p, o, q }) = (largest.layout(), largest.order);
        let variants = if all_families { 6 } else { 1 + usize::from(layout.nu().is_some()) };
        Self {
            likelihood: Likelihood::carve(arena, path, max_days, &layout),
            solver: Solver::carve(arena, layout.len(), o + 1),
            optima: arena.take(variants * p * (o + 1) * (q + 1)),
            optimum_count: 0,
            has_mean: true,
            cap: 0.0,
            max_iterations: 0,
            evaluations: 0,
            evidence: Evidence::Strong,
        }
    }

    /// Takes the first column of `returns`, and the mean, start and cap of `spec`.
    pub(crate) fn load(
        &mut self,
        returns: Matrix,
        spec: &AssetSpec,
        max_iterations: usize,
    ) -> Result<()> {
        (self.has_mean, self.cap) = (spec.mean != Mean::Zero, spec.persistence_cap);
        (self.optimum_count, self.max_iterations) = (0, max_iterations);
        self.likelihood.load(returns, spec)
    }

    /// Fits `spec` to the loaded series. `warm` is an earlier fit; if a search from it reaches an
    /// optimum, no other start is tried.
    pub(crate) fn fit(&mut self, spec: &AssetSpec, warm: Option<&Parameters>) -> Result<Estimate> {
        self.evaluations = 0;
        let layout = spec.layout();
        let warmed =
            warm.filter(|_| spec.selection.is_none()).and_then(|warm| self.resume(layout, warm));
        let best = match (warmed, spec.selection) {
            (Some(optimum), _) => optimum,
            (None, Some(criterion)) => self.select(layout, criterion),
            (None, None) => self.leap(layout).unwrap_or_else(|| self.solve(layout)),
        };
        if !best.value.is_finite() {
            return Err(Error::new(
                ErrorKind::Numerical,
                c"the likelihood is not finite at any start",
            )
            .at_asset(0));
        }
        let problem = self.problem(best.layout);
        let standard = problem.parameters(&best.point);
        self.likelihood.move_to(&standard);
        let series = &self.likelihood.series;
        Ok(Estimate {
            member: self.likelihood.member(),
            log_likelihood: -best.value - series.days as f64 * libm::log(series.units.scale),
            outcome: Outcome::new(
                best.status,
                problem.boundaries(&standard, &self.likelihood),
                self.evaluations,
            ),
        })
    }

    /// The standardised residuals of the latest fit. Returns Σ ln σ.
    pub(crate) fn residuals(&self, residuals: &mut [f64]) -> f64 {
        let series = &self.likelihood.series;
        self.likelihood.standardised_residuals(residuals)
            + series.days as f64 * libm::log(series.units.scale)
    }

    fn problem(&self, layout: Layout) -> Problem {
        Problem { layout, has_mean: self.has_mean, cap: self.cap }
    }

    fn resume(&mut self, layout: Layout, warm: &Parameters) -> Option<Optimum> {
        if Layout::of(warm) != layout {
            return None;
        }
        let mut best = self.begin(layout);
        self.search(&mut best, &self.likelihood.series.units.standardise(warm), false);
        (best.status == Status::Converged).then_some(best)
    }

    fn select(&mut self, largest: Layout, criterion: super::Criterion) -> Optimum {
        let (Order { p, o, q }, days) = (largest.order, self.likelihood.series.days);
        let (mut best, mut best_score) = (self.begin(largest), f64::INFINITY);
        for p in 1..=p {
            for o in o.min(1)..=o {
                for q in 0..=q {
                    let optimum = self.solve(Layout { order: Order::new(p, o, q), ..largest });
                    let score = criterion.value(-optimum.value, optimum.layout.len(), days);
                    if score < best_score {
                        (best, best_score) = (optimum, score);
                    }
                }
            }
        }
        best
    }

    fn known(&self, layout: &Layout) -> Option<&Optimum> {
        self.optima.iter().take(self.optimum_count).find(|optimum| optimum.layout == *layout)
    }

    /// Goes from the normal GARCH(1,1) straight to another first-order model, if that shows clear
    /// clustering. There is then one optimum, and the models in between would only lead to it.
    #[inline(never)]
    fn leap(&mut self, layout: Layout) -> Option<Optimum> {
        let plain = Layout { ar: layout.ar, order: Order::new(1, 0, 1), ..Layout::default() };
        let is_first_order = (layout.order.longest(), layout.order.q) == (1, 1);
        let is_long = self.likelihood.series.days >= LEAP_DAYS;
        if !is_first_order
            || !is_long
            || self.optimum_count > 0
            || starts::parents(&layout).next().is_none()
        {
            return None;
        }
        let mut base = self.begin(plain);
        self.search(&mut base, &starts::guess(&plain, starts::TYPICAL), true);
        let found = self.problem(plain).parameters(&base.point);
        if self.evidence_of(&base) != Evidence::Strong {
            return None;
        }
        let mut best = self.begin(layout);
        self.search(&mut best, &starts::translated(&found, &layout), true);
        let parameters = self.problem(layout).parameters(&best.point);
        let is_sound = best.status.is_optimum() && best.value <= base.value;
        (is_sound && parameters.nu < CLEAR_NU).then_some(best)
    }

    /// From the optimum of a first-order normal model.
    fn evidence_of(&self, optimum: &Optimum) -> Evidence {
        let gain = 0.5 * self.likelihood.series.days as f64 * (1.0 + LN_TWO_PI) - optimum.value;
        Evidence::of(gain, &self.problem(optimum.layout).parameters(&optimum.point))
    }

    /// Fits `layout` after its ancestors, each once.
    fn solve(&mut self, layout: Layout) -> Optimum {
        for _ in 0..self.optima.len() {
            if self.known(&layout).is_some() {
                break;
            }
            let mut next = layout;
            for _ in 0..MAX_PARAMETERS {
                let Some(parent) =
                    starts::parents(&next).find(|parent| self.known(parent).is_none())
                else {
                    break;
                };
                next = parent;
            }
            let optimum = self.explore(next);
            self.optima.set(self.optimum_count, optimum);
            self.optimum_count += 1;
        }
        self.known(&layout)
            .copied()
            .unwrap_or(Optimum { value: f64::INFINITY, ..Optimum::default() })
    }

    fn begin(&mut self, layout: Layout) -> Optimum {
        self.problem(layout).constrain(&mut self.solver.constraints);
        Optimum { layout, value: f64::INFINITY, status: Status::NoProgress, ..Optimum::default() }
    }

    /// The best fitted model that `layout` nests, among those with this distribution.
    fn best_nested(
        &self,
        layout: &Layout,
        distribution: Distribution,
    ) -> Option<(Parameters, f64)> {
        let nested = |optimum: &&Optimum| {
            let inner = &optimum.layout;
            (inner.recursion, inner.distribution) == (layout.recursion, distribution)
                && inner.order.fits_in(layout.order)
        };
        let best = self
            .optima
            .iter()
            .take(self.optimum_count)
            .filter(nested)
            .min_by(|a, b| a.value.total_cmp(&b.value))?;
        best.value
            .is_finite()
            .then(|| (self.problem(best.layout).parameters(&best.point), best.value))
    }

    fn explore(&mut self, layout: Layout) -> Optimum {
        let mut best = self.begin(layout);
        let smaller =
            self.best_nested(&layout, layout.distribution).map(|(parameters, _)| parameters);
        let normal =
            self.best_nested(&layout, Distribution::Normal).filter(|_| layout.nu().is_some());
        let nu = smaller.map_or(starts::typical_nu(layout.distribution), |smaller| smaller.nu);
        let reshaped = normal.map(|(parameters, _)| Parameters { nu, ..parameters });
        match smaller.or(reshaped) {
            Some(parent) => {
                // Asymmetry usually moves α a long way.
                self.search(
                    &mut best,
                    &parent,
                    parent.gamma.is_empty() && layout.order == Order::new(1, 1, 1),
                );
                if layout.order.q > 1 {
                    self.search(&mut best, &starts::delayed(&parent, layout.order), true);
                }
            }
            None => {
                self.search(&mut best, &starts::guess(&layout, starts::TYPICAL), true);
                self.evidence = self.evidence_of(&best);
            }
        }
        if let Some(start) =
            reshaped.filter(|_| smaller.is_some() && self.evidence != Evidence::Strong)
        {
            self.search(&mut best, &start, false);
        }
        let guesses = starts::alternatives(&layout, self.evidence).iter();
        let guesses = guesses.map(|guess| starts::guess(&layout, *guess));
        for start in guesses.chain(starts::corners(&layout, self.evidence)) {
            self.search(&mut best, &Parameters { nu, ..start }, true);
        }
        if let Some((parameters, _)) = normal.filter(|(_, value)| *value < best.value) {
            let nu = starts::normal_nu(layout.distribution);
            self.search(&mut best, &Parameters { nu, ..parameters }, false);
        }
        if !best.value.is_finite() {
            self.search(&mut best, &starts::guess(&layout, starts::CALM), true);
        }
        best
    }

    /// One search from `start`, whose result replaces `best` if it is better.
    fn search(&mut self, best: &mut Optimum, start: &Parameters, far: bool) {
        let (problem, size) = (self.problem(best.layout), best.layout.len());
        let anchor = problem.point(&starts::guess(&best.layout, starts::CALM));
        let mut point = problem.point(start);
        self.solver.constraints.pull_inside(point.span_mut(0..size), &anchor);
        let rival =
            best.value.is_finite().then_some(Rival { point: &best.point, value: best.value });
        let kinked = problem.curvature() == Curvature::Kinked;
        let max_iterations =
            if kinked { self.max_iterations.min(PATIENCE) } else { self.max_iterations };
        let settings = Settings {
            curvature: problem.curvature(),
            max_iterations,
            tolerance: TOLERANCE,
            rival,
            far,
        };
        let mut objective = AssetObjective::new(problem, &mut self.likelihood);
        let mut minimum = self.solver.minimize(&mut objective, point.span_mut(0..size), &settings);
        if kinked
            && !minimum.status.is_optimum()
            && minimum.trial.value < best.value + PROMISING
            && max_iterations == PATIENCE
            && !minimum.abandoned
        {
            let settings = Settings { rival: None, far: false, ..settings };
            minimum = kinks::alternate(
                &mut self.solver,
                &mut objective,
                point.span_mut(0..size),
                minimum,
                &settings,
            );
        }
        self.evaluations += minimum.evaluations;
        let confirms = minimum.status.is_optimum() && !best.status.is_optimum();
        if minimum.trial.value < best.value + if confirms { TOLERANCE } else { -TOLERANCE } {
            *best = Optimum { point, value: minimum.trial.value, status: minimum.status, ..*best };
        }
    }
}
