//! Sequential quadratic programming on feasible points: Newton steps under bounds, linear
//! inequalities and at most one curved constraint, with a backtracking line search.

use super::Status;
use super::constraints::{Constraints, ROW_TOLERANCE};
use super::curvature::{Curvature, Learner};
use super::step::{Model, StepSolver};
use crate::access::{Access, clamp};
use crate::linalg::{Dense, add_scaled, dot};
use crate::workspace::Arena;

const MAX_BACKTRACKS: usize = 20;
const MAX_RETREATS: usize = 4;
/// The share of the predicted decrease that a step must deliver.
const SUFFICIENT_DECREASE: f64 = 1e-2;
/// Below this predicted decrease, a failed step is blamed on a kink rather than on its length.
const KINK_SCALE: f64 = 0.02;

/// A step that promises to lose more than this was misled by rounding, and is no sign of a minimum.
const UPHILL: f64 = 1e-4;

/// A step that gains this share of what its slope promises has met no curvature to speak of.
const STRAIGHT: f64 = 0.8;

/// After a step that promised more than this, the minimum counts as far away.
const FAR: f64 = 1.0;

/// A step that promises more than this says little about the curvature at its end.
const LONG_STEP: f64 = 3.0;

/// A Hessian serves again after a step that promised less than this,
const SHORT_STEP: f64 = 0.02;
/// or than this where there are no kinks and the last digits count,
const LAST_STEP: f64 = 1e-4;
/// while no variable has moved farther than this in all.
const MAX_DRIFT: f64 = 0.01;

/// The objective at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trial {
    /// Infinite or NaN where the objective is undefined.
    pub(crate) value: f64,
    /// The curved constraint, which holds where this is at most zero.
    pub(crate) excess: f64,
}

impl Trial {
    pub(crate) fn of(value: f64) -> Self {
        Self { value, excess: f64::NEG_INFINITY }
    }

    pub(crate) fn is_admissible(&self) -> bool {
        self.value.is_finite() && self.excess <= 0.0
    }
}

pub(crate) trait Objective {
    /// Evaluates at `point`. `last` says that no derivatives will be asked for there.
    fn value(&mut self, point: &[f64], last: bool) -> Trial;

    /// The same where a search begins. That may be an earlier optimum on the curved constraint, which
    /// rounding should not put beyond it.
    fn first_value(&mut self, point: &[f64]) -> Trial {
        self.value(point, false)
    }

    /// The gradient and full Hessian at the latest point. `far` says that the minimum is not near,
    /// where a positive definite stand-in for the Hessian may guide better.
    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, far: bool);

    /// The gradient alone, or `false` if that is no cheaper or the curved constraint is near.
    fn gradient(&mut self, _gradient: &mut [f64]) -> bool {
        false
    }

    /// After `derivatives`: the gradient of the curved constraint, or `false` if that is far away.
    fn normal(&mut self, _normal: &mut [f64]) -> bool {
        false
    }

    /// How far the values may be off, but for those asked for as `last`. If this is not zero, a search
    /// converges only where a last value confirms the one before it.
    fn noise(&self) -> f64 {
        0.0
    }
}

/// The best minimum found from another start.
#[derive(Clone, Copy)]
pub(crate) struct Rival<'r> {
    pub(crate) point: &'r [f64],
    pub(crate) value: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings<'r> {
    pub(crate) curvature: Curvature,
    /// Whether the start is only a guess.
    pub(crate) far: bool,
    pub(crate) max_iterations: usize,
    /// The search ends with a step that promises less than this.
    pub(crate) tolerance: f64,
    /// The search gives up once it is plainly heading for this minimum, or for a worse one.
    pub(crate) rival: Option<Rival<'r>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Minimum {
    pub(crate) trial: Trial,
    pub(crate) status: Status,
    /// Whether the search gave up in favour of its rival.
    pub(crate) abandoned: bool,
    pub(crate) evaluations: usize,
}

/// A point with its derivatives.
struct Iterate<'a> {
    trial: Trial,
    point: &'a mut [f64],
    gradient: &'a mut [f64],
    hessian: &'a mut [f64],
    /// How far the point is from where the Hessian was found.
    drift: f64,
    normal: &'a mut [f64],
    has_normal: bool,
}

impl<'a> Iterate<'a> {
    fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        Self {
            trial: Trial::of(f64::INFINITY),
            point: arena.take(size),
            gradient: arena.take(size),
            hessian: arena.take(size * size),
            drift: 0.0,
            normal: arena.take(size),
            has_normal: false,
        }
    }

    fn differentiate(&mut self, objective: &mut dyn Objective, size: usize, far: bool) {
        objective.derivatives(
            self.gradient.span_mut(0..size),
            &mut Dense::new(self.hessian, size, size),
            far,
        );
        self.drift = 0.0;
        self.has_normal = objective.normal(self.normal.span_mut(0..size));
    }
}

