//! Standard errors of both stages: Engle and Sheppard's Theorem 2.
//!
//! With A₁₁ and A₂₂ the stages' Hessians and A₂₁ the cross derivative, a day moves the second stage's
//! estimates by A₂₂⁻¹·(s₂ − A₂₁A₁₁⁻¹s₁). A₂₂ and A₂₁ are differences of analytic gradients.

use super::stages::{Joint, Margins, load, load_general};
use crate::access::Access;
use crate::correlation::{Estimator, Layout, Want};
use crate::error::Result;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, Matrix, add_scaled, dot, invert_positive};
use crate::model::Fit;
use crate::model::fit::{Covariances, Triangle};
use crate::simd::{Compute, Path};
use crate::volatility::{CoefficientErrors, Sample, Scored, StandardErrors};
use crate::workspace::{Arena, Workers, quote};

/// Differences are taken over this share of a parameter's rough standard error.
const STEP: f64 = 1e-5;

struct TwoStep<'a> {
    joint: Joint<'a>,
    /// A row for each day: s₂, and then s₂ − A₂₁A₁₁⁻¹s₁.
    influence: Dense<'a>,
    /// A₂₁, and one asset's A₂₁A₁₁⁻¹.
    cross: Dense<'a>,
    carried: Dense<'a>,
    /// A₂₂, its inverse, and the covariance.
    matrices: [Dense<'a>; 3],
    /// The gradient in the second stage's parameters, and in the directions.
    gradients: [&'a mut [f64]; 2],
    pair_gradients: Dense<'a>,
}

struct Buffers<'a> {
    margins: Margins<'a>,
    errors: &'a mut [StandardErrors],
    /// Empty unless there are general models.
    general_errors: &'a mut [CoefficientErrors],
    workers: Workers<'a>,
    two_step: Option<TwoStep<'a>>,
}

impl Fit<'_> {
    /// The second stage's layout, if it has parameters and both stages have likelihoods.
    pub(super) fn two_step_layout(&self) -> Option<Layout> {
        let fit = self
            .correlation()
            .filter(|fit| fit.objective.is_some() && !self.engine.shape.factor)?;
        let is_ewma = fit.spec.dynamics == crate::correlation::Dynamics::Ewma;
        let has_likelihoods =
            is_ewma || self.assets.iter().all(|asset| asset.log_likelihood.is_some());
        has_likelihoods.then_some(Layout { spec: fit.spec, assets: self.assets.len() })
    }

    fn carve_two_step<'w>(
        &self,
        arena: &mut Arena<'w>,
        path: Path,
        compute: &Compute<'w>,
    ) -> Buffers<'w> {
        let margins = Margins::carve(arena, self, path);
        let errors = arena.take(self.assets.len());
        let general_errors = arena.take(self.general.len());
        let workers = Workers::carve(
            arena,
            compute.workers(self.assets.len()),
            Margins::sensitivity_size(self, path),
        );
        let two_step = self.two_step_layout().filter(|layout| layout.len() > 0).map(|layout| {
            let joint = Joint::carve(arena, self, layout, (path, compute));
            let size = layout.len();
            let directions = self.assets.iter().map(super::stages::direction_count).sum();
            TwoStep {
                joint,
                influence: Dense::carve(arena, self.summary.days, size),
                cross: Dense::carve(arena, size, directions),
                carried: Dense::carve(arena, size, MAX_PARAMETERS),
                matrices: core::array::from_fn(|_| Dense::carve(arena, size, size)),
                gradients: [arena.take(size), arena.take(directions)],
                pair_gradients: Dense::carve(arena, layout.assets, size),
            }
        });
        Buffers { margins, errors, general_errors, workers, two_step }
    }

    /// The workspace of [`estimate_standard_errors`](Self::estimate_standard_errors), in bytes.
    pub fn standard_errors_size(&self, compute: &Compute) -> Result<usize> {
        let path = compute.path()?;
        quote(Arena::measure(|arena| self.carve_two_step(arena, path, compute)))
    }

    /// Fills in the standard errors of the assets and of the correlation model. `returns` must be
    /// those that were fitted.
    pub fn estimate_standard_errors(
        &mut self,
        returns: Matrix,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<()> {
        let sample = self.ensure_two_step_sample(returns)?;
        let path = compute.path()?;
        let Buffers { mut margins, errors, general_errors, mut workers, mut two_step } =
            Arena::carve(workspace, |arena| self.carve_two_step(arena, path, compute))?;
        margins.begin(self, sample.returns);
        let series = margins.series(&sample);
        let (assets, general) = (&*self.assets, &*self.general);
        let job = |asset: usize, errors: &mut [_], general_errors: &mut [_], memory: &mut [u8]| {
            let Some(fit) = assets.get(asset) else { return Ok(()) };
            let coefficients = general.get(asset).and_then(|own| own.coefficients);
            if let Some(mut model) = load_general(path, &series, asset, fit, coefficients, memory)?
            {
                general_errors.fill(model.standard_errors());
            } else if let Some(mut model) = load(path, &series, asset, fit, memory)? {
                errors.fill(model.standard_errors());
            }
            Ok(())
        };
        workers.for_each_pair(compute.executor, (errors, 1), (general_errors, 1), job)?;
        let found = two_step
            .as_mut()
            .map(|two_step| two_step.run(self, path, &mut margins, &sample))
            .transpose()?;
        self.assets
            .iter_mut()
            .zip(&*errors)
            .for_each(|(asset, errors)| asset.standard_errors = *errors);
        self.general
            .iter_mut()
            .zip(&*general_errors)
            .for_each(|(own, errors)| own.errors = *errors);
        if let Some(two_step) = two_step.as_mut().filter(|_| found == Some(true)) {
            two_step.publish(self);
        }
        Ok(())
    }
}

