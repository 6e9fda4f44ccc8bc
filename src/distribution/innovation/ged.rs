//! The generalised error distribution, whose density is proportional to exp(−|z/s|^ν).

use super::{Constants, Distribution, Innovation, Shape, ShapeTerm, Symmetric, padded};
use crate::distribution::{Halves, Random};
use crate::real::{Real, Scalar};
use crate::special::{LEAST_MASS, gamma_tail, increasing_root, ln_gamma};
use core::f64::consts::LN_2;
use core::ffi::CStr;
use libm::{exp, log};

pub(crate) struct Ged;

/// s.
fn scale(nu: f64) -> f64 {
    exp(0.5 * (ln_gamma(1.0 / nu) - ln_gamma(3.0 / nu)))
}

/// ln|z/s|, which must not raise an exception at zero: a host may trap those.
fn ln_size(nu: f64, z: f64) -> f64 {
    log((z.abs() / scale(nu)).max(f64::from_bits(1)))
}

/// |z/s|^ν, which has a gamma distribution of shape 1/ν.
fn gamma_variate(nu: f64, z: f64) -> f64 {
    exp(nu * ln_size(nu, z))
}

/// Saved engines go on with the bits of their quantiles, which depend on this form of it.
fn density(nu: f64, z: f64) -> f64 {
    exp(log(nu / scale(nu)) - LN_2 - ln_gamma(1.0 / nu) - gamma_variate(nu, z))
}

/// The share of E|Z|^(order − 1) that lies beyond |z|.
fn moment_beyond(nu: f64, z: f64, order: f64) -> f64 {
    let variate = gamma_variate(nu, z);
    if variate < 1e-30 {
        // For large ν the power underflows where the density is still flat.
        return 1.0 - exp(order * ln_size(nu, z) - ln_gamma(1.0 + order / nu));
    }
    gamma_tail(order / nu, variate)
}

fn ln_scale<T: Scalar>(nu: T) -> T {
    (nu.recip().ln_gamma() - (nu.recip() * 3.0).ln_gamma()) * 0.5
}

impl Innovation for Ged {
    const NAME: &'static CStr = c"ged";
    const NU: Option<ShapeTerm> =
        Some(ShapeTerm { low: 1.01, high: 500.0, typical: 1.4, neutral: 2.0 });

    fn constants<T: Scalar>(nu: T, _: T) -> Constants<T> {
        let peak = (nu * 0.5).ln() - ln_scale(nu) - nu.recip().ln_gamma();
        padded(&[peak, nu, (-ln_scale(nu)).exp()])
    }

    #[inline(always)]
    fn ln_density<T: Real>(&[peak, nu, inverse_scale, ..]: &Constants<T>, z: T) -> T {
        peak - (z.abs() * inverse_scale).pow(nu)
    }

    fn cdf(Shape { nu, .. }: Shape, z: f64) -> f64 {
        let tail = 0.5 * moment_beyond(nu, z, 1.0);
        if z > 0.0 { 1.0 - tail } else { tail }
    }

    fn quantile(shape: Shape, probability: f64) -> f64 {
        let nu = shape.nu;
        let tail = probability.min(1.0 - probability);
        let farthest = scale(nu) * exp(log(800.0) / nu);
        let size = increasing_root((0.0, farthest), scale(nu), &|z| {
            let mass = Self::cdf(shape, -z).max(LEAST_MASS);
            (log(tail / mass), density(nu, z) / mass)
        });
        if probability > 0.5 { size } else { -size }
    }

    fn loss_beyond(Shape { nu, .. }: Shape, z: f64) -> f64 {
        0.5 * scale(nu) * exp(ln_gamma(2.0 / nu) - ln_gamma(1.0 / nu)) * moment_beyond(nu, z, 2.0)
    }

    fn kurtosis(shape: Shape) -> f64 {
        Self::absolute_moment(shape.nu, 4.0)
    }

    /// A GED is a uniform whose half-width is a power of a gamma.
    fn draw(Shape { nu, .. }: Shape, random: &mut Random) -> f64 {
        let half_width = exp(log(random.gamma(1.0 + 1.0 / nu)) / nu);
        scale(nu) * half_width * (2.0 * random.uniform() - 1.0)
    }

    fn mirrored(shape: Shape) -> Shape {
        shape
    }

    fn is_peaked(shape: Shape) -> bool {
        shape.nu < 2.0
    }

    fn halves(shape: Shape, power: f64) -> Halves<f64> {
        Halves::of_symmetric(Self::absolute_moment(shape.nu, power))
    }
}

impl Symmetric for Ged {
    const SKEWED_NAME: &'static CStr = c"skew-ged";
    const DISTRIBUTION: Distribution = Distribution::Ged;

    fn absolute_moment<T: Scalar>(nu: T, power: f64) -> T {
        let inverse = nu.recip();
        (ln_scale(nu) * power + (inverse * (power + 1.0)).ln_gamma() - inverse.ln_gamma()).exp()
    }
}
