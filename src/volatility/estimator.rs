//! Maximum likelihood for one asset.
//!
//! A model is fitted after the models that it nests, and starts from their optima. So it never ends
//! below one of them, and a whole family of models costs little more than its largest member. Only a
//! long sample with one clear optimum skips them.

use super::layout::{Layout, Vector};
use super::likelihood::{Ending, Likelihood};
use super::objective::{AssetObjective, Problem};
use super::search::{Distance, Search, TOLERANCE};
use super::starts::Evidence;
use super::{AssetSpec, Family, Mean, Member, Order, Parameters, Recursion, starts};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_PARAMETERS;
use crate::linalg::Matrix;
use crate::optimize::{Curvature, Objective, Outcome, Rival, Solver, Status};
use crate::simd::{Path, Precision};
use crate::special::LN_TWO_PI;
use crate::workspace::Arena;
use core::ops::Range;

/// Shorter samples seldom show clustering clearly enough to skip the nested models.
const LEAP_DAYS: usize = 1000;
/// A t with more degrees of freedom than this may lose to the normal.
const CLEAR_NU: f64 = 30.0;

/// A slope of the likelihood above this is not due to rounding, even in single precision.
const CLEAR_SLOPE: f64 = 0.02;

/// The best point found for one model.
#[derive(Clone, Copy, Default)]
struct Optimum {
    layout: Layout,
    point: Vector,
    value: f64,
    status: Status,
    ending: Ending,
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
    /// Whether a cold fit is worth its last digits, as those of an ensemble are not.
    is_precise: bool,
    has_mean: bool,
    cap: f64,
    max_iterations: usize,
    evaluations: usize,
    /// From the first-order normal fit of the latest recursion.
    evidence: Evidence,
    /// The latest fit, in standardised units.
    fitted: Parameters,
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
            is_precise: !all_families,
            has_mean: true,
            cap: 0.0,
            max_iterations: 0,
            evaluations: 0,
            evidence: Evidence::Strong,
            fitted: Parameters::default(),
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
        let mut best = match (warmed, spec.selection) {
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
        if self.is_precise && warmed.is_none() {
            self.polish(&mut best);
        }
        self.fitted = self.parameters(&best);
        let series = &self.likelihood.series;
        Ok(Estimate {
            member: self.likelihood.member(&self.fitted, &best.ending),
            log_likelihood: -best.value - series.days as f64 * libm::log(series.units.scale),
            outcome: Outcome::new(
                best.status,
                self.problem(best.layout).boundaries(&self.fitted, &best.ending, series.days),
                self.evaluations,
            ),
        })
    }

    /// The standardised residuals of the latest fit. Returns Σ ln σ.
    pub(crate) fn residuals(&mut self, residuals: &mut [f64]) -> f64 {
        self.likelihood.value(&self.fitted);
        let series = &self.likelihood.series;
        self.likelihood.standardised_residuals(residuals)
            + series.days as f64 * libm::log(series.units.scale)
    }

    fn problem(&self, layout: Layout) -> Problem {
        Problem { layout, has_mean: self.has_mean, cap: self.cap }
    }

    /// Makes a smooth optimum the same, to some twelve digits, by whichever steps it was reached.
    fn polish(&mut self, best: &mut Optimum) {
        let problem = self.problem(best.layout);
        if problem.curvature() != Curvature::Exact || !best.status.is_optimum() {
            return;
        }
        problem.constrain(&mut self.solver.constraints);
        let mut objective = AssetObjective::new(problem, &mut self.likelihood);
        self.evaluations += 1;
        let point = best.point.span_mut(0..best.layout.len());
        if let Some(trial) = self.solver.polish(&mut objective, point) {
            (best.value, best.ending) = (trial.value, self.likelihood.ending);
        }
    }

    fn resume(&mut self, layout: Layout, warm: &Parameters) -> Option<Optimum> {
        if Layout::of(warm) != layout {
            return None;
        }
        let mut best = self.begin(layout);
        self.search(&mut best, &self.likelihood.series.units.standardise(warm), Distance::Close);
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
        self.optima.iter().take(self.optimum_count).rfind(|optimum| optimum.layout == *layout)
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
        self.search(&mut base, &starts::guess(&plain, starts::TYPICAL), Distance::Far);
        let found = self.parameters(&base);
        if self.evidence_of(&base) != Evidence::Strong {
            return None;
        }
        let mut best = self.begin(layout);
        self.search(&mut best, &starts::translated(&found, &layout), Distance::Far);
        let parameters = self.parameters(&best);
        let is_sound = best.status.is_optimum() && best.value <= base.value;
        (is_sound && parameters.nu < CLEAR_NU).then_some(best)
    }

    /// From the optimum of a first-order normal model.
    fn evidence_of(&self, optimum: &Optimum) -> Evidence {
        let gain = 0.5 * self.likelihood.series.days as f64 * (1.0 + LN_TWO_PI) - optimum.value;
        Evidence::of(gain, &self.parameters(optimum))
    }

