//! Eight days' numbers, with their derivatives in a density's three arguments.

use super::{Dual, Real};
use crate::simd::{Isa, Lanes};
use core::ops::{Add, Mul, Neg, Sub};

/// The range of [`Lanes::exp`].
const LARGEST_EXPONENT: f64 = 700.0;

#[derive(Clone, Copy)]
pub(crate) struct Jet<S: Isa> {
    pub(crate) value: Lanes<S>,
    pub(crate) slopes: [Lanes<S>; 3],
}

macro_rules! by_argument {
    (|$index:ident| $slope:expr) => {
        by_argument!(@ $index, $slope, 0 1 2)
    };
    (@ $index:ident, $slope:expr, $($value:literal)*) => {
        [$({ let $index: usize = $value; $slope }),*]
    };
}

impl<S: Isa> Jet<S> {
    /// The first argument.
    #[inline(always)]
    pub(crate) fn variable(value: Lanes<S>) -> Self {
        Self { value, slopes: [Lanes::splat(1.0), Lanes::zero(), Lanes::zero()] }
    }

    /// The same on every day, with the derivatives in the first lanes of `dual`.
    #[inline(always)]
    pub(crate) fn splat(dual: &Dual) -> Self {
        let slopes = by_argument!(|index| Lanes::splat(dual.slopes.0[index]));
        Self { value: Lanes::splat(dual.value), slopes }
    }

    #[inline(always)]
    fn chain(self, value: Lanes<S>, slope: Lanes<S>) -> Self {
        Self { value, slopes: by_argument!(|index| self.slopes[index] * slope) }
    }
}

impl<S: Isa> Default for Jet<S> {
    #[inline(always)]
    fn default() -> Self {
        Self::constant(0.0)
    }
}

impl<S: Isa> Real for Jet<S> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value: Lanes::splat(value), slopes: [Lanes::zero(); 3] }
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let bound = Lanes::splat(LARGEST_EXPONENT);
        let value = self.value.at_least(-bound).at_most(bound).exp();
        self.chain(value, value)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.value.ln(), self.value.recip())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let inverse = self.value.inverse_sqrt();
        self.chain(self.value * inverse, inverse * 0.5)
    }

    #[inline(always)]
    fn if_negative(self, yes: Self, no: Self) -> Self {
        let mask = self.value.lt(Lanes::zero());
        let slopes = by_argument!(|index| mask.select(yes.slopes[index], no.slopes[index]));
        Self { value: mask.select(yes.value, no.value), slopes }
    }
}

impl<S: Isa> Add for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let slopes = by_argument!(|index| self.slopes[index] + other.slopes[index]);
        Self { value: self.value + other.value, slopes }
    }
}

impl<S: Isa> Sub for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let slopes = by_argument!(|index| self.slopes[index] - other.slopes[index]);
        Self { value: self.value - other.value, slopes }
    }
}

impl<S: Isa> Mul for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let slopes = by_argument!(
            |index| self.slopes[index] * other.value + other.slopes[index] * self.value
        );
        Self { value: self.value * other.value, slopes }
    }
}

impl<S: Isa> Neg for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, slopes: by_argument!(|index| -self.slopes[index]) }
    }
}

impl<S: Isa> Add<f64> for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl<S: Isa> Mul<f64> for Jet<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        self.chain(self.value * other, Lanes::splat(other))
    }
}
