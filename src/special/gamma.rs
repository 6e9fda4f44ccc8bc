//! The gamma function and its relatives, for positive arguments.

use super::{MAX_TERMS, continued_fraction};
use libm::{exp, log};

/// For a positive `x`. Saying so to the optimiser spares firmware the reflection formula and its sines.
pub(crate) fn ln_gamma(x: f64) -> f64 {
    libm::lgamma_r(x.abs()).0
}

/// The asymptotic series below are exact to rounding from here on.
const ASYMPTOTIC_FROM: u8 = 12;

const STIRLING: [f64; 6] =
    [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360_360.0];
const DIGAMMA: [f64; 6] =
    [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0, -691.0 / 32_760.0];
const BERNOULLI: [f64; 6] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];

/// Raises `x` into the asymptotic range, summing `term` at each unit step.
#[inline]
fn shifted(mut x: f64, term: impl Fn(f64) -> f64) -> (f64, f64) {
    let mut sum = 0.0;
    for _ in 0..ASYMPTOTIC_FROM {
        if x >= f64::from(ASYMPTOTIC_FROM) {
            break;
        }
        sum += term(x);
        x += 1.0;
    }
    (x, sum)
}

fn polynomial(x: f64, coefficients: [f64; 6]) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

pub(crate) fn digamma(x: f64) -> f64 {
    let (x, steps) = shifted(x, |x| 1.0 / x);
    let r = 1.0 / x;
    log(x) - 0.5 * r - r * r * polynomial(r * r, DIGAMMA) - steps
}

/// ln Γ with its first two derivatives, for `x` below 1e12. It is good to some 1e-14, and much faster
/// than the three functions apart.
#[inline]
pub(crate) fn ln_gamma_jet(x: f64) -> [f64; 3] {
    // The product of the unit steps into the asymptotic range, with its derivatives.
    let [mut product, mut slope, mut bend] = [1.0, 0.0, 0.0];
    for step in 0..ASYMPTOTIC_FROM {
        let factor = x + f64::from(step);
        [product, slope, bend] =
            [product * factor, slope * factor + product, bend * factor + 2.0 * slope];
    }
    let x = x + f64::from(ASYMPTOTIC_FROM);
    let (r, ln_x, inverse) = (1.0 / x, log(x), 1.0 / product);
    let (slope, bend) = (slope * inverse, bend * inverse);
    let stirling = (x - 0.5) * ln_x - x + 0.5 * super::LN_TWO_PI + r * polynomial(r * r, STIRLING);
    [
        stirling - log(product),
        ln_x - 0.5 * r - r * r * polynomial(r * r, DIGAMMA) - slope,
        r * (1.0 + r * (0.5 + r * polynomial(r * r, BERNOULLI))) + (slope * slope - bend),
    ]
}

/// The regularised upper incomplete gamma function Q(shape, x), accurate far into the tail.
pub(crate) fn gamma_tail(shape: f64, x: f64) -> f64 {
    if x <= 0.0 {
        return 1.0;
    }
    if x == f64::INFINITY {
        return 0.0;
    }
    let front = exp(shape * log(x) - x - ln_gamma(shape));
    if x > shape + 1.0 {
        return front
            * continued_fraction(x + 1.0 - shape, |k| {
                let k = k as f64;
                (k * (shape - k), x + 2.0 * k + 1.0 - shape)
            });
    }
    let mut term = 1.0 / shape;
    let mut sum = term;
    for k in 1..MAX_TERMS {
        term *= x / (shape + k as f64);
        sum += term;
        if term < 1e-17 * sum {
            break;
        }
    }
    1.0 - front * sum
}

/// P(χ²(degrees) > statistic).
pub(crate) fn chi_squared_tail(statistic: f64, degrees: f64) -> f64 {
    gamma_tail(0.5 * degrees, 0.5 * statistic)
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::f64::consts::{LN_2, PI};

    #[test]
    fn closed_forms() {
        let euler = 0.577_215_664_901_532_9;
        assert!((digamma(1.0) + euler).abs() < 1e-14);
        assert!((digamma(0.5) + euler + 2.0 * LN_2).abs() < 1e-14);
        assert!((ln_gamma_jet(1.0)[2] - PI * PI / 6.0).abs() < 1e-14);
        assert!((ln_gamma_jet(0.5)[2] - PI * PI / 2.0).abs() < 1e-14);
        for x in [0.002, 0.3, 1.0, 2.97, 11.5, 250.0, 5250.0] {
            let [value, slope, bend] = ln_gamma_jet(x);
            assert!((value - ln_gamma(x)).abs() < 1e-14 * (1.0 + value.abs()), "{x}");
            assert!((slope - digamma(x)).abs() < 1e-14 * (1.0 + slope.abs()), "{x}");
            assert!(((ln_gamma_jet(x + 1.0)[2] + 1.0 / (x * x)) / bend - 1.0).abs() < 1e-13, "{x}");
        }
        for x in [0.1, 1.9, 2.1, 30.0, 600.0] {
            assert!((gamma_tail(1.0, x) / exp(-x) - 1.0).abs() < 1e-12);
            assert!((gamma_tail(0.5, x) / libm::erfc(libm::sqrt(x)) - 1.0).abs() < 1e-12);
        }
    }
}
