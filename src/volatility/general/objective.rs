//! One search of a likelihood, from one start.

use super::likelihood::{Likelihood, Want};
use super::terms::{Layout, Terms};
use crate::access::Access;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::Dense;
use crate::optimize::{Curvature, Minimum, Objective, Rival, Settings, Solver, Status, Trial};
use crate::volatility::layout::Vector;

/// The log-likelihood gain below which a search takes its last step.
const TOLERANCE: f64 = 1e-6;
/// A curved constraint is linearised once its excess is within this of zero,
const NEAR_CURVE: f64 = 0.003;
/// and counts as active within this.
pub(super) const ON_CURVE: f64 = 1e-5;
/// A start beyond that constraint loses these shares of its lags' coefficients, until it is within.
const RETREATS: [f64; 7] = [0.0, 1e-7, 1e-3, 1e-2, 0.05, 0.3, 0.95];

/// The steps after which a search is taken to be caught on a kink.
const PATIENCE: usize = 50;
/// A caught search is freed if it is within this of the best.
const PROMISING: f64 = 1.0;
const MAX_ROUNDS: usize = 30;
/// A round that gains less than this ends on a kink, or in a corner of the constraints.
const STANDSTILL: f64 = 1e-4;
/// Among cusps there is always another to step into, for a gain that means nothing.
const CUSPED_STANDSTILL: f64 = 0.02;
/// The steps of the search that needs no derivatives.
const COMPASS: [f64; 5] = [1e-2, 2e-3, 3e-4, 3e-5, 2e-6];
const MOVES_PER_STEP: usize = 6;

pub(super) struct Search<'s, 'a> {
    pub(super) likelihood: &'s mut Likelihood<'a>,
    pub(super) layout: Layout,
    pub(super) terms: &'s Terms,
    /// The latest information matrix. Near an optimum the solver learns the curvature by itself.
    pub(super) information: &'s mut [f64],
    pub(super) is_informed: bool,
    pub(super) max_iterations: usize,
    pub(super) evaluations: usize,
}

impl Objective for Search<'_, '_> {
    fn value(&mut self, point: &[f64], last: bool) -> Trial {
        let wants_information = !self.is_informed && !last;
        let want = if wants_information { Want::Information } else { Want::Gradient };
        let value = self.likelihood.evaluate(&self.layout, point, want);
        if wants_information {
            self.likelihood.information(&mut Dense::new(
                self.information,
                point.len(),
                point.len(),
            ));
        }
        self.evaluations += 1;
        Trial { value, excess: self.likelihood.excess() }
    }

    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, far: bool) {
        let size = gradient.len();
        gradient.assign(self.likelihood.gradient().span(0..size));
        hessian.values_mut().assign(self.information.span(0..size * size));
        self.is_informed = !far;
    }

    fn normal(&mut self, normal: &mut [f64]) -> bool {
        if self.likelihood.excess() < -NEAR_CURVE {
            return false;
        }
        self.likelihood.excess_gradient(normal);
        normal.iter().all(|slope| slope.is_finite())
    }
}

impl Search<'_, '_> {
    /// Improves `point`, unless it is plainly heading for the `rival`.
    pub(super) fn run(
        &mut self,
        solver: &mut Solver,
        point: &mut Vector,
        rival: Option<Rival>,
    ) -> Minimum {
        let size = self.layout.len;
        let start = *point;
        let mut minimum = None;
        for share in RETREATS {
            *point = start;
            self.retreat(solver, point, share);
            let found = minimum.insert(self.minimize(solver, point.span_mut(0..size), rival));
            if found.trial.is_admissible() {
                break;
            }
        }
        let failure = Minimum {
            trial: Trial::of(f64::INFINITY),
            status: Status::NoProgress,
            abandoned: false,
            evaluations: 0,
        };
        let mut minimum = minimum.unwrap_or(failure);
        let is_promising =
            minimum.trial.value < rival.map_or(f64::MAX, |rival| rival.value + PROMISING);
        let is_caught = !minimum.status.is_optimum() || self.has_cusps();
        if is_caught && !minimum.abandoned && is_promising && self.max_iterations >= PATIENCE {
            self.free(solver, point.span_mut(0..size), &mut minimum);
        }
        minimum
    }

