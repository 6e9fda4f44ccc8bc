//! Maximum likelihood for the second stage.
//!
//! A first-order model with a symmetric density is fitted first. Longer lags, asymmetry and skew
//! start from its optimum, so they never end below it.

use super::{
    Columns, CorrelationParameters, CorrelationSpec, Dynamics, Joint, Layout, Likelihood, Targets,
    Want,
};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::Dense;
use crate::optimize::{
    Boundaries, Curvature, Objective, Outcome, Rival, Settings, Solver, Status, Trial,
};
use crate::simd::{Compute, Path};
use crate::volatility::Lags;
use crate::workspace::Arena;

/// The log-likelihood gain below which a search takes its last step.
const TOLERANCE: f64 = 1e-4;
const NU_RANGE: (f64, f64) = (2.05, 500.0);
const TYPICAL_NU: f64 = 7.0;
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

/// The likelihood as the optimiser sees it, with 1/ν in place of ν.
struct Problem<'p, 'a, 't> {
    likelihood: Likelihood<'a>,
    z: &'p Columns<'p>,
    targets: &'p mut Targets<'t>,
    natural: &'a mut [f64],
}

impl Objective for Problem<'_, '_, '_> {
    fn value(&mut self, point: &[f64], last: bool) -> Trial {
        self.natural.assign(point);
        self.likelihood
            .layout
            .nu()
            .into_iter()
            .for_each(|index| self.natural.set(index, 1.0 / point.at(index)));
        Trial::of(self.likelihood.evaluate(
            self.z,
            self.targets,
            self.natural,
            if last { Want::Value } else { Want::Scores },
        ))
    }

    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, _far: bool) {
        self.likelihood.gradient(gradient);
        self.likelihood.outer_product(hessian);
        let Some(shape) = self.likelihood.layout.nu() else { return };
        let slope = -self.natural.at(shape) * self.natural.at(shape);
        for other in 0..gradient.len() {
            hessian[(shape, other)] *= slope;
            hessian[(other, shape)] *= slope;
        }
        gradient.set(shape, slope * gradient.at(shape));
    }
}

struct Search<'p, 'a, 't> {
    problem: Problem<'p, 'a, 't>,
    solver: Solver<'a>,
    /// The start, the anchor that is surely feasible, and the best point.
    points: [&'a mut [f64]; 3],
    best_value: f64,
    status: Status,
    max_iterations: usize,
    evaluations: usize,
}

type Buffers<'a> = (Likelihood<'a>, Solver<'a>, [&'a mut [f64]; 4]);

fn carve<'a>(
    arena: &mut Arena<'a>,
    run: (Path, &Compute<'a>),
    layout: &Layout,
    days: usize,
) -> Buffers<'a> {
    let likelihood = Likelihood::carve(arena, run, layout, days, true);
    (
        likelihood,
        Solver::carve(arena, layout.len(), 1),
        core::array::from_fn(|_| arena.take(layout.len())),
    )
}

pub(crate) fn estimate_size(run: (Path, &Compute), layout: &Layout, days: usize) -> usize {
    Arena::measure(|arena| carve(arena, run, layout, days))
}