    /// Fits `layout` after its ancestors, each once.
    fn solve(&mut self, layout: Layout) -> Optimum {
        for _ in 0..=self.optima.len() {
            if let Some(optimum) = self.known(&layout) {
                return *optimum;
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
        Optimum { value: f64::INFINITY, ..Optimum::default() }
    }

    fn begin(&mut self, layout: Layout) -> Optimum {
        self.problem(layout).constrain(&mut self.solver.constraints);
        Optimum { layout, value: f64::INFINITY, status: Status::NoProgress, ..Optimum::default() }
    }

    /// The best fitted model that `layout` nests, among those with this distribution.
    fn best_nested(&self, layout: &Layout, distribution: Distribution) -> Option<Optimum> {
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
        best.value.is_finite().then_some(*best)
    }

    fn parameters(&self, optimum: &Optimum) -> Parameters {
        self.problem(optimum.layout).parameters(&optimum.point)
    }

    /// Takes the optimum of a nested model, if the lags that it lacks would rather be negative and may
    /// not be. That is so about half of the time.
    fn inherit(&mut self, best: &mut Optimum, nested: &Optimum) -> bool {
        let (layout, inner) = (best.layout, nested.layout.order);
        let (Order { p, o, .. }, is_garch) = (layout.order, layout.recursion == Recursion::Garch);
        let is_bounded =
            o == inner.o && inner.q > 0 && (p == inner.p || (is_garch && o <= inner.p));
        if !(is_bounded && nested.status.is_optimum()) {
            return false;
        }
        let point = self.problem(layout).point(&self.parameters(nested));
        let mut objective = AssetObjective::new(self.problem(layout), &mut self.likelihood);
        let mut gradient = Vector::default();
        if objective.can_be_rough() {
            objective.precision = Precision::Rough;
        }
        let trial = objective.value(point.span(0..layout.len()), false);
        // The last lag's own slope would be zero, but for the errors that the two share.
        let is_uphill = |gradient: &Vector, lags: Range<usize>, known: usize| {
            let last = gradient.at(lags.start + known - 1);
            lags.skip(known).all(|index| gradient.at(index) > last + CLEAR_SLOPE)
        };
        let stays = trial.is_admissible()
            && objective.gradient(gradient.span_mut(0..layout.len()))
            && is_uphill(&gradient, layout.alpha(), inner.p)
            && is_uphill(&gradient, layout.beta(), inner.q);
        if stays {
            *best = Optimum { layout, point, ..*nested };
            self.evaluations += 1;
        }
        stays
    }

    fn explore(&mut self, layout: Layout) -> Optimum {
        let mut best = self.begin(layout);
        let nested = self.best_nested(&layout, layout.distribution);
        let smaller = nested.map(|nested| self.parameters(&nested));
        let normal = layout.nu().and_then(|_| self.best_nested(&layout, Distribution::Normal));
        let nu = smaller.map_or(starts::typical_nu(layout.distribution), |smaller| smaller.nu);
        let reshaped = normal.map(|normal| Parameters { nu, ..self.parameters(&normal) });
        match smaller.or(reshaped) {
            Some(parent) => {
                if !nested.is_some_and(|nested| self.inherit(&mut best, &nested)) {
                    // Asymmetry usually moves α a long way.
                    let is_far = parent.gamma.is_empty() && layout.order == Order::new(1, 1, 1);
                    self.search(
                        &mut best,
                        &parent,
                        if is_far { Distance::Far } else { Distance::Near },
                    );
                }
                if layout.order.q > 1 {
                    self.search(&mut best, &starts::delayed(&parent, layout.order), Distance::Far);
                }
            }
            None => {
                self.search(&mut best, &starts::guess(&layout, starts::TYPICAL), Distance::Far);
                self.evidence = self.evidence_of(&best);
            }
        }
        if let Some(start) =
            reshaped.filter(|_| smaller.is_some() && self.evidence != Evidence::Strong)
        {
            self.search(&mut best, &start, Distance::Near);
        }
        let guesses = starts::alternatives(&layout, self.evidence).iter();
        let guesses = guesses.map(|guess| starts::guess(&layout, *guess));
        for start in guesses.chain(starts::corners(&layout, self.evidence)) {
            self.search(&mut best, &Parameters { nu, ..start }, Distance::Far);
        }
        if let Some(start) = starts::alternating(&self.parameters(&best), self.evidence) {
            self.search(&mut best, &start, Distance::Far);
        }
        if let Some(normal) = normal.filter(|normal| normal.value < best.value) {
            let nu = starts::normal_nu(layout.distribution);
            self.search(&mut best, &Parameters { nu, ..self.parameters(&normal) }, Distance::Near);
        }
        if !best.value.is_finite() {
            self.search(&mut best, &starts::guess(&layout, starts::CALM), Distance::Far);
        }
        best
    }

    /// One search from `start`, whose result replaces `best` if it is better.
    fn search(&mut self, best: &mut Optimum, start: &Parameters, distance: Distance) {
        let (problem, size) = (self.problem(best.layout), best.layout.len());
        let anchor = problem.point(&starts::guess(&best.layout, starts::CALM));
        let mut point = problem.point(start);
        self.solver.constraints.pull_inside(point.span_mut(0..size), &anchor);
        let rival =
            best.value.is_finite().then_some(Rival { point: &best.point, value: best.value });
        let search = Search { distance, max_iterations: self.max_iterations, rival };
        let mut objective = AssetObjective::new(problem, &mut self.likelihood);
        let minimum = search.run(&mut self.solver, &mut objective, &mut point);
        self.evaluations += minimum.evaluations;
        let confirms = minimum.status.is_optimum() && !best.status.is_optimum();
        if minimum.trial.value < best.value + if confirms { TOLERANCE } else { -TOLERANCE } {
            // This is nearly always the latest point already.
            self.likelihood.value(&problem.parameters(&point));
            let (value, ending) = (minimum.trial.value, self.likelihood.ending);
            *best = Optimum { point, value, status: minimum.status, ending, ..*best };
        }
    }
}
