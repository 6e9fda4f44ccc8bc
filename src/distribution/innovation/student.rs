//! Student's t, scaled to unit variance.

use super::{Constants, Distribution, Innovation, Shape, ShapeTerm, Symmetric, padded};
use crate::distribution::{Halves, Random};
use crate::real::{Real, Scalar};
use crate::special::{ln_gamma, student_cdf, student_pdf, student_quantile};
use core::f64::consts::PI;
use core::ffi::CStr;
use libm::sqrt;

pub(crate) struct StudentT;

/// A shock over this is a textbook t.
fn scale(nu: f64) -> f64 {
    sqrt((nu - 2.0) / nu)
}

impl Innovation for StudentT {
    const NAME: &'static CStr = c"t";
    const NU: Option<ShapeTerm> =
        Some(ShapeTerm { low: 2.05, high: 500.0, typical: 6.5, neutral: 500.0 });

    fn constants<T: Scalar>(nu: T, _: T) -> Constants<T> {
        let spread = nu + -2.0;
        let exponent = (nu + 1.0) * 0.5;
        let peak = exponent.ln_gamma() - (nu * 0.5).ln_gamma() - (spread * PI).ln() * 0.5;
        padded(&[peak, exponent, spread.recip()])
    }

    #[inline(always)]
    fn ln_density<T: Real>(&[peak, exponent, precision, ..]: &Constants<T>, z: T) -> T {
        peak - exponent * (z * z * precision + 1.0).ln()
    }

    fn cdf(Shape { nu, .. }: Shape, z: f64) -> f64 {
        student_cdf(z / scale(nu), nu)
    }

    fn quantile(Shape { nu, .. }: Shape, probability: f64) -> f64 {
        student_quantile(probability, nu) * scale(nu)
    }

    fn loss_beyond(Shape { nu, .. }: Shape, z: f64) -> f64 {
        let t = z / scale(nu);
        scale(nu) * student_pdf(t, nu) * (nu + t * t) / (nu - 1.0)
    }

    fn kurtosis(Shape { nu, .. }: Shape) -> f64 {
        if nu > 4.0 { 3.0 + 6.0 / (nu - 4.0) } else { f64::INFINITY }
    }

    fn draw(Shape { nu, .. }: Shape, random: &mut Random) -> f64 {
        random.normal() * sqrt((0.5 * nu - 1.0) / random.gamma(0.5 * nu))
    }

    fn mirrored(shape: Shape) -> Shape {
        shape
    }

    fn halves(shape: Shape, power: f64) -> Halves<f64> {
        Halves::of_symmetric(Self::absolute_moment(shape.nu, power))
    }
}

impl Symmetric for StudentT {
    const SKEWED_NAME: &'static CStr = c"skew-t";
    const DISTRIBUTION: Distribution = Distribution::StudentT;

    fn absolute_moment<T: Scalar>(nu: T, power: f64) -> T {
        if power >= nu.value() {
            return T::constant(f64::INFINITY);
        }
        let of_nu = ((nu + -power) * 0.5).ln_gamma() - (nu * 0.5).ln_gamma();
        let of_power = ln_gamma(0.5 * (power + 1.0)) - ln_gamma(0.5);
        ((nu + -2.0).ln() * (0.5 * power) + of_nu + of_power).exp()
    }
}