impl TwoStep<'_> {
    /// `false` where a Hessian is singular.
    fn run(
        &mut self,
        fit: &Fit,
        path: Path,
        margins: &mut Margins,
        sample: &Sample,
    ) -> Result<bool> {
        self.joint.begin(fit);
        if self.joint.directions.assets.is_empty() {
            margins.standardise(sample, &mut self.joint.z);
        }
        for asset in 0..fit.assets.len() {
            margins.with_scores(fit, sample, asset, |model| {
                self.joint.describe(asset, model, &mut [])
            })?;
        }
        self.differentiate(path);
        for asset in 0..fit.assets.len() {
            if margins.with_scores(fit, sample, asset, |model| self.carry(asset, model))?
                == Some(false)
            {
                return Ok(false);
            }
        }
        Ok(self.sandwich())
    }

    /// Takes one asset's part out of the `influence`; `false` if its Hessian is singular.
    fn carry(&mut self, asset: usize, model: &mut dyn Scored) -> bool {
        if !model.invert_hessian() {
            return false;
        }
        let range = self.joint.directions_of(asset);
        let sandwich = model.sandwich();
        let size = sandwich.size;
        for row in 0..self.cross.rows() {
            self.carried
                .row_mut(row)
                .assign(&sandwich.solve(self.cross.row(row).span(range.clone())));
        }
        model.for_each_day(&mut |day, scores| {
            for (row, value) in self.influence.row_mut(day).iter_mut().enumerate() {
                *value -= dot(self.carried.row(row).span(0..size), &scores.scores);
            }
        });
        true
    }

    /// Evaluates at `joint.point`, and leaves the gradients.
    fn evaluate(&mut self, want: Want) {
        let Joint { z, targets, likelihood, directions, point, layout } = &mut self.joint;
        let [own, along] = &mut self.gradients;
        if layout.spec.estimator == Estimator::Composite {
            likelihood.evaluate(z, targets, point, want);
        } else {
            likelihood.evaluate_along(z, targets, point, directions, along);
        }
        likelihood.gradient(own);
    }

    /// Fills `influence` with the second stage's scores, and finds A₂₂ and A₂₁.
    fn differentiate(&mut self, path: Path) {
        let size = self.joint.layout.len();
        let days = self.joint.z.days;
        self.evaluate(Want::Gradients);
        for index in 0..size {
            (0..days).for_each(|day| {
                self.influence[(day, index)] = self.joint.likelihood.score(day, index)
            });
            self.matrices[0].row_mut(index).assign(self.gradients[0]);
            self.cross.row_mut(index).assign(self.gradients[1]);
        }
        if self.joint.layout.spec.estimator == Estimator::Composite {
            self.cross_by_pairs(path);
        }
        for index in 0..size {
            let information: f64 = (0..days)
                .map(|day| self.influence[(day, index)] * self.influence[(day, index)])
                .sum();
            let estimate = self.joint.point.at(index);
            let step = STEP / libm::sqrt(information.max(1.0));
            self.joint.point.set(index, estimate + step);
            self.evaluate(Want::Scores);
            self.joint.point.set(index, estimate);
            let difference = |(slot, moved): (&mut f64, &f64)| *slot = (moved - *slot) / step;
            self.matrices[0]
                .row_mut(index)
                .iter_mut()
                .zip(&*self.gradients[0])
                .for_each(difference);
            if self.joint.layout.spec.estimator == Estimator::Full {
                self.cross.row_mut(index).iter_mut().zip(&*self.gradients[1]).for_each(difference);
            }
        }
    }

    /// The composite likelihood's A₂₁. No pair holds two even or two odd assets, so moving a parameter
    /// of every other asset at once shows each one's effect in its own two pairs.
    fn cross_by_pairs(&mut self, path: Path) {
        const NUDGE: f64 = 1e-7;
        let assets = self.joint.layout.assets;
        let size = self.joint.layout.len();
        let pairs = || (0..assets - 1).flat_map(|pair| (0..size).map(move |index| (pair, index)));
        pairs().for_each(|(pair, index)| {
            self.pair_gradients[(pair, index)] = self.joint.likelihood.pair_gradient(pair, index)
        });
        let longest =
            (0..assets).map(|asset| self.joint.directions_of(asset).len()).max().unwrap_or(0);
        for (parameter, parity) in
            (0..longest).flat_map(|parameter| [(parameter, 0), (parameter, 1)])
        {
            self.nudge(path, parameter, parity, NUDGE);
            self.evaluate(Want::Scores);
            for (pair, index) in pairs() {
                let Some(direction) =
                    self.joint.directions_of(pair + usize::from(pair % 2 != parity)).nth(parameter)
                else {
                    continue;
                };
                self.cross[(index, direction)] +=
                    (self.joint.likelihood.pair_gradient(pair, index)
                        - self.pair_gradients[(pair, index)])
                        / NUDGE;
            }
            self.nudge(path, parameter, parity, -NUDGE);
        }
    }

    fn nudge(&mut self, path: Path, parameter: usize, parity: usize, amount: f64) {
        let joint = &mut self.joint;
        for asset in (0..joint.layout.assets).filter(|asset| asset % 2 == parity) {
            if let Some(direction) = joint.directions_of(asset).nth(parameter) {
                add_scaled(
                    joint.z.series_mut(asset),
                    amount,
                    joint.directions.slopes.series(direction),
                );
            }
        }
        if joint.targets_move() {
            joint.targets.measure(path, &joint.z, 1);
        }
    }

    /// Inverts A₂₂, holding the parameters on bounds if it is otherwise not definite, and forms the
    /// covariance.
    fn sandwich(&mut self) -> bool {
        let layout = self.joint.layout;
        let point = &*self.joint.point;
        let [hessian, bread, covariance] = &mut self.matrices;
        let size = layout.len();
        let parameters = layout.unpack(point);
        let is_bound = |index: usize| {
            if index < layout.dynamic() {
                point.at(index) < 1e-9
            } else {
                Some(index) == layout.nu() && point.at(index) > 499.0
            }
        };
        let definite = [false, true].into_iter().any(|hold| {
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let held = hold && (is_bound(i) || is_bound(j));
                covariance[(i, j)] = if held {
                    f64::from(i == j)
                } else {
                    0.5 * (hessian[(i, j)] + hessian[(j, i)])
                };
            }
            let definite = invert_positive(covariance, bread).is_ok();
            (0..size).filter(|&i| hold && is_bound(i)).for_each(|i| bread[(i, i)] = 0.0);
            definite
        });
        covariance.values_mut().fill(0.0);
        for day in 0..self.influence.rows() {
            let moved = &mut *self.gradients[0];
            moved
                .iter_mut()
                .enumerate()
                .for_each(|(i, slot)| *slot = dot(bread.row(i), self.influence.row(day)));
            (0..size).for_each(|i| add_scaled(covariance.row_mut(i), moved.at(i), moved));
        }
        let identified = layout.dynamic() == 0 || !parameters.is_constant();
        definite && identified && covariance.values().iter().all(|value| value.is_finite())
    }

    fn publish(&mut self, fit: &mut Fit) {
        let layout = self.joint.layout;
        let [_, bread, covariance] = &self.matrices;
        let errors = &mut *self.gradients[0];
        errors.iter_mut().enumerate().for_each(|(i, slot)| *slot = libm::sqrt(covariance[(i, i)]));
        fit.publish_correlation_errors(&layout, errors);
        let block = |matrix| Triangle::of(matrix, layout.dynamic());
        fit.summary.covariances =
            Some(Covariances { bread: block(bread), sandwich: block(covariance) });
    }
}

impl Fit<'_> {
    pub(super) fn publish_correlation_errors(&mut self, layout: &Layout, errors: &[f64]) {
        self.skew_errors.assign(errors.span(layout.skew()));
        self.summary
            .correlation
            .iter_mut()
            .for_each(|fit| fit.standard_errors = Some(layout.unpack_errors(errors)));
    }
}
