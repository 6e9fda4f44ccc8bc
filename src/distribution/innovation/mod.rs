//! The families of shocks. Each is one file that implements [`Innovation`], and is registered here.

mod ged;
mod johnson;
mod normal;
mod skewed;
mod student;

pub(crate) use ged::Ged;
pub(crate) use johnson::JohnsonSu;
pub(crate) use normal::Normal;
pub(crate) use skewed::Skewed;
pub(crate) use student::StudentT;

use super::{Halves, Random, halves};
use crate::real::{Real, Scalar};
use core::ffi::CStr;

/// A family of shocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// Gaussian.
    #[default]
    Normal,
    /// Student's t, with ν in [2.05, 500].
    StudentT,
    /// The generalised error distribution, with ν in [1.01, 500]; ν = 2 is the normal.
    Ged,
    /// Fernández and Steel's skew t, with a skew in [0.1, 10]; 1 is symmetric.
    SkewT,
    /// Their skew GED, with the same skew.
    SkewGed,
    /// Johnson's SU, with a shape ν in [0.3, 100] and a skew in [−20, 20]; 0 is symmetric.
    JohnsonSu,
}

/// `with_innovation!(distribution, I => body)` runs `body` with `I` as the family's type.
macro_rules! with_innovation {
    ($distribution:expr, $own:ident => $body:expr) => {{
        use $crate::distribution::innovation::*;
        $crate::distribution::with_innovation!(@match $distribution, $own, $body,
            SkewT: Skewed<StudentT>,
            SkewGed: Skewed<Ged>,
            JohnsonSu: JohnsonSu
        )
    }};
    (@match $distribution:expr, $own:ident, $body:expr, $($variant:ident: $type:ty),*) => {
        match $distribution {
            Distribution::StudentT => { type $own = StudentT; $body }
            Distribution::Ged => { type $own = Ged; $body }
            $(#[cfg(not(volrisk_no_general))] Distribution::$variant => { type $own = $type; $body })*
            #[cfg(not(volrisk_no_general))]
            Distribution::Normal => { type $own = Normal; $body }
            // Such a build refuses the other families before it gets here.
            #[cfg(volrisk_no_general)]
            _ => { type $own = Normal; $body }
        }
    };
}
pub(crate) use with_innovation;

impl Distribution {
    /// All of them. A family's index is its code in C and in snapshots, so the list grows at its end.
    pub const ALL: &'static [Self] =
        &[Self::Normal, Self::StudentT, Self::Ged, Self::SkewT, Self::SkewGed, Self::JohnsonSu];

    /// Its name, such as `skew-t`.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or("")
    }

    pub(crate) fn c_name(self) -> &'static CStr {
        with_innovation!(self, I => I::NAME)
    }

    pub(crate) fn nu(self) -> Option<ShapeTerm> {
        with_innovation!(self, I => I::NU)
    }

    pub(crate) fn skew(self) -> Option<ShapeTerm> {
        with_innovation!(self, I => I::SKEW)
    }

    pub(crate) fn nested(self) -> Option<Self> {
        with_innovation!(self, I => I::NESTS)
    }

    /// The range of ν, if the family has one.
    pub(crate) fn shape_range(self) -> Option<(f64, f64)> {
        with_innovation!(self, I => I::NU.map(|term| (term.low, term.high)))
    }

    /// Whether the tuned kernels, and [`Parameters`](crate::volatility::Parameters), have it.
    pub(crate) fn is_tuned(self) -> bool {
        matches!(self, Self::Normal | Self::StudentT | Self::Ged)
    }
}

/// One parameter of a family.
#[derive(Clone, Copy)]
pub(crate) struct ShapeTerm {
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// Its value for daily returns, roughly.
    pub(crate) typical: f64,
    /// Where the family is the one that it nests, or nearest to that.
    pub(crate) neutral: f64,
}

/// Zero stands for a parameter that the family lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    pub(crate) nu: f64,
    #[cfg(not(volrisk_no_general))]
    pub(crate) skew: f64,
}

impl Shape {
    #[cfg_attr(volrisk_no_general, allow(unused_variables))]
    pub(crate) const fn new(nu: f64, skew: f64) -> Self {
        Self {
            nu,
            #[cfg(not(volrisk_no_general))]
            skew,
        }
    }

    pub(crate) const fn skew(self) -> f64 {
        #[cfg(not(volrisk_no_general))]
        return self.skew;
        #[cfg(volrisk_no_general)]
        0.0
    }
}

/// What a density works out once for each shape.
pub(crate) type Constants<T> = [T; 8];

pub(crate) fn padded<T: Scalar>(values: &[T]) -> Constants<T> {
    core::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}

/// A family of shocks with mean zero and variance one.
pub(crate) trait Innovation: Sized {
    const NAME: &'static CStr;
    const NU: Option<ShapeTerm> = None;
    const SKEW: Option<ShapeTerm> = None;
    /// The family that is fitted first, so that a fit cannot end below it.
    const NESTS: Option<Distribution> = Some(Distribution::Normal);

    fn constants<T: Scalar>(nu: T, skew: T) -> Constants<T>;
    /// It must be `#[inline(always)]`, since it becomes part of a kernel.
    fn ln_density<T: Real>(constants: &Constants<T>, z: T) -> T;
    fn cdf(shape: Shape, z: f64) -> f64;
    fn quantile(shape: Shape, probability: f64) -> f64;
    /// −E[Z·1{Z ≤ z}].
    fn loss_beyond(shape: Shape, z: f64) -> f64;
    fn kurtosis(shape: Shape) -> f64;
    fn draw(shape: Shape, random: &mut Random) -> f64;
    /// The shape of −Z.
    fn mirrored(shape: Shape) -> Shape;

    /// Whether the density has a kink at its peak, or nearly so.
    fn is_peaked(_shape: Shape) -> bool {
        false
    }

    /// Where the density is not smooth, if that is not zero.
    fn seam(_shape: Shape) -> f64 {
        0.0
    }

    /// The moments of the gains and of the losses.
    fn halves(shape: Shape, power: f64) -> Halves<f64> {
        let constants = Self::constants(shape.nu, shape.skew());
        halves::integrate(&|z| Self::ln_density(&constants, z), Self::seam(shape), power)
    }
}

/// A family that [`Skewed`] can skew. Its density reads only its first three constants.
pub(crate) trait Symmetric: Innovation {
    const SKEWED_NAME: &'static CStr;
    const DISTRIBUTION: Distribution;

    /// E|Z|ᵖ, which may be infinite.
    fn absolute_moment<T: Scalar>(nu: T, power: f64) -> T;
}
