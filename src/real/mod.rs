//! The numbers that a model's formulas are written in.
//!
//! A formula that is generic over [`Real`] runs on `f64` in the engine, and on dual numbers in a fit,
//! which thereby gets its derivatives. None of them fuses a multiplication with an addition.

mod dual;
mod jet;

pub(crate) use dual::Dual;
pub(crate) use jet::Jet;

use core::ops::{Add, Div, Mul, Neg, Sub};

/// Added to the base of a power, so that zero has a logarithm.
const LEAST_BASE: f64 = 1e-100;

pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn constant(value: f64) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn sqrt(self) -> Self;
    /// `yes` where this is below zero, and `no` elsewhere.
    fn if_negative(self, yes: Self, no: Self) -> Self;

    #[inline(always)]
    fn abs(self) -> Self {
        self.if_negative(-self, self)
    }

    /// For a base that is not negative.
    #[inline(always)]
    fn pow(self, exponent: Self) -> Self {
        ((self + LEAST_BASE).ln() * exponent).exp()
    }

    /// 1 − x.
    #[inline(always)]
    fn complement(self) -> Self {
        -self + 1.0
    }
}

/// A [`Real`] that stands for one number, and not for one in each lane.
pub(crate) trait Scalar: Real + Div<Output = Self> + Default {
    /// True in a fit, and false in the engine.
    const HAS_SLOPES: bool;
    fn value(self) -> f64;
    fn ln_gamma(self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        Self::constant(1.0) / self
    }

    /// Held within `[low, high]`; NaN becomes `low`.
    #[inline(always)]
    fn within(self, low: f64, high: f64) -> Self {
        match self.value() {
            value if value >= low && value <= high => self,
            value => Self::constant(if value > high { high } else { low }),
        }
    }
}

pub(crate) fn sum<T: Real>(values: &[T]) -> T {
    values.iter().fold(T::constant(0.0), |total, value| total + *value)
}

impl Real for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn exp(self) -> Self {
        libm::exp(self)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        libm::log(self)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        libm::sqrt(self)
    }

    #[inline(always)]
    fn if_negative(self, yes: Self, no: Self) -> Self {
        if self < 0.0 { yes } else { no }
    }
}

impl Scalar for f64 {
    const HAS_SLOPES: bool = false;

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    fn ln_gamma(self) -> Self {
        crate::special::ln_gamma(self)
    }
}
