//! Maximum likelihood for the second stage.
//!
//! A first-order model with a symmetric density is fitted first. Longer lags, asymmetry and skew
//! start from its optimum, so they never end below it.

use super::objective::{Logarithms, Problem};
use super::{
    Columns, CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint, Layout,
    Likelihood, Targets, Want,
};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};
use crate::optimize::{Boundaries, Curvature, Minimum, Outcome, Rival, Settings, Solver, Status};
use crate::simd::{Compute, Path, Precision};
use crate::volatility::Lags;
use crate::workspace::Arena;

/// The log-likelihood gain below which a search takes its last step.
const TOLERANCE: f64 = 3e-4;
/// A likelihood that takes more steps than this is too flat for single precision. Its search creeps, so
/// that a step promises less than is left to gain, and it goes on to a finer tolerance.
const ROUGH_ITERATIONS: usize = 9;
const FINE_TOLERANCE: f64 = 0.1 * TOLERANCE;
const NU_RANGE: (f64, f64) = (2.05, 500.0);
const TYPICAL_NU: f64 = 7.0;
/// The values of b at which a first-order search may start.
const MEMORIES: [f64; 4] = [0.4, 0.88, 0.97, 0.993];
const MAX_SKEW: f64 = 50.0;
/// The largest a of an integrated model.
const MAX_INTEGRATED_SHOCK: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) parameters: CorrelationParameters,
    /// The log-likelihood of the residuals that was maximised.
    pub(crate) objective: f64,
    pub(crate) outcome: Outcome,
}

struct Search<'p, 'a, 't> {
    problem: Problem<'p, 'a, 't>,
    solver: Solver<'a>,
    /// Where the next search starts, or the latest ended.
    point: &'a mut [f64],
    /// A point that is surely feasible.
    anchor: &'a mut [f64],
    best_point: &'a mut [f64],
    best_value: f64,
    status: Status,
    max_iterations: usize,
    evaluations: usize,
}

struct Buffers<'a> {
    likelihood: Likelihood<'a>,
    solver: Solver<'a>,
    vectors: [&'a mut [f64]; 4],
}

/// A model to be fitted, and the means to do it.
#[derive(Clone, Copy)]
pub(crate) struct Estimation<'e> {
    pub(crate) layout: &'e Layout,
    pub(crate) max_iterations: usize,
    pub(crate) path: Path,
    pub(crate) compute: &'e Compute<'e>,
}

