//! One Newton step on the joint likelihood from the two-step estimates, which makes them
//! asymptotically efficient: Engle and Sheppard's Lemma 1.

use super::stages::{Joint, Margins, direction_count};
use crate::access::Access;
use crate::correlation::{Dynamics, Estimator, Layout, Target};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::linalg::{Dense, Matrix, add_scaled, dot, invert_positive};
use crate::model::{AssetFit, Fit};
use crate::simd::{Compute, Path};
use crate::volatility::{Member, Sample, StandardErrors};
use crate::workspace::{Arena, quote};

/// The step of the Hessian's differences, in standardised units.
const NUDGE: f64 = 1e-7;
const MAX_HALVINGS: usize = 12;

/// The joint negative log-likelihood, as a function of a shift of all parameters: the assets' in order,
/// then the second stage's.
struct Surface<'a> {
    path: Path,
    margins: Margins<'a>,
    joint: Joint<'a>,
    /// The second stage's two-step estimates.
    origin: &'a mut [f64],
    /// Each asset's Σ ln σ and its model at the latest shift.
    assets: &'a mut [(f64, Member)],
    log_slopes: &'a mut [f64],
    held: &'a mut [bool],
}

struct Newton<'a> {
    hessian: Dense<'a>,
    inverse: Dense<'a>,
    /// The gradient at the start, the shift, and the gradient at the shift.
    vectors: [&'a mut [f64]; 3],
    errors: &'a mut [StandardErrors],
}

