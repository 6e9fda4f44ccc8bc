//! The tails of every portfolio under a factor model, from the sample and not from a family.
//!
//! A portfolio's standardised return has a lower tail that depends on one number: its correlation ρ
//! with the factor. The upper tail is the lower one at −ρ. For each of some levels the table holds
//! VaR as a polynomial in ρ, so risk is smooth in the weights.
//!
//! With depth ℓ = ln(½/level), the levels are evenly spaced from ½ down to the `edge`, and VaR is
//! linear in ℓ between them. Past the edge it is a generalised Pareto tail. ES is the exact mean of
//! that VaR over all smaller levels, so the two agree at every level.

use super::{Distribution, Shock, TailFactors};
use crate::access::{Access, clamp};
use crate::special::student_cdf;
use libm::{exp, expm1, log, sqrt};
use nalgebra::SVector;

pub(crate) const KNOTS: usize = 12;
pub(crate) const TERMS: usize = 5;
/// The heaviest tail that is fitted. At ½ it would have no variance.
pub(crate) const MAX_PARETO_SHAPE: f64 = 0.4;

/// The coefficients of 1, ρ, ρ², ….
pub(crate) type Polynomial = SVector<f64, TERMS>;

#[inline(always)]
pub(crate) fn evaluate(polynomial: &Polynomial, rho: f64) -> f64 {
    let [[c0, c1, c2, c3, c4]] = polynomial.data.0;
    let square = rho * rho;
    (c0 + c1 * rho) + square * ((c2 + c3 * rho) + c4 * square)
}

/// VaR and ES at one level, in volatilities.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TailCurves {
    var: Polynomial,
    es: Polynomial,
}

impl TailCurves {
    #[inline(always)]
    pub(crate) fn at(&self, rho: f64) -> TailFactors {
        // Only rounding takes ρ past ±1. The margin leaves room for differences there.
        let rho = clamp(rho, -1.001, 1.001);
        TailFactors { var: evaluate(&self.var, rho), es: evaluate(&self.es, rho) }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TailTable {
    /// The smallest level that the sample supports.
    pub(crate) edge: f64,
    /// VaR at each level from ½ to the edge.
    pub(crate) knots: [Polynomial; KNOTS],
    /// The Pareto tail's scale.
    pub(crate) scale: Polynomial,
    /// Its ξ.
    pub(crate) shape: f64,
    /// The degrees of freedom of the t that is most like the tail at ρ = 0.
    pub(crate) nu: f64,
    /// The mean and standard deviation of the factor's own shock, which are near zero and one.
    pub(crate) centre: f64,
    pub(crate) spread: f64,
    /// The share of its variance that lies below its mean.
    pub(crate) downside: f64,
}

impl TailTable {
    /// The depth between two knots.
    pub(crate) fn spacing(&self) -> f64 {
        log(0.5 / self.edge) / (KNOTS - 1) as f64
    }

    /// The last knot that is no deeper than `level`, and the depth that is left, in spacings.
    fn locate(&self, level: f64) -> (usize, f64) {
        let position = (log(0.5 / level) / self.spacing()).max(0.0);
        let knot = (position as usize).min(KNOTS - 1);
        (knot, position - knot as f64)
    }

    /// The Pareto tail's excess over the edge, in scales, so many spacings past it.
    fn excess(&self, spacings: f64) -> f64 {
        let depth = spacings * self.spacing();
        let shape = self.shape.max(1e-12);
        expm1(shape * depth) / shape
    }

    fn rise(&self, knot: usize) -> Polynomial {
        self.knots.at(knot + 1) - self.knots.at(knot)
    }

    fn var(&self, level: f64) -> Polynomial {
        match self.locate(level) {
            (knot, rest) if knot + 1 < KNOTS => self.knots.at(knot) + self.rise(knot) * rest,
            (edge, rest) => self.knots.at(edge) + self.scale * self.excess(rest),
        }
    }

    pub(crate) fn curves(&self, level: f64) -> TailCurves {
        let var = self.var(level);
        let (first, rest) = self.locate(level);
        let mean_excess = self.scale / (1.0 - self.shape);
        if first + 1 >= KNOTS {
            let es = var + mean_excess * (1.0 + self.shape * self.excess(rest));
            return TailCurves { var, es };
        }
        // By parts, ES − VaR is the integral of level·dVaR over the smaller levels, over the level.
        let spacing = self.spacing();
        let level_of = |knot: usize| 0.5 * exp(-spacing * knot as f64);
        let mut beyond = mean_excess * self.edge;
        for knot in first..KNOTS - 1 {
            let width = level_of(knot).min(level) - level_of(knot + 1);
            beyond += self.rise(knot) * (width / spacing);
        }
        TailCurves { var, es: var + beyond / level }
    }

    /// The factor's shock with this probability beyond it: below if `is_low`, and otherwise above.
    pub(crate) fn factor_quantile(&self, probability: f64, is_low: bool) -> f64 {
        let sign = if is_low { 1.0 } else { -1.0 };
        -sign * evaluate(&self.var(probability), sign)
    }

    /// Gives a draw `z` of the unit t with [`nu`](Self::nu) degrees the factor's own distribution, with mean zero and variance one.
    pub(crate) fn reshape(&self, z: f64) -> f64 {
        let probability = student_cdf(-z.abs() * sqrt(self.nu / (self.nu - 2.0)), self.nu);
        (self.factor_quantile(probability.max(1e-30), z < 0.0) - self.centre) / self.spread
    }

    /// Whether every query has a finite answer.
    pub(crate) fn is_valid(&self) -> bool {
        let is_bounded = |polynomial: &Polynomial| polynomial.iter().all(|term| term.abs() <= 1e6);
        self.knots.iter().chain([&self.scale]).all(is_bounded)
            && (1e-9..=0.25).contains(&self.edge)
            && (0.0..=MAX_PARETO_SHAPE).contains(&self.shape)
            && Shock::new(Distribution::StudentT, self.nu).is_ok()
            && self.centre.abs() <= 1e6
            && (1e-6..=1e6).contains(&self.spread)
            && (0.0..=1.0).contains(&self.downside)
    }
}