impl<'e> Estimation<'e> {
    fn carve(self, arena: &mut Arena<'e>, days: usize) -> Buffers<'e> {
        let size = self.layout.len();
        Buffers {
            likelihood: Likelihood::carve(arena, self.path, self.compute, self.layout, days, true),
            solver: Solver::carve(arena, size, 1),
            vectors: core::array::from_fn(|_| arena.take(size)),
        }
    }

    pub(crate) fn workspace_size(self, days: usize) -> usize {
        Arena::measure(|arena| self.carve(arena, days))
    }

    /// Fits the model to `z`. `skew` receives the skews; with a `warm` start, it holds the earlier ones.
    pub(crate) fn run(
        self,
        z: &Columns,
        targets: &mut Targets,
        warm: Option<&CorrelationParameters>,
        skew: &mut [f64],
        workspace: &'e mut [u8],
    ) -> Result<Estimate> {
        let layout = self.layout;
        let Buffers { likelihood, solver, vectors: [natural, point, anchor, best_point] } =
            Arena::carve(workspace, |arena| self.carve(arena, z.days))?;
        let precision = Precision::Exact;
        let mut search = Search {
            problem: Problem { likelihood, z, targets, natural, in_logarithms: false, precision },
            solver,
            point,
            anchor,
            best_point,
            best_value: f64::INFINITY,
            status: Status::NoProgress,
            max_iterations: self.max_iterations,
            evaluations: 0,
        };
        search.narrow(layout.spec);
        if let Some(warm) = warm.filter(|warm| !warm.is_constant() || layout.dynamic() == 0) {
            search.climb(warm, skew);
        }
        if search.status != Status::Converged
            || (layout.dynamic() > 0 && search.best().is_constant())
        {
            skew.fill(0.0);
            search.explore(layout.spec);
        }
        if !search.best_value.is_finite() {
            return Err(Error::new(
                ErrorKind::NotPositiveDefinite,
                c"the correlation matrix turns singular on some day",
            ));
        }
        skew.assign(search.best_point.span(layout.skew()));
        let mut parameters = search.best();
        let mut boundaries =
            boundaries(layout, &parameters, skew, search.problem.targets.asymmetry_weight);
        if layout.memories() > 0 && parameters.is_constant() {
            parameters.b = Lags::from_fn(layout.memories(), |_| 0.0);
            boundaries = Boundaries::SHOCK | Boundaries::UNIDENTIFIED;
        }
        Ok(Estimate {
            parameters,
            objective: -search.best_value,
            outcome: Outcome::new(search.status, boundaries, search.evaluations),
        })
    }
}

fn boundaries(
    layout: &Layout,
    parameters: &CorrelationParameters,
    skew: &[f64],
    asymmetry_weight: f64,
) -> Boundaries {
    let mut found = Boundaries::NONE;
    let is_zero = |value: &f64| *value < 1e-9;
    found.mark(Boundaries::SHOCK, layout.shocks() > 0 && parameters.a.iter().any(is_zero));
    found.mark(Boundaries::ASYMMETRY, layout.asymmetry().is_some() && is_zero(&parameters.g));
    if layout.memories() > 0 {
        let persistence = parameters.persistence() + asymmetry_weight * parameters.g;
        found.mark(Boundaries::MEMORY, parameters.b.iter().any(is_zero));
        found.mark(Boundaries::PERSISTENCE, is_zero(&(layout.spec.persistence_cap - persistence)));
    } else if layout.shocks() > 0 {
        found.mark(Boundaries::MEMORY, is_zero(&(MAX_INTEGRATED_SHOCK - parameters.a.sum())));
    }
    let nu_is_bound = is_zero(&(parameters.nu - NU_RANGE.0).min(NU_RANGE.1 - parameters.nu));
    found.mark(Boundaries::SHAPE, layout.nu().is_some() && nu_is_bound);
    found.mark(Boundaries::SHAPE, skew.iter().any(|skew| skew.abs() >= MAX_SKEW));
    found
}

impl Search<'_, '_, '_> {
    /// Turns to a model, and forgets the best point.
    fn narrow(&mut self, spec: CorrelationSpec) {
        self.problem.likelihood.layout.spec = spec;
        self.best_value = f64::INFINITY;
        self.problem
            .likelihood
            .layout
            .nu()
            .into_iter()
            .for_each(|index| self.best_point.set(index, 1.0 / TYPICAL_NU));
        self.constrain();
    }

    fn constrain(&mut self) {
        let layout = self.problem.likelihood.layout;
        let constraints = &mut self.solver.constraints;
        let spec = layout.spec;
        constraints.reset(layout.len());
        let ceiling =
            if spec.dynamics == Dynamics::Integrated { MAX_INTEGRATED_SHOCK } else { 1.0 };
        (0..layout.dynamic()).for_each(|index| constraints.bound(index, 0.0, ceiling));
        layout
            .nu()
            .into_iter()
            .for_each(|index| constraints.bound(index, 1.0 / NU_RANGE.1, 1.0 / NU_RANGE.0));
        layout.skew().for_each(|index| constraints.bound(index, -MAX_SKEW, MAX_SKEW));
        if self.problem.in_logarithms {
            Logarithms::constrain(constraints);
        } else if layout.memories() > 0 {
            let persistence = constraints.add_row(spec.persistence_cap);
            persistence.span_mut(0..layout.dynamic()).fill(1.0);
            layout
                .asymmetry()
                .into_iter()
                .for_each(|index| persistence.set(index, self.problem.targets.asymmetry_weight));
        }
    }

    fn best(&self) -> CorrelationParameters {
        let parameters = self.problem.likelihood.layout.unpack(self.best_point);
        let nu = crate::access::clamp(1.0 / parameters.nu, NU_RANGE.0, NU_RANGE.1);
        CorrelationParameters {
            nu: if parameters.joint == Joint::Normal { 0.0 } else { nu },
            ..parameters
        }
    }

