//! The standard normal.

use super::{Constants, Distribution, Innovation, Shape, padded};
use crate::distribution::{Halves, Random};
use crate::real::{Real, Scalar};
use crate::special::{LN_TWO_PI, ln_gamma, normal_cdf, normal_pdf, normal_quantile};
use core::f64::consts::LN_2;
use core::ffi::CStr;

pub(crate) struct Normal;

impl Innovation for Normal {
    const NAME: &'static CStr = c"normal";
    const NESTS: Option<Distribution> = None;

    fn constants<T: Scalar>(_: T, _: T) -> Constants<T> {
        padded(&[])
    }

    #[inline(always)]
    fn ln_density<T: Real>(_: &Constants<T>, z: T) -> T {
        (z * z + LN_TWO_PI) * -0.5
    }

    fn cdf(_: Shape, z: f64) -> f64 {
        normal_cdf(z)
    }

    fn quantile(_: Shape, probability: f64) -> f64 {
        normal_quantile(probability)
    }

    fn loss_beyond(_: Shape, z: f64) -> f64 {
        normal_pdf(z)
    }

    fn kurtosis(_: Shape) -> f64 {
        3.0
    }

    fn draw(_: Shape, random: &mut Random) -> f64 {
        random.normal()
    }

    fn mirrored(shape: Shape) -> Shape {
        shape
    }

    fn halves(_: Shape, power: f64) -> Halves<f64> {
        let ln_moment = 0.5 * power * LN_2 + ln_gamma(0.5 * (power + 1.0)) - ln_gamma(0.5);
        Halves::of_symmetric(libm::exp(ln_moment))
    }
}