impl Surface<'_> {
    /// Moves one asset to its part of `shift`. `false` if that breaks its constraints.
    fn move_asset(
        &mut self,
        returns: &Sample,
        asset: usize,
        report: &AssetFit,
        shift: &[f64],
    ) -> Result<bool> {
        let Some(mut sensitivity) = self.margins.load(returns, asset, report)? else {
            return Ok(false);
        };
        let range = self.joint.directions_of(asset);
        range
            .clone()
            .enumerate()
            .for_each(|(own, index)| self.held.set(index, sensitivity.is_bound(own)));
        sensitivity.shift(shift.span(range));
        let (member, admissible) = sensitivity.member(report.spec.persistence_cap);
        self.assets
            .set(asset, (self.joint.describe(asset, &mut sensitivity, self.log_slopes), member));
        Ok(admissible)
    }

    /// The value and gradient, once the assets have moved.
    fn evaluate(&mut self, shift: &[f64], gradient: &mut [f64]) -> f64 {
        let Joint { z, targets, likelihood, directions, point, .. } = &mut self.joint;
        let count = self.log_slopes.len();
        point.assign(self.origin);
        add_scaled(point, 1.0, shift.span(count..shift.len()));
        targets.measure(self.path, z, usize::MAX);
        let (first, second) = gradient.cut_mut(count);
        let value = likelihood.evaluate_along(z, targets, point, directions, first);
        add_scaled(first, 1.0, self.log_slopes);
        likelihood.gradient(second);
        value + self.assets.iter().map(|(logs, _)| logs).sum::<f64>()
    }

    /// Moves everything. Infinite if the shift breaks a constraint.
    fn evaluate_all(
        &mut self,
        fit: &Fit,
        returns: &Sample,
        shift: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64> {
        let mut admissible = true;
        for (asset, report) in fit.assets.iter().enumerate() {
            admissible &= self.move_asset(returns, asset, report, shift)?;
        }
        let value = self.evaluate(shift, gradient);
        let layout = self.joint.layout;
        let parameters = self.joint.layout.unpack(self.joint.point);
        // No eigenvalue of Q̄⁻¹N̄ is known at the new residuals, so g counts in full.
        let stationary = layout.memories() == 0
            || parameters.persistence() + parameters.g <= layout.spec.persistence_cap;
        let moves_dynamics = shift
            .span(self.log_slopes.len()..self.log_slopes.len() + layout.dynamic())
            .iter()
            .any(|step| *step != 0.0);
        Ok(if admissible && parameters.validate().is_ok() && (stationary || !moves_dynamics) {
            value
        } else {
            f64::INFINITY
        })
    }

    /// Differences the gradient, and inverts the result. Parameters on their bounds stay there.
    fn invert_hessian(&mut self, fit: &Fit, returns: &Sample, newton: &mut Newton) -> Result<()> {
        let [gradient, shift, moved] = &mut newton.vectors;
        let count = self.log_slopes.len();
        let layout = self.joint.layout;
        let frozen = layout.dynamic() > 0 && layout.unpack(self.origin).is_constant();
        for (index, value) in self.origin.iter().enumerate() {
            self.held.set(
                count + index,
                if index < layout.dynamic() {
                    frozen || *value < 1e-9
                } else {
                    Some(index) == layout.nu() && *value > 499.0
                },
            );
        }
        for index in 0..shift.len() {
            let owner = self
                .joint
                .directions
                .assets
                .get(index)
                .and_then(|&asset| Some((asset, fit.assets.get(asset)?)));
            shift.set(index, NUDGE);
            owner
                .map(|(asset, report)| self.move_asset(returns, asset, report, shift))
                .transpose()?;
            self.evaluate(shift, moved);
            shift.set(index, 0.0);
            owner
                .map(|(asset, report)| self.move_asset(returns, asset, report, shift))
                .transpose()?;
            newton
                .hessian
                .row_mut(index)
                .iter_mut()
                .zip(moved.iter().zip(&**gradient))
                .for_each(|(slot, (moved, base))| *slot = (moved - base) / NUDGE);
        }
        for (i, j) in (0..shift.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let held = self.held.at(i) || self.held.at(j);
            newton.hessian[(i, j)] = if held {
                f64::from(i == j)
            } else {
                0.5 * (newton.hessian[(i, j)] + newton.hessian[(j, i)])
            };
        }
        let indefinite = Error::new(
            ErrorKind::NotPositiveDefinite,
            c"the joint likelihood is not concave at the two-step estimates",
        );
        invert_positive(&mut newton.hessian, &mut newton.inverse).map_err(|index| {
            self.joint
                .directions
                .assets
                .get(index)
                .map_or(indefinite, |&asset| indefinite.at_asset(asset))
        })?;
        (0..shift.len()).filter(|&i| self.held.at(i)).for_each(|i| newton.inverse[(i, i)] = 0.0);
        Ok(())
    }

    /// Takes the Newton step, halved until it is admissible and an improvement, and returns the value.
    fn step(
        &mut self,
        fit: &Fit,
        returns: &Sample,
        start: f64,
        newton: &mut Newton,
    ) -> Result<f64> {
        let [gradient, shift, moved] = &mut newton.vectors;
        shift
            .iter_mut()
            .enumerate()
            .for_each(|(i, slot)| *slot = -dot(newton.inverse.row(i), gradient));
        for _ in 0..MAX_HALVINGS {
            let value = self.evaluate_all(fit, returns, shift, moved)?;
            if value <= start {
                return Ok(value);
            }
            shift.iter_mut().for_each(|step| *step *= 0.5);
        }
        Err(Error::new(
            ErrorKind::Numerical,
            c"no share of the efficient step stays within the constraints and improves the fit",
        ))
    }
}