    /// Writes a feasible point near these parameters to `point`.
    fn place(&mut self, parameters: &CorrelationParameters, skew: &[f64]) {
        let layout = self.problem.likelihood.layout;
        let point = self.point.span_mut(0..layout.len());
        point.fill(0.0);
        layout.pack(&CorrelationParameters { nu: 1.0 / parameters.nu, ..*parameters }, point);
        point.span_mut(layout.skew()).iter_mut().zip(skew).for_each(|(slot, skew)| *slot = *skew);
        self.anchor.assign(point);
        self.anchor.span_mut(0..layout.dynamic()).fill(0.0);
        self.solver.constraints.pull_inside(point, self.anchor);
    }

    /// One search, whose result becomes the best if it is better.
    fn climb(&mut self, start: &CorrelationParameters, skew: &[f64]) {
        self.place(start, skew);
        let layout = self.problem.likelihood.layout;
        let is_first_order = (layout.shocks(), layout.memories(), layout.dynamic()) == (1, 1, 2);
        let mut minimum = None;
        if is_first_order && Logarithms::cover(self.point, layout.spec.persistence_cap) {
            minimum = Some(self.run_in_logarithms()).filter(|minimum| {
                minimum.abandoned
                    || (minimum.status.is_optimum()
                        && Logarithms::cover(self.point, layout.spec.persistence_cap))
            });
        }
        let minimum = minimum.unwrap_or_else(|| {
            self.solver.constraints.pull_inside(self.point.span_mut(0..layout.len()), self.anchor);
            self.run()
        });
        if minimum.trial.value < self.best_value - TOLERANCE {
            (self.best_value, self.status) = (minimum.trial.value, minimum.status);
            self.best_point.assign(self.point);
        }
    }

    /// In single precision where there is such a kernel. Where that fails to end at a confirmed
    /// optimum, as it may if Q is nearly singular, the search goes on in double.
    fn run(&mut self) -> Minimum {
        let can_be_rough = self.problem.likelihood.can_be_rough(self.problem.targets);
        if !can_be_rough || self.max_iterations < 2 * ROUGH_ITERATIONS {
            return self.minimise(Precision::Exact, self.max_iterations, TOLERANCE);
        }
        let minimum = self.minimise(Precision::Rough, ROUGH_ITERATIONS, TOLERANCE);
        if minimum.abandoned || minimum.status.is_optimum() {
            return minimum;
        }
        self.minimise(Precision::Exact, self.max_iterations - ROUGH_ITERATIONS, FINE_TOLERANCE)
    }

    fn minimise(&mut self, precision: Precision, max_iterations: usize, tolerance: f64) -> Minimum {
        let point = self.point.span_mut(0..self.problem.likelihood.layout.len());
        let rival = Rival { point: self.best_point, value: self.best_value };
        let settings = Settings {
            curvature: Curvature::Approximate,
            far: true,
            max_iterations,
            tolerance,
            rival: self.best_value.is_finite().then_some(rival),
        };
        self.problem.precision = precision;
        let minimum = self.solver.minimize(&mut self.problem, point, &settings);
        self.evaluations += minimum.evaluations;
        minimum
    }

    fn run_in_logarithms(&mut self) -> Minimum {
        let kept = [self.best_point.at(0), self.best_point.at(1)];
        Logarithms::enter(self.point);
        Logarithms::enter(self.best_point);
        self.problem.in_logarithms = true;
        self.constrain();
        let minimum = self.run();
        self.problem.in_logarithms = false;
        self.constrain();
        Logarithms::leave(self.point);
        self.best_point.assign(&kept);
        minimum
    }

    /// The value alone, at a first-order point with the best ν so far.
    fn probe(&mut self, a: f64, b: f64) -> f64 {
        self.place(&CorrelationParameters { nu: self.best().nu, ..first_order(a, b) }, &[]);
        self.evaluations += 1;
        let size = self.problem.likelihood.layout.len();
        // Constant correlations are factorised only once, and may be the answer.
        let precision = if a == 0.0 { Precision::Exact } else { Precision::Rough };
        let value = self.problem.evaluate(self.point.span(0..size), Want::Value, precision);
        if value.is_nan() { f64::INFINITY } else { value }
    }

