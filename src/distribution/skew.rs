//! Azzalini's multivariate skew t, standardised to mean zero and unit covariance.
//!
//! With skew vector ς and k = (ν − 2)/ν, its dispersion is Ω = k·(I + (λ − 1)·ςς′/ς′ς) and its
//! location ξ = −b·Ως/√(1 + ς′Ως), where λ makes the variance along ς one.

use super::{Random, TailFactors};
use crate::access::clamp;
use crate::linalg::{add_scaled, dot};
use crate::special::{
    LEAST_MASS, increasing_root, ln_gamma, student_cdf, student_pdf, student_quantile,
};
use core::f64::consts::PI;
use libm::{exp, log, log1p, sqrt};

const MAX_DELTA: f64 = 1.0 - 1e-12;

/// What depends on ν and x = ς′ς alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SkewShape {
    nu: f64,
    size: f64,
    k: f64,
    /// E|t|.
    b: f64,
    lambda: f64,
    /// (λ − 1)/ς′ς.
    stretch: f64,
    /// Ως/√(1 + ς′Ως) is this multiple of ς.
    pull: f64,
}

impl SkewShape {
    pub(crate) fn new(nu: f64, size: f64) -> Self {
        let k = (nu - 2.0) / nu;
        let b = sqrt(nu / PI) * exp(ln_gamma(0.5 * (nu - 1.0)) - ln_gamma(0.5 * nu));
        let x = k * size;
        let spare = 1.0 - b * b * k;
        // The positive root of x·spare·λ² + (1 − x)·λ − 1, in the form that does not cancel.
        let root = sqrt((1.0 - x) * (1.0 - x) + 4.0 * x * spare);
        let lambda =
            if x < 1.0 { 2.0 / (1.0 - x + root) } else { (root + x - 1.0) / (2.0 * x * spare) };
        let pull = k * lambda / sqrt(1.0 + x * lambda);
        Self { nu, size, k, b, lambda, stretch: b * b * pull * pull, pull }
    }

    /// For the density at y, with m = y′y and p = ς′y: (y − ξ)′Ω⁻¹(y − ξ)/ν is the sum of the first four
    /// times m, p², p and 1; ς′(y − ξ) is p plus the fifth; and the sixth is ½·ln λ.
    pub(crate) fn coefficients(&self) -> [f64; 6] {
        let precision = 1.0 / (self.nu - 2.0);
        let shift = self.b * self.pull;
        let along = precision / self.lambda;
        [
            precision,
            -along * self.stretch,
            2.0 * along * shift,
            along * shift * shift * self.size,
            shift * self.size,
            0.5 * log(self.lambda),
        ]
    }

    /// The lower tail of u′y for a unit vector u with u′ς = `projection`.
    pub(crate) fn tail_factors(&self, projection: f64, level: f64) -> TailFactors {
        let (scale, delta) = self.margin(projection);
        let TailFactors { var, es } = self.unit_factors(delta, level);
        TailFactors { var: scale * var, es: scale * es }
    }

    /// The scale and the δ of that u′y.
    #[inline]
    pub(super) fn margin(&self, projection: f64) -> (f64, f64) {
        let scale = sqrt(self.k * (1.0 + self.stretch * projection * projection));
        (scale, clamp(self.pull * projection / scale, -MAX_DELTA, MAX_DELTA))
    }

    pub(super) fn largest_delta(&self) -> f64 {
        self.margin(sqrt(self.size)).1
    }

    /// The lower tail, about its mean, of a skew t with unit scale.
    pub(super) fn unit_factors(&self, delta: f64, level: f64) -> TailFactors {
        let margin = SkewT { nu: self.nu, delta: clamp(delta, -MAX_DELTA, MAX_DELTA) };
        let quantile = margin.quantile(level);
        let mean = self.b * margin.delta;
        TailFactors {
            var: mean - quantile,
            es: mean - margin.partial_mean(quantile, self.b) / level,
        }
    }

    /// One draw of y.
    pub(crate) fn draw(&self, skew: &[f64], random: &mut Random, y: &mut [f64]) {
        y.fill_with(|| random.normal());
        // A normal with covariance Ω, reflected unless ς′y exceeds another normal, is skew normal.
        let along = dot(y, skew);
        add_scaled(y, along * self.stretch / (1.0 + sqrt(self.lambda)), skew);
        let sign = if random.normal() < sqrt(self.k * self.lambda) * along { 1.0 } else { -1.0 };
        let scale = sign * sqrt(self.k * 0.5 * self.nu / random.gamma(0.5 * self.nu));
        y.iter_mut().zip(skew).for_each(|(y, skew)| *y = scale * *y - self.b * self.pull * skew);
    }
}

/// The univariate skew t with location 0, scale 1 and slant δ/√(1 − δ²).
#[derive(Clone, Copy)]
struct SkewT {
    nu: f64,
    delta: f64,
}

impl SkewT {
    fn slant(&self) -> f64 {
        self.delta / sqrt(1.0 - self.delta * self.delta)
    }

