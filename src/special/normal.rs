//! The standard normal distribution.

use core::f64::consts::FRAC_1_SQRT_2;
use libm::{erfc, exp, log, sqrt};

pub(crate) const LN_TWO_PI: f64 = 1.837_877_066_409_345_6;

pub(crate) fn normal_pdf(x: f64) -> f64 {
    exp(-0.5 * (x * x + LN_TWO_PI))
}

pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * erfc(-x * FRAC_1_SQRT_2)
}

/// For `probability` in (0, 1).
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    let tail = probability.min(1.0 - probability).max(1e-300);
    // Abramowitz and Stegun 26.2.23 is good to 5e-4; each Halley step triples the digits.
    let t = sqrt(-2.0 * log(tail));
    let mut x = (2.515_517 + t * (0.802_853 + t * 0.010_328))
        / (1.0 + t * (1.432_788 + t * (0.189_269 + t * 0.001_308)))
        - t;
    for _ in 0..2 {
        let newton = (normal_cdf(x) - tail) / normal_pdf(x);
        x -= newton / (1.0 + 0.5 * x * newton);
    }
    if probability > 0.5 { -x } else { x }
}
