//! A number with its derivatives in eight parameters.
//!
//! The operations are loops over a block, which become vector instructions in whichever kernel they
//! are inlined into. So the same code also serves outside the kernels.

use super::{Real, Scalar};
use crate::simd::Block;
use crate::special::{digamma, ln_gamma};
use core::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dual {
    pub(crate) slopes: Block,
    pub(crate) value: f64,
}

macro_rules! by_lane {
    (|$lane:ident| $slope:expr) => {
        by_lane!(@ $lane, $slope, 0 1 2 3 4 5 6 7)
    };
    (@ $lane:ident, $slope:expr, $($index:literal)*) => {
        Block([$({ let $lane: usize = $index; $slope }),*])
    };
}

impl Dual {
    /// The parameter whose derivatives stand in `lane`; a constant if there is no such lane.
    pub(crate) fn variable(value: f64, lane: usize) -> Self {
        Self { value, slopes: by_lane!(|own| f64::from(own == lane)) }
    }

    /// A function of this number, given its `value` and `slope` here.
    #[inline(always)]
    pub(crate) fn chain(self, value: f64, slope: f64) -> Self {
        Self { value, slopes: by_lane!(|lane| self.slopes.0[lane] * slope) }
    }
}

impl Real for Dual {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, slopes: Block::splat(0.0) }
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let value = libm::exp(self.value);
        self.chain(value, value)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(libm::log(self.value), 1.0 / self.value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = libm::sqrt(self.value);
        self.chain(root, 0.5 / root)
    }

    #[inline(always)]
    fn if_negative(self, yes: Self, no: Self) -> Self {
        if self.value < 0.0 { yes } else { no }
    }

    /// Without a branch, since the sign of a residual cannot be predicted.
    #[inline(always)]
    fn abs(self) -> Self {
        self * 1.0_f64.copysign(self.value)
    }
}

impl Scalar for Dual {
    const HAS_SLOPES: bool = true;

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    fn ln_gamma(self) -> Self {
        self.chain(ln_gamma(self.value), digamma(self.value))
    }
}

impl Add for Dual {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let slopes = by_lane!(|lane| self.slopes.0[lane] + other.slopes.0[lane]);
        Self { value: self.value + other.value, slopes }
    }
}

impl Sub for Dual {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let slopes = by_lane!(|lane| self.slopes.0[lane] - other.slopes.0[lane]);
        Self { value: self.value - other.value, slopes }
    }
}

impl Mul for Dual {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let slopes =
            by_lane!(|lane| self.slopes.0[lane] * other.value + other.slopes.0[lane] * self.value);
        Self { value: self.value * other.value, slopes }
    }
}

impl Div for Dual {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let inverse = 1.0 / other.value;
        let value = self.value * inverse;
        let slopes =
            by_lane!(|lane| (self.slopes.0[lane] - other.slopes.0[lane] * value) * inverse);
        Self { value, slopes }
    }
}

impl Neg for Dual {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, slopes: by_lane!(|lane| -self.slopes.0[lane]) }
    }
}

impl Add<f64> for Dual {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        self.chain(self.value * other, other)
    }
}