    /// 2·t(x) times the t distribution function with `degrees` at the slanted argument.
    fn slanted(&self, x: f64, degrees: f64) -> f64 {
        2.0 * student_pdf(x, self.nu)
            * student_cdf(self.slant() * x * sqrt(degrees / (self.nu + x * x)), degrees)
    }

    /// For x ≤ 0 this is (1/π)·∫ (1 + x²/(ν·sin²φ))^(−ν/2) dφ from 0 to arccos δ.
    fn cdf(&self, x: f64) -> f64 {
        let wedge = self.wedge(x);
        let whole = 2.0 * student_cdf(-x.abs(), self.nu);
        match (x > 0.0, self.delta >= 0.0) {
            (false, true) => wedge,
            (false, false) => whole - wedge,
            (true, true) => 1.0 - whole + wedge,
            (true, false) => 1.0 - wedge,
        }
    }

    /// That integral up to arccos|δ|, in t = tan(φ/2), by the tanh-sinh rule.
    fn wedge(&self, x: f64) -> f64 {
        const STEP: f64 = 1.0 / 16.0;
        let end = sqrt((1.0 - self.delta.abs()) / (1.0 + self.delta.abs()));
        let growth = exp(STEP);
        let mut node = exp(-48.0 * STEP);
        let mut sum = 0.0;
        for _ in 0..=96 {
            let share = 1.0 / (1.0 + exp(-0.5 * PI * (node - 1.0 / node)));
            let t = end * share;
            let ratio = x * (1.0 + t * t) / (2.0 * t);
            let integrand = exp(-0.5 * self.nu * log1p(ratio * ratio / self.nu)) / (1.0 + t * t);
            sum += integrand * share * (1.0 - share) * (node + 1.0 / node);
            node *= growth;
        }
        sum * end * STEP
    }

    fn quantile(&self, level: f64) -> f64 {
        // Between the quantiles of −|t| and |t|.
        let bracket =
            (student_quantile(0.5 * level, self.nu), -student_quantile(0.5 - 0.5 * level, self.nu));
        let start = if self.delta < 0.0 { bracket.0 } else { bracket.0 * (1.0 - self.delta) };
        increasing_root(bracket, start, &|x| {
            let mass = self.cdf(x).max(LEAST_MASS);
            (log(mass / level), self.slanted(x, self.nu + 1.0) / mass)
        })
    }

    /// E[X·1{X ≤ x}], where `b` is E|t|.
    fn partial_mean(&self, x: f64, b: f64) -> f64 {
        let lower = self.nu - 1.0;
        let stretched = x * sqrt(lower / (self.nu * (1.0 - self.delta * self.delta)));
        b * self.delta * student_cdf(stretched, lower)
            - (self.nu + x * x) / lower * self.slanted(x, lower)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dispersion_and_location_match_orskaug() {
        let skew = [-0.604, -0.532, -0.0169];
        let shape = SkewShape::new(6.68, dot(&skew, &skew));
        assert!((shape.k * (1.0 + shape.stretch * skew[0] * skew[0]) - 0.805).abs() < 5e-4);
        assert!((shape.k * shape.stretch * skew[0] * skew[1] - 0.092).abs() < 5e-4);
        for (skew, location) in skew.iter().zip([0.385, 0.339, 0.0108]) {
            assert!((-shape.b * shape.pull * skew - location).abs() < 6e-4);
        }
    }

    #[test]
    fn quantiles_match_the_sn_package() {
        let cases = [
            (-1.5_f64, 5.0, [-4.765_356_29, -3.154_871_22, 1.185_562_35]),
            (-4.0, 3.5, [-6.308_533_06, -3.765_402_24, 0.390_616_67]),
        ];
        for (slant, nu, expected) in cases {
            let delta = slant / sqrt(1.0 + slant * slant);
            let lower = SkewT { nu, delta };
            let upper = SkewT { nu, delta: -delta };
            let ours = [lower.quantile(0.005), lower.quantile(0.025), -upper.quantile(0.01)];
            assert!(ours.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{ours:?}");
        }
    }

    #[test]
    fn draws_are_standardised_and_have_the_exact_tail() {
        // The second skew is past the point where the thesis's formula for Ω fails.
        for skew in [[0.3, -0.5], [2.0, -3.0]] {
            let shape = SkewShape::new(9.0, dot(&skew, &skew));
            let mut random = Random::new(1, 0);
            let mut y = [0.0; 2];
            for unit in [[0.6, 0.8], [0.8, -0.6]] {
                let mut sample: std::vec::Vec<f64> = (0..400_000)
                    .map(|_| {
                        shape.draw(&skew, &mut random, &mut y);
                        dot(&y, &unit)
                    })
                    .collect();
                assert!(
                    crate::linalg::mean(&sample).abs() < 0.006
                        && (dot(&sample, &sample) / 4e5 - 1.0).abs() < 0.015
                );
                for level in [0.025, 0.4] {
                    let seen = super::super::sample_tail(&mut sample, level);
                    let exact = shape.tail_factors(dot(&unit, &skew), level);
                    assert!(
                        (seen.var - exact.var).abs() < 0.02 && (seen.es - exact.es).abs() < 0.035,
                        "{seen:?} {exact:?}"
                    );
                }
            }
        }
    }
}
