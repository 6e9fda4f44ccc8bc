//! The incomplete beta function and Student's t with unit scale.

use super::{continued_fraction, increasing_root, ln_gamma, normal_quantile};
use core::f64::consts::PI;
use libm::{exp, log, log1p, sqrt};

/// The regularised incomplete beta function Iₓ(a, b).
pub(crate) fn beta_cdf(x: f64, a: f64, b: f64) -> f64 {
    incomplete_beta(x, 1.0 - x, a, b)
}

/// `complement` is 1 − x, which a caller can often form without cancellation.
fn incomplete_beta(x: f64, complement: f64, a: f64, b: f64) -> f64 {
    if x <= 0.0 || complement <= 0.0 {
        return if x <= 0.0 { 0.0 } else { 1.0 };
    }
    let front = exp(ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b) + a * log(x) + b * log(complement));
    let fraction = |x: f64, a: f64, b: f64| {
        continued_fraction(1.0, |k| {
            let m = (k / 2) as f64;
            let k_real = k as f64;
            let top = if k % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
            (top * x / ((a + k_real - 1.0) * (a + k_real)), 1.0)
        }) / a
    };
    if x < (a + 1.0) / (a + b + 2.0) {
        front * fraction(x, a, b)
    } else {
        1.0 - front * fraction(complement, b, a)
    }
}

pub(crate) fn student_pdf(x: f64, degrees: f64) -> f64 {
    let half = 0.5 * (degrees + 1.0);
    exp(ln_gamma(half) - ln_gamma(0.5 * degrees) - half * log1p(x * x / degrees))
        / sqrt(PI * degrees)
}

pub(crate) fn student_cdf(x: f64, degrees: f64) -> f64 {
    let total = degrees + x * x;
    let tail = 0.5 * incomplete_beta(degrees / total, x * x / total, 0.5 * degrees, 0.5);
    if x > 0.0 { 1.0 - tail } else { tail }
}

/// For `probability` in (0, 1) and at least 2 degrees of freedom.
pub(crate) fn student_quantile(probability: f64, degrees: f64) -> f64 {
    let tail = probability.min(1.0 - probability);
    let normal = -normal_quantile(tail);
    if normal < 1e-15 {
        return 0.0;
    }
    // In logarithms a power tail is a straight line, so Newton needs few steps at any depth.
    let ln_size = increasing_root((log(normal) - 1.0, 1.0 - 0.5 * log(tail)), log(normal), &|u| {
        let x = exp(u);
        let mass = student_cdf(-x, degrees);
        (log(tail / mass), x * student_pdf(x, degrees) / mass)
    });
    if probability > 0.5 { exp(ln_size) } else { -exp(ln_size) }
}
