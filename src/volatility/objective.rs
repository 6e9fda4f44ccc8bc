//! One asset's likelihood as a problem for the optimiser.
//!
//! A point is a parameter vector in standardised units with 1/ν in place of ν, in which the
//! likelihood is much nearer to a parabola.

use super::layout::{Layout, Vector};
use super::likelihood::{Ending, Likelihood};
use super::{Parameters, Recursion};
use crate::access::Access;
use crate::distribution::{Distribution, Shock};
use crate::linalg::Dense;
use crate::optimize::{Boundaries, Constraints, Curvature, Objective, Trial};
use crate::simd::Precision;

/// The floor of GARCH's ω and of EGARCH's variance, as a share of the sample variance.
const MIN_INTERCEPT: f64 = 1e-8;
const LN_MIN_INTERCEPT: f64 = -8.0 * core::f64::consts::LN_10;
/// A curved constraint is linearised once its excess is within this of zero,
const NEAR_CURVE: f64 = 0.03;
/// and counts as active within this.
pub(super) const ON_CURVE: f64 = 1e-4;
/// Puts the floor's excess, a log variance, on the scale of the Lyapunov exponent.
const FLOOR_WEIGHT: f64 = 0.01;

/// The error that single precision may leave in the likelihood, for each day,
const ROUNDING: f64 = 2e-7;
/// and in an excess.
const ROUGH_MARGIN: f64 = 1e-6;
/// What double precision may leave in an excess.
const LEEWAY: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Problem {
    pub(super) layout: Layout,
    pub(super) has_mean: bool,
    pub(super) cap: f64,
}

impl Problem {
    pub(super) fn point(&self, parameters: &Parameters) -> Vector {
        let mu = if self.has_mean { parameters.mu } else { 0.0 };
        self.layout.pack(&Parameters { mu, nu: 1.0 / parameters.nu, ..*parameters })
    }

    #[inline]
    pub(super) fn parameters(&self, point: &[f64]) -> Parameters {
        let mut parameters = self.layout.unpack(point);
        let shock = Shock::nearest(parameters.distribution, 1.0 / parameters.nu);
        parameters.nu = shock.nu().unwrap_or(0.0);
        parameters
    }

    pub(super) fn curvature(&self) -> Curvature {
        let kinked = self.layout.recursion == Recursion::Egarch
            || self.layout.distribution == Distribution::Ged;
        if kinked { Curvature::Kinked } else { Curvature::Exact }
    }

    pub(super) fn constrain(&self, constraints: &mut Constraints) {
        let layout = &self.layout;
        constraints.reset(layout.len());
        if !self.has_mean {
            constraints.bound(0, 0.0, 0.0);
        }
        if let (Some(index), Some((low, high))) = (layout.nu(), layout.distribution.shape_range()) {
            constraints.bound(index, 1.0 / high, 1.0 / low);
        }
        layout.beta().for_each(|index| constraints.bound(index, 0.0, f64::INFINITY));
        let persistence = constraints.add_row(self.cap);
        persistence.span_mut(layout.beta()).fill(1.0);
        if layout.recursion == Recursion::Egarch {
            return;
        }
        persistence.span_mut(layout.alpha()).fill(1.0);
        persistence.span_mut(layout.gamma()).fill(0.5);
        constraints.bound(layout.omega(), MIN_INTERCEPT, f64::INFINITY);
        layout.alpha().for_each(|index| constraints.bound(index, 0.0, f64::INFINITY));
        for (lag, gamma) in layout.gamma().enumerate() {
            if lag < layout.order.p {
                let row = constraints.add_row(0.0);
                row.set(layout.alpha().start + lag, -1.0);
                row.set(gamma, -1.0);
            } else {
                constraints.bound(gamma, 0.0, f64::INFINITY);
            }
        }
    }

    /// The constraints that `parameters` lie on, whose run through so many days had this `ending`.
    pub(super) fn boundaries(
        &self,
        parameters: &Parameters,
        ending: &Ending,
        days: usize,
    ) -> Boundaries {
        let (mut found, is_zero) = (Boundaries::NONE, |value: &f64| *value < 1e-9);
        found.mark(Boundaries::MEMORY, parameters.beta.iter().any(is_zero));
        found.mark(Boundaries::PERSISTENCE, is_zero(&(self.cap - parameters.persistence())));
        if let Some((low, high)) = parameters.distribution.shape_range() {
            found
                .mark(Boundaries::SHAPE, is_zero(&(parameters.nu - low).min(high - parameters.nu)));
        }
        if parameters.recursion == Recursion::Egarch {
            let [invertibility, floor] = excesses(ending, days);
            found.mark(Boundaries::INVERTIBILITY, invertibility > -ON_CURVE);
            found.mark(Boundaries::INTERCEPT, floor > -ON_CURVE);
        } else {
            let mut downside = parameters
                .gamma
                .iter()
                .enumerate()
                .map(|(lag, gamma)| gamma + parameters.alpha.or_zero(lag));
            found.mark(Boundaries::INTERCEPT, parameters.omega < 1.001 * MIN_INTERCEPT);
            found.mark(Boundaries::SHOCK, parameters.alpha.iter().any(is_zero));
            found.mark(Boundaries::ASYMMETRY, downside.any(|sum| is_zero(&sum)));
        }
        found
    }
}