    fn explore(&mut self, spec: CorrelationSpec) {
        let dynamics =
            if spec.dynamics == Dynamics::Asymmetric { Dynamics::Dcc } else { spec.dynamics };
        let joint = if spec.joint == Joint::SkewT { Joint::StudentT } else { spec.joint };
        let first = CorrelationSpec { dynamics, joint, ..spec.with_order(1, 1) };
        self.narrow(first);
        self.explore_first_order();
        if first == spec {
            return;
        }
        let mut parent = self.best();
        self.narrow(spec);
        self.climb(&parent, &[]);
        if parent.is_constant() && spec.dynamics == Dynamics::Asymmetric {
            self.climb(
                &CorrelationParameters { g: 0.01, nu: parent.nu, ..first_order(0.0, 0.95) },
                &[],
            );
        }
        if spec.memory_lags > 1 {
            // Memory at the last lag often has an optimum of its own.
            let a = parent.a.sum();
            let b = parent.b.sum();
            let lags = spec.memory_lags as f64;
            let kept = (1.0 - lags * (1.0 - b)).max(0.5 * b);
            parent.a = Lags::from_fn(spec.shock_lags, |_| {
                a * (1.0 - kept) / (1.0 - b) / spec.shock_lags as f64
            });
            parent.b = Lags::from_fn(spec.memory_lags, |lag| {
                kept * if lag + 1 == spec.memory_lags { 0.9 } else { 0.1 / (lags - 1.0) }
            });
            self.climb(&parent, &[]);
        }
    }

    fn explore_first_order(&mut self) {
        let layout = self.problem.likelihood.layout;
        if layout.memories() == 0 {
            // An integrated model often has one optimum at a = 0 and another above it.
            for a in
                [0.01 / libm::sqrt(layout.assets as f64), 0.0].into_iter().take(1 + layout.shocks())
            {
                self.climb(&first_order(a, 1.0 - a), &[]);
            }
            return;
        }
        let assets =
            if layout.spec.estimator == Estimator::Composite { 2.0 } else { layout.assets as f64 };
        // The likelihood often has one optimum with a short memory and one with a long. Searches start at
        // the most promising memory, and then wherever a guess gains a good part of what the best does.
        let mut guesses = MEMORIES.map(|b| (self.probe(typical_shock(assets, b), b), b));
        let mut constant = None;
        let mut leader = f64::INFINITY;
        for _ in MEMORIES {
            let Some(next) = guesses.iter_mut().min_by(|left, right| left.0.total_cmp(&right.0))
            else {
                break;
            };
            let (value, b) = core::mem::replace(next, (f64::NAN, 0.0));
            let best = self.best();
            if self.best_value.is_finite() {
                let constant = *constant.get_or_insert_with(|| self.probe(0.0, 0.0));
                let gain = constant - self.best_value;
                let distance = libm::log((1.0 - b) / (1.0 - best.b.sum())).abs();
                // The guesses had a typical ν, so under a t they are measured against each other.
                let promise =
                    if layout.nu().is_some() { gain + leader - value } else { constant - value };
                if !(gain < 1.0 || (distance > 1.3 && (gain < 5.0 || promise > 0.75 * gain - 3.0)))
                {
                    continue;
                }
            }
            leader = leader.min(value);
            self.climb(
                &CorrelationParameters { nu: best.nu, ..first_order(typical_shock(assets, b), b) },
                &[],
            );
        }
        let constant = constant.unwrap_or(f64::INFINITY);
        if constant < self.best_value + 10.0 * TOLERANCE {
            let nu = self.best().nu;
            self.best_value = f64::INFINITY;
            self.climb(&CorrelationParameters { nu, ..first_order(0.0, 0.0) }, &[]);
        }
    }
}

/// The a that goes with a memory b for so many stocks, roughly. It falls with their number.
fn typical_shock(assets: f64, b: f64) -> f64 {
    let (short, long) = (0.05 / libm::pow(assets, 0.55), 1.6 * (1.0 - b) / libm::pow(assets, 0.65));
    (1.0 / libm::sqrt(1.0 / (short * short) + 1.0 / (long * long))).min(0.75 * (1.0 - b))
}

fn first_order(a: f64, b: f64) -> CorrelationParameters {
    CorrelationParameters { nu: TYPICAL_NU, ..CorrelationParameters::dcc(a, b) }
}
