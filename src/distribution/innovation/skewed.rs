//! Fernández and Steel's skewing of a symmetric density f, as in rugarch.
//!
//! The gains are stretched by the skew ξ and the losses by 1/ξ, which gives U the density
//! 2/(ξ + 1/ξ)·f(u/ξ^sign(u)). The shock is (U − m)/s, with U's mean m and standard deviation s.

use super::{Constants, Distribution, Innovation, Shape, ShapeTerm, Symmetric};
use crate::distribution::Random;
use crate::real::{Real, Scalar};
use core::ffi::CStr;
use core::marker::PhantomData;

pub(crate) struct Skewed<Base>(PhantomData<Base>);

/// U's m and s.
struct Moments<T> {
    mean: T,
    deviation: T,
}

impl<Base: Symmetric> Skewed<Base> {
    fn moments<T: Scalar>(nu: T, skew: T) -> Moments<T> {
        let gap = skew - skew.recip();
        let mean = Base::absolute_moment(nu, 1.0) * gap;
        Moments { mean, deviation: (gap * gap + 1.0 - mean * mean).sqrt() }
    }

    /// P(U < 0).
    fn share_of_losses(shape: Shape) -> f64 {
        1.0 / (1.0 + shape.skew() * shape.skew())
    }
}

impl<Base: Symmetric> Innovation for Skewed<Base> {
    const NAME: &'static CStr = Base::SKEWED_NAME;
    const NU: Option<ShapeTerm> = Base::NU;
    const SKEW: Option<ShapeTerm> =
        Some(ShapeTerm { low: 0.1, high: 10.0, typical: 1.0, neutral: 1.0 });
    const NESTS: Option<Distribution> = Some(Base::DISTRIBUTION);

    fn constants<T: Scalar>(nu: T, skew: T) -> Constants<T> {
        let Moments { mean, deviation } = Self::moments(nu, skew);
        let [first, second, third, ..] = Base::constants(nu, skew);
        let lift = (deviation * 2.0 / (skew + skew.recip())).ln();
        [first, second, third, mean, deviation, skew, skew.recip(), lift]
    }

    #[inline(always)]
    fn ln_density<T: Real>(constants: &Constants<T>, z: T) -> T {
        let [.., mean, deviation, skew, inverse_skew, lift] = *constants;
        let u = z * deviation + mean;
        Base::ln_density(constants, u * u.if_negative(skew, inverse_skew)) + lift
    }

    fn cdf(shape: Shape, z: f64) -> f64 {
        if z > Self::seam(shape) {
            return 1.0 - Self::cdf_of_losses(Self::mirrored(shape), -z);
        }
        Self::cdf_of_losses(shape, z)
    }

    fn quantile(shape: Shape, probability: f64) -> f64 {
        if probability > Self::share_of_losses(shape) {
            return -Self::quantile_of_losses(Self::mirrored(shape), 1.0 - probability);
        }
        Self::quantile_of_losses(shape, probability)
    }

    /// Since the mean is zero, the loss up to z is the gain beyond it.
    fn loss_beyond(shape: Shape, z: f64) -> f64 {
        let (shape, z) =
            if z > Self::seam(shape) { (Self::mirrored(shape), -z) } else { (shape, z) };
        let Moments { mean, deviation } = Self::moments(shape.nu, shape.skew());
        let of_base = Base::loss_beyond(shape, (z * deviation + mean) * shape.skew());
        let of_u = 2.0 * Self::share_of_losses(shape) * of_base / shape.skew();
        (of_u + mean * Self::cdf_of_losses(shape, z)) / deviation
    }

    fn kurtosis(shape: Shape) -> f64 {
        if Base::kurtosis(shape) == f64::INFINITY {
            return f64::INFINITY;
        }
        let skew = shape.skew();
        let Moments { mean, deviation } = Self::moments(shape.nu, skew);
        let [second, third, fourth] = [2.0, 3.0, 4.0].map(|power| {
            let sides = libm::pow(skew, power + 1.0) - libm::pow(-skew, -power - 1.0);
            Base::absolute_moment(shape.nu, power) * sides / (skew + 1.0 / skew)
        });
        let central = fourth - mean * (4.0 * third - mean * (6.0 * second - 3.0 * mean * mean));
        central / libm::pow(deviation, 4.0)
    }

    fn draw(shape: Shape, random: &mut Random) -> f64 {
        let Moments { mean, deviation } = Self::moments(shape.nu, shape.skew());
        let is_loss = random.uniform() < Self::share_of_losses(shape);
        let stretch = if is_loss { -1.0 / shape.skew() } else { shape.skew() };
        (Base::draw(shape, random).abs() * stretch - mean) / deviation
    }

    fn mirrored(shape: Shape) -> Shape {
        Shape::new(shape.nu, 1.0 / shape.skew())
    }

    fn is_peaked(shape: Shape) -> bool {
        Base::is_peaked(shape)
    }

    fn seam(shape: Shape) -> f64 {
        let Moments { mean, deviation } = Self::moments(shape.nu, shape.skew());
        -mean / deviation
    }
}

/// On the side where U is negative. The other side is that of the mirrored shape.
impl<Base: Symmetric> Skewed<Base> {
    fn cdf_of_losses(shape: Shape, z: f64) -> f64 {
        let Moments { mean, deviation } = Self::moments(shape.nu, shape.skew());
        2.0 * Self::share_of_losses(shape) * Base::cdf(shape, (z * deviation + mean) * shape.skew())
    }

    fn quantile_of_losses(shape: Shape, probability: f64) -> f64 {
        let Moments { mean, deviation } = Self::moments(shape.nu, shape.skew());
        let of_base = Base::quantile(shape, 0.5 * probability / Self::share_of_losses(shape));
        (of_base / shape.skew() - mean) / deviation
    }
}