pub(super) struct AssetObjective<'o, 'a> {
    pub(super) problem: Problem,
    likelihood: &'o mut Likelihood<'a>,
    /// That of all values but a search's last.
    pub(super) precision: Precision,
    nu: f64,
    excesses: [f64; 2],
}

impl<'o, 'a> AssetObjective<'o, 'a> {
    pub(super) fn new(problem: Problem, likelihood: &'o mut Likelihood<'a>) -> Self {
        Self {
            problem,
            likelihood,
            precision: Precision::Exact,
            nu: 0.0,
            excesses: [f64::NEG_INFINITY; 2],
        }
    }

    pub(super) fn can_be_rough(&self) -> bool {
        self.likelihood.can_be_rough(&self.problem.layout)
    }

    fn is_near_curve(&self) -> bool {
        self.excesses[0].max(self.excesses[1]) >= -NEAR_CURVE
    }
}

impl Objective for AssetObjective<'_, '_> {
    fn value(&mut self, point: &[f64], last: bool) -> Trial {
        let parameters = self.problem.parameters(point);
        let precision = if last { Precision::Exact } else { self.precision };
        let value = self.likelihood.value_in(precision, &parameters);
        self.nu = parameters.nu;
        if parameters.recursion == Recursion::Egarch {
            let margin = if precision == Precision::Rough { ROUGH_MARGIN } else { 0.0 };
            self.excesses = excesses(&self.likelihood.ending, self.likelihood.series.days)
                .map(|excess| excess + margin);
        }
        Trial { value, excess: self.excesses[0].max(self.excesses[1]) }
    }

    fn first_value(&mut self, point: &[f64]) -> Trial {
        let trial = self.value(point, false);
        let leeway = if self.precision == Precision::Rough { 2.0 * ROUGH_MARGIN } else { LEEWAY };
        Trial {
            excess: if trial.excess < leeway { trial.excess.min(0.0) } else { trial.excess },
            ..trial
        }
    }

    fn noise(&self) -> f64 {
        match self.precision {
            Precision::Exact => 0.0,
            Precision::Rough => ROUNDING * self.likelihood.series.days as f64,
        }
    }

    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, far: bool) {
        self.likelihood.derivatives(gradient, hessian, far);
        let Some(shape) = self.problem.layout.nu() else { return };
        let slope = -self.nu * self.nu;
        for other in 0..=shape {
            hessian[(shape, other)] *= slope;
            hessian[(other, shape)] *= slope;
        }
        hessian[(shape, shape)] -= 2.0 * self.nu * slope * gradient.at(shape);
        gradient.set(shape, slope * gradient.at(shape));
    }

    fn gradient(&mut self, gradient: &mut [f64]) -> bool {
        if self.is_near_curve() {
            return false;
        }
        self.likelihood.gradient(gradient);
        if let Some(shape) = self.problem.layout.nu() {
            gradient.set(shape, -self.nu * self.nu * gradient.at(shape));
        }
        true
    }

    fn normal(&mut self, normal: &mut [f64]) -> bool {
        let [invertibility, floor] = self.excesses;
        if !self.is_near_curve() {
            return false;
        }
        if invertibility > floor {
            self.likelihood.lyapunov_gradient(normal);
        } else {
            self.likelihood.lowest_state_gradient(normal);
            normal.iter_mut().for_each(|slope| *slope *= -FLOOR_WEIGHT);
        }
        normal.iter().all(|slope| slope.is_finite())
    }
}

/// EGARCH's two curved constraints. Over the whole sample the filter must forget its start by a factor
/// of e at least. And the variance must keep above a floor, as GARCH's does: a run of equal returns
/// would otherwise draw it to zero, and the likelihood to infinity.
fn excesses(ending: &Ending, days: usize) -> [f64; 2] {
    let invertibility = ending.growth + 1.0 / days as f64;
    [invertibility, FLOOR_WEIGHT * (LN_MIN_INTERCEPT - ending.lowest_state)]
}