/// What the model proposes.
#[derive(Clone, Copy)]
struct Proposal {
    decrease: f64,
    /// The multiplier of the curved constraint.
    pressure: f64,
    /// Whether `retreat` leads back from the curved constraint.
    can_retreat: bool,
}

enum Search {
    Accepted,
    /// The step failed, but its end can teach the model.
    Instructive,
    Stuck,
}

pub(crate) struct Solver<'a> {
    pub(crate) constraints: Constraints<'a>,
    current: Iterate<'a>,
    candidate: Iterate<'a>,
    steps: StepSolver<'a>,
    learner: Learner<'a>,
    retreat: &'a mut [f64],
    difference: &'a mut [f64],
    /// The multiple of the next damped step that is tried first.
    stride: f64,
    evaluations: usize,
}

impl<'a> Solver<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, max_size: usize, max_rows: usize) -> Self {
        Self {
            constraints: Constraints::carve(arena, max_size, max_rows + 1),
            current: Iterate::carve(arena, max_size),
            candidate: Iterate::carve(arena, max_size),
            steps: StepSolver::carve(arena, max_size, max_rows + 1),
            learner: Learner::carve(arena, max_size),
            retreat: arena.take(max_size),
            difference: arena.take(max_size),
            stride: 1.0,
            evaluations: 0,
        }
    }

    /// Whether the last step lacked positive curvature, as at a saddle point.
    pub(crate) fn ended_damped(&self) -> bool {
        self.steps.is_damped()
    }

    /// Improves `point`, which must meet the linear constraints. If the objective is undefined
    /// there, the value returned is infinite.
    pub(crate) fn minimize(
        &mut self,
        objective: &mut dyn Objective,
        point: &mut [f64],
        settings: &Settings,
    ) -> Minimum {
        self.current.point.assign(point);
        self.current.trial = objective.first_value(point);
        (self.evaluations, self.stride) = (1, 1.0);
        self.learner.forget();
        let ending = if self.current.trial.is_admissible() {
            self.iterate(objective, settings)
        } else {
            self.current.trial.value = f64::INFINITY;
            Some(Status::NoProgress)
        };
        point.assign(self.current.point.span(0..point.len()));
        Minimum {
            trial: self.current.trial,
            status: ending.unwrap_or(Status::NoProgress),
            abandoned: ending.is_none(),
            evaluations: self.evaluations,
        }
    }

    /// One more step from a smooth minimum, which doubles its digits. Values are too coarse to show that
    /// it gains, so it stands unless it loses more than their rounding.
    pub(crate) fn polish(
        &mut self,
        objective: &mut dyn Objective,
        point: &mut [f64],
    ) -> Option<Trial> {
        self.current.point.assign(point);
        self.current.trial = objective.first_value(point);
        self.learner.forget();
        self.current.differentiate(objective, point.len(), false);
        let proposal = self.propose()?;
        self.evaluate(objective, &proposal, 1.0, true);
        let trial = self.candidate.trial;
        (trial.is_admissible() && self.gain() > -1e-13 * trial.value.abs().max(1e3)).then(|| {
            point.assign(self.candidate.point.span(0..point.len()));
            trial
        })
    }

    /// `None` if the search gives up in favour of its rival.
    fn iterate(&mut self, objective: &mut dyn Objective, settings: &Settings) -> Option<Status> {
        let size = self.constraints.size;
        self.current.differentiate(objective, size, settings.far);
        // No step can show a decrease below the rounding error of the value.
        let tolerance = settings.tolerance.max(1e-14 * self.current.trial.value.abs());
        let is_kinked = settings.curvature == Curvature::Kinked;
        let mut teachable = is_kinked;
        // An old Hessian may serve again, unless it is a stand-in.
        let short_step = match settings.curvature {
            Curvature::Exact => LAST_STEP,
            Curvature::Kinked => SHORT_STEP,
            Curvature::Approximate => 0.0,
        };
        let mut may_keep_hessian = !settings.far;
        for _ in 0..settings.max_iterations {
            let proposal = self.propose().filter(|proposal| proposal.decrease > -UPHILL);
            let Some(proposal) = proposal else { return Some(Status::NoProgress) };
            if settings.rival.is_some_and(|rival| self.cannot_beat(&rival, proposal.decrease)) {
                return None;
            }
            if proposal.decrease < tolerance && objective.noise() > 0.0 {
                return Some(self.confirm(objective, &proposal));
            }
            if proposal.decrease < tolerance {
                // Among kinks, the last digits are out of reach.
                if proposal.decrease > tolerance * if is_kinked { 1e-2 } else { 1e-7 } {
                    self.evaluate(objective, &proposal, 1.0, true);
                    if self.candidate.trial.is_admissible() && self.gain() >= 0.0 {
                        core::mem::swap(&mut self.current, &mut self.candidate);
                    }
                }
                return Some(Status::Converged);
            }
            let search = self.line_search(objective, &proposal, teachable);
            if matches!(search, Search::Stuck) {
                let negligible = proposal.decrease < 100.0 * tolerance && objective.noise() == 0.0;
                return Some(if negligible { Status::Converged } else { Status::NoProgress });
            }
            let noise = objective.noise();
            if matches!(search, Search::Accepted)
                && self.gain() < noise
                && proposal.decrease > 10.0 * noise
            {
                // Only the noise let it pass.
                return Some(Status::NoProgress);
            }
            let is_short = proposal.decrease < short_step;
            if !(may_keep_hessian && is_short && self.keep_hessian(objective)) {
                self.candidate.differentiate(objective, size, proposal.decrease > FAR);
                may_keep_hessian = proposal.decrease <= FAR;
            }
            if matches!(search, Search::Accepted) {
                core::mem::swap(&mut self.current, &mut self.candidate);
            }
            let learnt = self.learn(settings.curvature, &proposal);
            teachable = is_kinked && (learnt || matches!(search, Search::Accepted));
        }
        Some(Status::IterationLimit)
    }

    /// After a short step, gives the candidate its own gradient and the current Hessian.
    fn keep_hessian(&mut self, objective: &mut dyn Objective) -> bool {
        let size = self.constraints.size;
        let step = self.steps.step.span(0..size);
        let drift = self.current.drift + step.iter().fold(0.0, |most, x| x.abs().max(most));
        let is_short = drift < MAX_DRIFT && !self.steps.is_damped();
        if !(is_short && objective.gradient(self.candidate.gradient.span_mut(0..size))) {
            return false;
        }
        self.candidate.hessian.assign(self.current.hessian.span(0..size * size));
        (self.candidate.drift, self.candidate.has_normal) = (drift, false);
        true
    }

    /// The last step of a noisy search.
    fn confirm(&mut self, objective: &mut dyn Objective, proposal: &Proposal) -> Status {
        self.evaluate(objective, proposal, 1.0, true);
        let error = (self.gain() - proposal.decrease).abs();
        if self.candidate.trial.is_admissible() && error <= objective.noise() + proposal.decrease {
            core::mem::swap(&mut self.current, &mut self.candidate);
            return Status::Converged;
        }
        Status::NoProgress
    }

    fn propose(&mut self) -> Option<Proposal> {
        let size = self.constraints.size;
        let linear_rows = self.constraints.row_count;
        let point = self.current.point.span(0..size);
        if self.current.has_normal {
            let normal = self.current.normal.span(0..size);
            self.constraints.add_row(dot(normal, point) - self.current.trial.excess).assign(normal);
        }
        let decrease = self.steps.solve(&Model {
            point,
            gradient: self.current.gradient.span(0..size),
            hessian: self.learner.model(self.current.hessian.span(0..size * size)),
            constraints: &self.constraints,
            follow_last_row: self.current.has_normal && self.current.trial.excess > -1e-3,
        });
        let mut proposal = Proposal { decrease: 0.0, pressure: 0.0, can_retreat: false };
        if self.current.has_normal {
            proposal.pressure = self.steps.multipliers.at(linear_rows);
            if let Some(retreat) = self.steps.retreat_from_last_row(&self.constraints) {
                self.retreat.assign(retreat);
                proposal.can_retreat = true;
            }
        }
        self.constraints.row_count = linear_rows;
        decrease.map(|decrease| Proposal { decrease, ..proposal })
    }

    fn cannot_beat(&mut self, rival: &Rival, decrease: f64) -> bool {
        let size = self.constraints.size;
        let lead = self.current.trial.value - rival.value;
        if self.steps.is_damped() || lead < 0.0 {
            return false;
        }
        let is_worse_minimum = decrease < 0.05 && lead > 0.5 + 20.0 * decrease;
        if is_worse_minimum || (lead - decrease).abs() >= 0.3 * lead + 1e-3 {
            return is_worse_minimum;
        }
        // It heads for the rival's value. Is it the same point?
        let miss = self.difference.span_mut(0..size);
        for (i, slot) in miss.iter_mut().enumerate() {
            *slot = self.current.point.at(i) + self.steps.step.at(i) - rival.point.at(i);
        }
        let hessian = self.learner.model(self.current.hessian.span(0..size * size));
        let distance: f64 =
            (0..size).map(|i| 0.5 * miss.at(i) * dot(hessian.row(i, size), miss)).sum();
        distance.abs() < 0.2 * decrease + 0.02
    }

    fn gain(&self) -> f64 {
        self.current.trial.value - self.candidate.trial.value
    }

    /// Evaluates a share of the step. If that crosses the curved constraint while following it,
    /// secant steps bend it back inside.
    fn evaluate(
        &mut self,
        objective: &mut dyn Objective,
        proposal: &Proposal,
        share: f64,
        last: bool,
    ) {
        let size = self.constraints.size;
        let point = self.candidate.point.span_mut(0..size);
        point.assign(self.current.point.span(0..size));
        add_scaled(point, share, self.steps.step);
        self.constraints.clip(point);
        let mut trial = objective.value(point, last);
        self.evaluations += 1;
        let mut rate = 1.0;
        for _ in 0..if proposal.can_retreat { MAX_RETREATS } else { 0 } {
            if !(trial.excess > 0.0 && trial.excess.is_finite() && rate > 0.1) {
                break;
            }
            let distance = (1.05 * trial.excess + ROW_TOLERANCE) / rate;
            add_scaled(point, distance, self.retreat);
            self.constraints.pull_inside(point, self.current.point);
            let before = core::mem::replace(&mut trial, objective.value(point, last));
            self.evaluations += 1;
            rate = (before.excess - trial.excess) / distance;
        }
        self.candidate.trial = trial;
    }

    fn line_search(
        &mut self,
        objective: &mut dyn Objective,
        proposal: &Proposal,
        teachable: bool,
    ) -> Search {
        let slope = dot(self.current.gradient.span(0..self.constraints.size), self.steps.step);
        // Along a ridge that curves downwards, damping can hold a search to a crawl.
        let may_stride = self.steps.is_damped() && !self.current.has_normal;
        let mut share = match core::mem::replace(&mut self.stride, 1.0) {
            stride if may_stride && stride > 1.0 => {
                let point = self.current.point.span(0..self.constraints.size);
                clamp(self.constraints.reach(point, self.steps.step), 1.0, stride)
            }
            _ => 1.0,
        };
        for _ in 0..MAX_BACKTRACKS {
            self.evaluate(objective, proposal, share, false);
            let (here, there) = (self.current.trial, self.candidate.trial);
            let shrink = if there.is_admissible() {
                if self.gain() + objective.noise()
                    >= SUFFICIENT_DECREASE * share * proposal.decrease
                {
                    if may_stride && share >= 1.0 && self.gain() > -STRAIGHT * share * slope {
                        self.stride = 2.0 * share;
                    }
                    return Search::Accepted;
                }
                if teachable && share == 1.0 && proposal.decrease - self.gain() < KINK_SCALE {
                    return Search::Instructive;
                }
                // The minimum of the parabola through both values.
                clamp(0.5 * share * slope / (share * slope + self.gain()), 0.1, 0.5)
            } else if there.excess.is_finite() && there.excess > 0.0 && !proposal.can_retreat {
                clamp(0.9 * here.excess / (here.excess - there.excess), 0.1, 0.9)
            } else {
                0.3
            };
            share *= shrink;
        }
        Search::Stuck
    }

    /// Whether the model grew stiffer along the last step.
    fn learn(&mut self, curvature: Curvature, proposal: &Proposal) -> bool {
        let size = self.constraints.size;
        let (here, there) = (&self.current, &self.candidate);
        let follows_curve = proposal.pressure > 0.0 && here.has_normal && there.has_normal;
        // Far from the minimum, third derivatives would be mistaken for kinks.
        let near_kinks = proposal.decrease < KINK_SCALE || follows_curve;
        if curvature == Curvature::Exact || (curvature == Curvature::Kinked && !near_kinks) {
            self.learner.forget();
            return false;
        }
        let (step, change) = (self.steps.step.span_mut(0..size), self.difference.span_mut(0..size));
        for i in 0..size {
            step.set(i, here.point.at(i) - there.point.at(i));
            change.set(i, here.gradient.at(i) - there.gradient.at(i));
            if follows_curve {
                change.add_at(i, proposal.pressure * (here.normal.at(i) - there.normal.at(i)));
            }
        }
        if curvature == Curvature::Approximate {
            self.learner.approximate(
                proposal.decrease > LONG_STEP,
                step,
                change,
                here.hessian,
                there.hessian,
            );
            return false;
        }
        self.learner.learn(step, change, here.hessian, there.hessian)
    }
}

#[cfg(test)]
#[path = "newton_tests.rs"]
mod tests;