/// Fits the model to `z`. `skew` receives the skews; with a `warm` start, it holds the earlier ones.
pub(crate) fn estimate<'a>(
    run: (Path, &Compute<'a>),
    (layout, max_iterations): (&Layout, usize),
    (z, targets): (&Columns, &mut Targets),
    (warm, skew): (Option<&CorrelationParameters>, &mut [f64]),
    workspace: &'a mut [u8],
) -> Result<Estimate> {
    let (likelihood, solver, [natural, points @ ..]) =
        Arena::carve(workspace, |arena| carve(arena, run, layout, z.days))?;
    let problem = Problem { likelihood, z, targets, natural };
    let mut search = Search {
        problem,
        solver,
        points,
        best_value: f64::INFINITY,
        status: Status::NoProgress,
        max_iterations,
        evaluations: 0,
    };
    search.narrow(layout.spec);
    if let Some(warm) = warm.filter(|warm| !warm.is_constant() || layout.dynamic() == 0) {
        search.climb(warm, skew);
    }
    if search.status != Status::Converged || (layout.dynamic() > 0 && search.best().is_constant()) {
        skew.fill(0.0);
        search.explore(layout.spec);
    }
    if !search.best_value.is_finite() {
        return Err(Error::new(
            ErrorKind::NotPositiveDefinite,
            c"the correlation matrix turns singular on some day",
        ));
    }
    skew.assign(search.points[2].span(layout.skew()));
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

fn boundaries(
    layout: &Layout,
    parameters: &CorrelationParameters,
    skew: &[f64],
    asymmetry_weight: f64,
) -> Boundaries {
    let (mut found, is_zero) = (Boundaries::NONE, |value: &f64| *value < 1e-9);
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
        let (layout, constraints) = (self.problem.likelihood.layout, &mut self.solver.constraints);
        constraints.reset(layout.len());
        let ceiling =
            if spec.dynamics == Dynamics::Integrated { MAX_INTEGRATED_SHOCK } else { 1.0 };
        (0..layout.dynamic()).for_each(|index| constraints.bound(index, 0.0, ceiling));
        layout
            .nu()
            .into_iter()
            .for_each(|index| constraints.bound(index, 1.0 / NU_RANGE.1, 1.0 / NU_RANGE.0));
        layout.skew().for_each(|index| constraints.bound(index, -MAX_SKEW, MAX_SKEW));
        if layout.memories() > 0 {
            let persistence = constraints.add_row(spec.persistence_cap);
            persistence.span_mut(0..layout.dynamic()).fill(1.0);
            layout
                .asymmetry()
                .into_iter()
                .for_each(|index| persistence.set(index, self.problem.targets.asymmetry_weight));
        }
    }

    fn best(&self) -> CorrelationParameters {
        let parameters = self.problem.likelihood.layout.unpack(self.points[2]);
        let nu = crate::access::clamp(1.0 / parameters.nu, NU_RANGE.0, NU_RANGE.1);
        CorrelationParameters {
            nu: if parameters.joint == Joint::Normal { 0.0 } else { nu },
            ..parameters
        }
    }

    /// Writes a feasible point near these parameters to `points[0]`.
    fn place(&mut self, parameters: &CorrelationParameters, skew: &[f64]) {
        let (layout, [point, anchor, _]) = (self.problem.likelihood.layout, &mut self.points);
        let point = point.span_mut(0..layout.len());
        point.fill(0.0);
        layout.pack(&CorrelationParameters { nu: 1.0 / parameters.nu, ..*parameters }, point);
        point.span_mut(layout.skew()).iter_mut().zip(skew).for_each(|(slot, skew)| *slot = *skew);
        anchor.assign(point);
        anchor.span_mut(0..layout.dynamic()).fill(0.0);
        self.solver.constraints.pull_inside(point, anchor);
    }

    /// One search, whose result becomes the best if it is better.
    fn climb(&mut self, start: &CorrelationParameters, skew: &[f64]) {
        self.place(start, skew);
        let (size, [point, _, best]) = (self.problem.likelihood.layout.len(), &mut self.points);
        let rival =
            self.best_value.is_finite().then_some(Rival { point: best, value: self.best_value });
        let settings = Settings {
            curvature: Curvature::Approximate,
            far: true,
            max_iterations: self.max_iterations,
            tolerance: TOLERANCE,
            rival,
        };
        let minimum = self.solver.minimize(&mut self.problem, point.span_mut(0..size), &settings);
        self.evaluations += minimum.evaluations;
        if minimum.trial.value < self.best_value - TOLERANCE {
            (self.best_value, self.status) = (minimum.trial.value, minimum.status);
            best.assign(point);
        }
    }

    /// The value alone, at a first-order point.
    fn probe(&mut self, a: f64, b: f64) -> f64 {
        self.place(&first_order(a, b), &[]);
        self.evaluations += 1;
        let size = self.problem.likelihood.layout.len();
        let value = self.problem.value(self.points[0].span(0..size), true).value;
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
            let (a, b, lags) = (parent.a.sum(), parent.b.sum(), spec.memory_lags as f64);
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
        #[cfg(test)]
        if std::env::var("PROFILE").is_ok() {
            let base = self.probe(0.0, 0.0);
            let mut line = std::format!("n {} T {}:", layout.assets, self.problem.z.days);
            for b in [0.0, 0.3, 0.5, 0.7, 0.85, 0.92, 0.96, 0.98, 0.99, 0.995, 0.998] {
                let mut best = (0.0, 0.0);
                let mut a = 0.0002;
                while a + b < 1.0 {
                    let g = base - self.probe(a, b);
                    if g > best.1 {
                        best = (a, g)
                    } else {
                        break;
                    }
                    a *= 1.25;
                }
                line += &std::format!(" {:.4}/{:.1}", best.0, best.1);
            }
            std::println!("{line}");
        }
        self.climb(&first_order(0.005, 0.97), &[]);
    }
}

fn first_order(a: f64, b: f64) -> CorrelationParameters {
    CorrelationParameters { nu: TYPICAL_NU, ..CorrelationParameters::dcc(a, b) }
}