    /// A power below one has a cusp at each return, on which any search seems to have converged.
    fn has_cusps(&self) -> bool {
        self.likelihood.power() < 1.0
    }

    /// Takes `share` off the coefficients of the lags, and moves the point within the linear constraints.
    fn retreat(&self, solver: &mut Solver, point: &mut Vector, share: f64) {
        let mut anchor = [0.0; MAX_PARAMETERS];
        for (place, term) in self.terms.list.iter().enumerate() {
            let kept = point.at(place) * if term.index.is_some() { 1.0 - share } else { 1.0 };
            point.set(place, kept);
            // No row holds ω, and each is met where the rest of the variance's terms are zero.
            let is_in_row = self.layout.variance().skip(1).any(|own| own == place);
            let (low, high) = self.terms.search_range(place);
            anchor.set(place, if is_in_row { 0.0 } else { point.at(place) }.max(low).min(high));
        }
        self.terms.constrain(&mut solver.constraints);
        solver.constraints.pull_inside(point.span_mut(0..self.layout.len), &anchor);
    }

    fn minimize(
        &mut self,
        solver: &mut Solver,
        point: &mut [f64],
        rival: Option<Rival>,
    ) -> Minimum {
        self.is_informed = false;
        let settings = Settings {
            curvature: Curvature::Approximate,
            far: true,
            max_iterations: self.max_iterations.min(PATIENCE),
            tolerance: TOLERANCE,
            rival,
        };
        solver.minimize(self, point, &settings)
    }

    /// More steps from `point`; `true` if they reach an optimum.
    fn resume(&mut self, solver: &mut Solver, point: &mut [f64], minimum: &mut Minimum) -> bool {
        let found = self.minimize(solver, point, None);
        if found.trial.is_admissible() {
            *minimum = found;
        }
        found.status.is_optimum()
    }

    /// Most kinks lie where a residual is zero, and so across the mean's coefficients. The others are
    /// found with those held, and they by a search that needs no derivatives, in turn.
    fn free(&mut self, solver: &mut Solver, point: &mut [f64], minimum: &mut Minimum) {
        let means = 0..self.layout.variance().start;
        for _ in 0..MAX_ROUNDS {
            let before = minimum.trial.value;
            for place in means.clone() {
                solver.constraints.bound(place, point.at(place), point.at(place));
            }
            let is_held = self.resume(solver, point, minimum);
            self.terms.constrain(&mut solver.constraints);
            if self.resume(solver, point, minimum) {
                return;
            }
            let is_slow = before - minimum.trial.value < 100.0 * STANDSTILL;
            for place in if is_slow && !is_held { 0..point.len() } else { means.clone() } {
                self.descend(solver, point, place, minimum);
            }
            let standstill = if self.has_cusps() { CUSPED_STANDSTILL } else { STANDSTILL };
            if before - minimum.trial.value < standstill {
                minimum.status = Status::Converged;
                return;
            }
        }
    }

    /// A compass search along one coordinate.
    fn descend(&mut self, solver: &Solver, point: &mut [f64], place: usize, minimum: &mut Minimum) {
        for step in COMPASS.into_iter().flat_map(|step| [step, -step]) {
            for _ in 0..MOVES_PER_STEP {
                let mut storage = [0.0; MAX_PARAMETERS];
                let moved = storage.span_mut(0..point.len());
                moved.assign(point);
                moved.add_at(place, step);
                solver.constraints.pull_inside(moved, point);
                let trial = self.value(moved, true);
                if !(trial.is_admissible() && trial.value < minimum.trial.value - 1e-10) {
                    break;
                }
                point.assign(moved);
                minimum.trial = trial;
            }
        }
    }
}