impl Fit<'_> {
    fn one_step_layout(&self) -> Result<Layout> {
        ensure(
            !self.summary.ragged,
            ErrorKind::Unsupported,
            c"the efficient step cannot keep gaps",
        )?;
        let message = c"the efficient step takes only GARCH, GJR and EGARCH margins with symmetric shocks and a plain mean";
        ensure(self.general.is_empty(), ErrorKind::Unsupported, message)?;
        let is_plain = |layout: &Layout| {
            (layout.spec.estimator, layout.spec.target) == (Estimator::Full, Target::Sample)
                && layout.spec.dynamics != Dynamics::Ewma
        };
        let message = c"the efficient step needs GARCH-type margins, the full likelihood and the sample target";
        ensure(self.engine.fitted_tail.is_none(), ErrorKind::Unsupported, message)?;
        self.two_step_layout().filter(is_plain).ok_or(Error::new(ErrorKind::Unsupported, message))
    }

    fn carve_one_step<'w>(
        &self,
        arena: &mut Arena<'w>,
        layout: Layout,
        path: Path,
        compute: &Compute<'w>,
    ) -> (Surface<'w>, Newton<'w>) {
        let count: usize = self.assets.iter().map(direction_count).sum();
        let size = count + layout.len();
        let margins = Margins::carve(arena, self, path);
        let joint = Joint::carve(arena, self, layout, (path, compute));
        let surface = Surface {
            path,
            margins,
            joint,
            origin: arena.take(layout.len()),
            assets: arena.take(layout.assets),
            log_slopes: arena.take(count),
            held: arena.take(size),
        };
        let (hessian, inverse) = (Dense::carve(arena, size, size), Dense::carve(arena, size, size));
        (
            surface,
            Newton {
                hessian,
                inverse,
                vectors: core::array::from_fn(|_| arena.take(size)),
                errors: arena.take(layout.assets),
            },
        )
    }

    /// The workspace of [`take_efficient_step`](Self::take_efficient_step), in bytes.
    pub fn efficient_step_size(&self, compute: &Compute) -> Result<usize> {
        let (layout, path) = (self.one_step_layout()?, compute.path()?);
        quote(Arena::measure(|arena| self.carve_one_step(arena, layout, path, compute)))
    }

    /// Moves all estimates by one Newton step on the joint likelihood, and brings the engine to the end
    /// of `returns`, which must be those that were fitted.
    ///
    /// The standard errors become those of the inverse joint Hessian, which assume that the joint
    /// distribution is right. It costs a gradient for each parameter, so days × assets⁴.
    pub fn take_efficient_step(
        &mut self,
        returns: Matrix,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<()> {
        let sample = &self.ensure_two_step_sample(returns)?;
        let (layout, path) = (self.one_step_layout()?, compute.path()?);
        let (mut surface, mut newton) =
            Arena::carve(workspace, |arena| self.carve_one_step(arena, layout, path, compute))?;
        surface.margins.begin(self, returns);
        surface.joint.begin(self);
        surface.origin.assign(surface.joint.point);
        let [gradient, shift, _] = &mut newton.vectors;
        let start = surface.evaluate_all(self, sample, shift, gradient)?;
        surface.invert_hessian(self, sample, &mut newton)?;
        let value = surface.step(self, sample, start, &mut newton)?;
        for ((asset, report), errors) in self.assets.iter().enumerate().zip(&mut *newton.errors) {
            let range = surface.joint.directions_of(asset);
            let variance = |row: &[f64]| {
                range
                    .clone()
                    .zip(row)
                    .map(|(i, weight)| weight * dot(newton.inverse.row(i).span(range.clone()), row))
                    .sum()
            };
            errors.hessian = surface
                .margins
                .load(sample, asset, report)?
                .map(|sensitivity| sensitivity.in_caller_units(&variance));
        }
        self.adopt_step(&surface, &mut newton, -value);
        self.engine.filter(returns, &mut Default::default())?;
        self.record_next_day();
        Ok(())
    }

    fn adopt_step(&mut self, surface: &Surface, newton: &mut Newton, log_likelihood: f64) {
        let layout = surface.joint.layout;
        let point = &*surface.joint.point;
        let count = surface.log_slopes.len();
        for (asset, ((report, (_, member)), errors)) in
            self.assets.iter_mut().zip(&*surface.assets).zip(&*newton.errors).enumerate()
        {
            self.engine.process.bank.set(asset, 0, member);
            (report.parameters, report.log_likelihood, report.standard_errors) =
                (Some(member.parameters), None, *errors);
        }
        let parameters = layout.unpack(point);
        let errors = newton.vectors[2].span_mut(0..layout.len());
        self.engine.skew.assign(point.span(layout.skew()));
        self.engine.process.tracker.start(&surface.joint.targets, &parameters, surface.path);
        self.engine.rewind();
        self.engine.settle();
        errors
            .iter_mut()
            .enumerate()
            .for_each(|(i, slot)| *slot = libm::sqrt(newton.inverse[(count + i, count + i)]));
        self.publish_correlation_errors(&layout, errors);
        self.summary
            .correlation
            .iter_mut()
            .for_each(|fit| (fit.parameters, fit.objective) = (parameters, None));
        (self.summary.log_likelihood, self.summary.covariances, self.summary.refined) =
            (Some(log_likelihood), None, true);
    }
}
