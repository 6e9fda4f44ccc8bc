//! The second stage's likelihood as a problem for the optimiser, with 1/ν in place of ν.

use super::{Columns, Likelihood, Targets, Want};
use crate::access::{Access, clamp};
use crate::linalg::Dense;
use crate::optimize::{Constraints, Objective, Trial};
use crate::simd::Precision;
use libm::{exp, log};

/// The error that single precision may leave in the likelihood, for each residual.
const ROUNDING: f64 = 5e-8;

/// The coordinates ln(a/(1 − a − b)) and −ln(1 − b) of a first-order model. In (a, b) the likelihood is
/// a narrow bent ridge; in these it is nearly a parabola, but the boundaries are out of reach.
pub(super) struct Logarithms;

impl Logarithms {
    const RANGES: [(f64, f64); 2] = [(-11.0, 7.0), (0.02, 9.0)];

    /// Whether a point in (a, b) lies inside their range, and within the cap.
    pub(super) fn cover(point: &[f64], cap: f64) -> bool {
        let inside =
            |(value, (low, high)): (f64, (f64, f64))| value > low + 1e-6 && value < high - 1e-6;
        point.at(0) + point.at(1) < cap && Self::of(point).into_iter().zip(Self::RANGES).all(inside)
    }

    fn of(point: &[f64]) -> [f64; 2] {
        let (a, b) = (point.at(0), point.at(1));
        [log(a / (1.0 - a - b)), -log(1.0 - b)]
    }

    pub(super) fn enter(point: &mut [f64]) {
        for (slot, (value, (low, high))) in
            Self::of(point).into_iter().zip(Self::RANGES).enumerate()
        {
            point.set(slot, clamp(value, low, high));
        }
    }

    pub(super) fn leave(point: &mut [f64]) {
        let rest = exp(-point.at(1));
        point.assign(&[rest / (1.0 + exp(-point.at(0))), 1.0 - rest]);
    }

    pub(super) fn constrain(constraints: &mut Constraints) {
        Self::RANGES
            .into_iter()
            .enumerate()
            .for_each(|(index, (low, high))| constraints.bound(index, low, high));
    }

    /// Turns derivatives in (a, b), at that point, into those in the logarithms.
    fn chain([a, b]: [f64; 2], [by_a, by_b]: [f64; 2]) -> [f64; 2] {
        [by_a * a * (1.0 - a / (1.0 - b)), by_b * (1.0 - b) - by_a * a]
    }
}

pub(super) struct Problem<'p, 'a, 't> {
    pub(super) likelihood: Likelihood<'a>,
    pub(super) z: &'p Columns<'p>,
    pub(super) targets: &'p mut Targets<'t>,
    /// The latest point, in the parameters themselves.
    pub(super) natural: &'a mut [f64],
    pub(super) in_logarithms: bool,
    /// That of all values but a search's last.
    pub(super) precision: Precision,
}

impl Problem<'_, '_, '_> {
    /// Turns derivatives in the parameters into those in the optimiser's coordinates.
    fn chain(&self, derivatives: &mut [f64]) {
        if let Some(index) = self.likelihood.layout.nu() {
            derivatives.set(
                index,
                -self.natural.at(index) * self.natural.at(index) * derivatives.at(index),
            );
        }
        if self.in_logarithms {
            derivatives.assign(&Logarithms::chain(
                [self.natural.at(0), self.natural.at(1)],
                [derivatives.at(0), derivatives.at(1)],
            ));
        }
    }

    pub(super) fn evaluate(&mut self, point: &[f64], want: Want, precision: Precision) -> f64 {
        self.natural.assign(point);
        self.likelihood
            .layout
            .nu()
            .into_iter()
            .for_each(|index| self.natural.set(index, 1.0 / point.at(index)));
        if self.in_logarithms {
            Logarithms::leave(self.natural);
        }
        self.likelihood.precision = precision;
        self.likelihood.evaluate(self.z, self.targets, self.natural, want)
    }
}

impl Objective for Problem<'_, '_, '_> {
    fn value(&mut self, point: &[f64], last: bool) -> Trial {
        Trial::of(if last {
            self.evaluate(point, Want::Value, Precision::Exact)
        } else {
            self.evaluate(point, Want::Scores, self.precision)
        })
    }

    fn noise(&self) -> f64 {
        match self.precision {
            Precision::Exact => 0.0,
            Precision::Rough => ROUNDING * self.z.days as f64 * self.z.count as f64,
        }
    }

    /// The outer product of the scores stands in for the Hessian.
    fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, _far: bool) {
        self.likelihood.gradient(gradient);
        self.likelihood.outer_product(hessian);
        self.chain(gradient);
        for _ in 0..2 {
            (0..gradient.len()).for_each(|row| self.chain(hessian.row_mut(row)));
            hessian.transpose();
        }
    }
}
