//! The gamma function and its relatives, for positive arguments.

use super::{MAX_TERMS, continued_fraction};
use libm::{exp, log};

/// For a positive `x`. Saying so to the optimiser spares firmware the reflection formula and its sines.
pub(crate) fn ln_gamma(x: f64) -> f64 {
    libm::lgamma_r(x.abs()).0
}

/// The asymptotic series below are exact to rounding from here on.
const ASYMPTOTIC_FROM: u8 = 12;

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
    const SERIES: [f64; 6] =
        [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0, -691.0 / 32_760.0];
    let (x, steps) = shifted(x, |x| 1.0 / x);
    let r = 1.0 / x;
    log(x) - 0.5 * r - r * r * polynomial(r * r, SERIES) - steps
}

pub(crate) fn trigamma(x: f64) -> f64 {
    const BERNOULLI: [f64; 6] =
        [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];
    let (x, steps) = shifted(x, |x| 1.0 / (x * x));
    let r = 1.0 / x;
    steps + r * (1.0 + r * (0.5 + r * polynomial(r * r, BERNOULLI)))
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
        assert!((trigamma(1.0) - PI * PI / 6.0).abs() < 1e-14);
        for x in [0.1, 1.9, 2.1, 30.0, 600.0] {
            assert!((gamma_tail(1.0, x) / exp(-x) - 1.0).abs() < 1e-12);
            assert!((gamma_tail(0.5, x) / libm::erfc(libm::sqrt(x)) - 1.0).abs() < 1e-12);
        }
    }
}
