//! Johnson's SU, as in rugarch.
//!
//! With a standard normal N, the skew κ and the shape ν, let Y = sinh((N + κ)/ν). The shock is Y less
//! its mean, over its standard deviation.

use super::{Constants, Innovation, Shape, ShapeTerm, padded};
use crate::distribution::Random;
use crate::real::{Real, Scalar};
use crate::special::{LN_TWO_PI, normal_cdf, normal_quantile};
use core::ffi::CStr;
use libm::{asinh, cosh, exp, sinh};

pub(crate) struct JohnsonSu;

/// Y's.
struct Moments<T> {
    mean: T,
    deviation: T,
}

fn moments<T: Scalar>(nu: T, skew: T) -> Moments<T> {
    let w = (nu * nu).recip().exp();
    let growth = (skew / nu).exp();
    let sinh = (growth - growth.recip()) * 0.5;
    let cosh_of_twice = sinh * sinh * 2.0 + 1.0;
    let variance = (w + -1.0) * (w * cosh_of_twice + 1.0) * 0.5;
    Moments { mean: w.sqrt() * sinh, deviation: variance.sqrt() }
}

fn shock_of(shape: Shape, normal: f64) -> f64 {
    let Moments { mean, deviation } = moments(shape.nu, shape.skew());
    (sinh((normal + shape.skew()) / shape.nu) - mean) / deviation
}

fn normal_of(shape: Shape, z: f64) -> f64 {
    let Moments { mean, deviation } = moments(shape.nu, shape.skew());
    shape.nu * asinh(z * deviation + mean) - shape.skew()
}

impl Innovation for JohnsonSu {
    const NAME: &'static CStr = c"jsu";
    const NU: Option<ShapeTerm> =
        Some(ShapeTerm { low: 0.3, high: 100.0, typical: 1.8, neutral: 100.0 });
    const SKEW: Option<ShapeTerm> =
        Some(ShapeTerm { low: -20.0, high: 20.0, typical: 0.0, neutral: 0.0 });

    fn constants<T: Scalar>(nu: T, skew: T) -> Constants<T> {
        let Moments { mean, deviation } = moments(nu, skew);
        padded(&[mean, deviation, nu, skew, (nu * deviation).ln() + -0.5 * LN_TWO_PI])
    }

    #[inline(always)]
    fn ln_density<T: Real>(&[mean, deviation, nu, skew, peak, ..]: &Constants<T>, z: T) -> T {
        let y = z * deviation + mean;
        let cosh = (y * y + 1.0).sqrt();
        let size = (y.abs() + cosh).ln();
        let normal = nu * y.if_negative(-size, size) - skew;
        peak - cosh.ln() - normal * normal * 0.5
    }

    fn cdf(shape: Shape, z: f64) -> f64 {
        normal_cdf(normal_of(shape, z))
    }

    fn quantile(shape: Shape, probability: f64) -> f64 {
        shock_of(shape, normal_quantile(probability))
    }

    fn loss_beyond(shape: Shape, z: f64) -> f64 {
        let Moments { mean, deviation } = moments(shape.nu, shape.skew());
        let normal = normal_of(shape, z);
        // E[exp(t·(N + κ))·1{N ≤ normal}].
        let tilted = |t: f64| exp(t * (0.5 * t + shape.skew())) * normal_cdf(normal - t);
        let of_y = 0.5 * (tilted(1.0 / shape.nu) - tilted(-1.0 / shape.nu));
        (mean * normal_cdf(normal) - of_y) / deviation
    }

    /// Johnson's (1949) fourth central moment, over the squared variance.
    fn kurtosis(shape: Shape) -> f64 {
        let w = exp(1.0 / (shape.nu * shape.nu));
        let angle = shape.skew() / shape.nu;
        let leading = w * w * (w * w * (w * (w + 2.0) + 3.0) - 3.0) * cosh(4.0 * angle);
        let fourth = leading + 4.0 * w * w * (w + 2.0) * cosh(2.0 * angle) + 6.0 * w + 3.0;
        let second = w * cosh(2.0 * angle) + 1.0;
        0.5 * fourth / (second * second)
    }

    fn draw(shape: Shape, random: &mut Random) -> f64 {
        shock_of(shape, random.normal())
    }

    fn mirrored(shape: Shape) -> Shape {
        Shape::new(shape.nu, -shape.skew())
    }

    /// The density is smooth, but a heavy one is narrow about its median.
    fn seam(shape: Shape) -> f64 {
        shock_of(shape, 0.0)
    }
}
