//! What a recursion needs of a vector besides arithmetic, in either precision.

use super::lanes::operation;
use super::{Block, Isa, LANES, Lanes, Mask, Singles, Vector};
use core::f64::consts::{FRAC_1_SQRT_2, LN_2};
use core::ops::{Add, AddAssign, Mul, MulAssign, Sub, SubAssign};
use fearless_simd::{f32x16, mask32x16, prelude::*};

/// The most lanes that a vector has.
pub(crate) const MAX_WIDTH: usize = 2 * LANES;

/// A yes or no for each lane of `V`.
pub(crate) trait Choice<V: Vector>: Copy {
    fn select(self, yes: V, no: V) -> V;
    fn all(self) -> bool;

    /// `value` where set, zero elsewhere.
    #[inline(always)]
    fn keep(self, value: V) -> V {
        self.select(value, V::default())
    }
}

pub(crate) trait Numeric:
    Vector
    + AddAssign
    + SubAssign
    + MulAssign
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Isa: Isa;
    type Mask: Choice<Self>;
    const WIDTH: usize;
    const IS_SINGLE: bool = Self::WIDTH > LANES;
    /// A sum with this is a whole number, which then stands in the low bits.
    const WHOLE: f64;
    /// Of the exponent.
    const BIAS: f64;

    fn abs(self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    /// With a NaN, the result depends on the path.
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    /// The first eight lanes and the rest, which are zeros if there are none.
    fn widen(self) -> [Lanes<Self::Isa>; 2];
    fn narrow(halves: [Lanes<Self::Isa>; 2]) -> Self;
    fn reversed(self) -> Self;
    /// Each value `BY` lanes later, after `fill`.
    fn shifted<const BY: usize>(self, fill: f64) -> Self;
    /// As [`Lanes::ln`].
    fn ln(self) -> Self;
    /// As [`Lanes::exp2_factors`].
    fn exp2_factors(self, factor: f64, limit: f64) -> [Self; 2];
    /// The mantissa of a positive number. Its biased exponent is added to the bits of `exponents`.
    fn take_exponent(self, exponents: &mut Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::default()
    }

    /// Eight lanes with the same sum.
    #[inline(always)]
    fn folded(self) -> Lanes<Self::Isa> {
        let [first, rest] = self.widen();
        if Self::IS_SINGLE { first + rest } else { first }
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        self.folded().sum()
    }

    #[inline(always)]
    fn spread(self) -> [Block; 2] {
        let [first, rest] = self.widen();
        [first.block(), rest.block()]
    }

    #[inline(always)]
    fn collect([first, rest]: &[Block; 2]) -> Self {
        Self::narrow([Lanes::load(first), Lanes::load(rest)])
    }
}

impl<S: Isa> Choice<Lanes<S>> for Mask<S> {
    #[inline(always)]
    fn select(self, yes: Lanes<S>, no: Lanes<S>) -> Lanes<S> {
        self.select(yes, no)
    }

    #[inline(always)]
    fn all(self) -> bool {
        self.all()
    }
}

/// Methods that pass straight on, from a trait to the type's own.
macro_rules! inherent {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $result {
            self.$name($($argument),*)
        }
    )*};
}

impl<S: Isa> Numeric for Lanes<S> {
    type Isa = S;
    type Mask = Mask<S>;
    const WIDTH: usize = LANES;
    const WHOLE: f64 = (1_u64 << 52) as f64;
    const BIAS: f64 = 1023.0;

    inherent! {
        abs() -> Self;
        lt(other: Self) -> Mask<S>;
        ln() -> Self;
        exp2_factors(factor: f64, limit: f64) -> [Self; 2];
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        operation!(Self(self.0.max(other.0)))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        operation!(Self(self.0.min(other.0)))
    }

    #[inline(always)]
    fn widen(self) -> [Self; 2] {
        [self, Self::zero()]
    }

    #[inline(always)]
    fn narrow([first, _]: [Self; 2]) -> Self {
        first
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        operation!(Self(self.0.reverse()))
    }

    #[inline(always)]
    fn shifted<const BY: usize>(self, fill: f64) -> Self {
        operation!(Self(self.0.shift_elements_right::<BY>(fill)))
    }

    #[inline(always)]
    fn take_exponent(self, exponents: &mut Self) -> Self {
        *exponents = Self::from_bits(exponents.bits() + (self.bits() >> 52_u32));
        Self::from_bits((self.bits() & ((1 << 52) - 1)) | 1.0_f64.to_bits())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SinglesMask<S: Isa>(mask32x16<S::Token>);

impl<S: Isa> Choice<Singles<S>> for SinglesMask<S> {
    #[inline(always)]
    fn select(self, yes: Singles<S>, no: Singles<S>) -> Singles<S> {
        operation!(Singles::of(self.0.select(yes.values(), no.values())))
    }

    #[inline(always)]
    fn all(self) -> bool {
        operation!(self.0.all_true())
    }
}

const MANTISSA_BITS: u32 = 23;
const MANTISSA: u32 = (1 << MANTISSA_BITS) - 1;

impl<S: Isa> Numeric for Singles<S> {
    type Isa = S;
    type Mask = SinglesMask<S>;
    const WIDTH: usize = MAX_WIDTH;
    const WHOLE: f64 = (1 << MANTISSA_BITS) as f64;
    const BIAS: f64 = 127.0;

    inherent! {
        widen() -> [Lanes<S>; 2];
    }

    #[inline(always)]
    fn narrow(halves: [Lanes<S>; 2]) -> Self {
        Self::narrow(halves)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        operation!(Self::of(self.values().abs()))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> SinglesMask<S> {
        operation!(SinglesMask(self.values().simd_lt(other.values())))
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        operation!(Self::of(self.values().max(other.values())))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        operation!(Self::of(self.values().min(other.values())))
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        operation!(Self::of(self.values().reverse()))
    }

    #[inline(always)]
    fn shifted<const BY: usize>(self, fill: f64) -> Self {
        operation!(Self::of(self.values().shift_elements_right::<BY>(fill as f32)))
    }

    #[inline(always)]
    fn ln(self) -> Self {
        const ROOT_HALF: u32 = (FRAC_1_SQRT_2 as f32).to_bits();
        let (exponent, mantissa) = operation!({
            let shifted = self.values().to_bits() + (1.0_f32.to_bits() - ROOT_HALF);
            let whole = (Self::WHOLE as f32).to_bits();
            (
                Self::of(f32x16::from_bits((shifted >> MANTISSA_BITS) | whole)),
                Self::of(f32x16::from_bits((shifted & MANTISSA) + ROOT_HALF)),
            )
        });
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let series = (s * s).cubic([2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
        series.mul_add(s, (exponent - (Self::WHOLE + Self::BIAS)) * LN_2)
    }

    #[inline(always)]
    fn exp2_factors(self, factor: f64, limit: f64) -> [Self; 2] {
        let shift = Self::splat(Self::WHOLE + Self::BIAS);
        let biased = self.mul_add(Self::splat(factor), shift);
        let r = self.mul_add(Self::splat(factor), shift - biased);
        let whole = biased.larger(shift - limit).smaller(shift + limit);
        // 2ʳ within 1e-7 for |r| ≤ ½, from Chebyshev's points.
        let low = r.cubic([1.000_000_075, 0.693_147_188, 0.240_221_075, 0.055_503_571]);
        let rest = ((r * r) * (r * r)).mul_add(r.line([0.009_676_032, 0.001_339_086]), low);
        [operation!(Self::of(f32x16::from_bits(whole.values().to_bits() << MANTISSA_BITS))), rest]
    }

    #[inline(always)]
    fn take_exponent(self, exponents: &mut Self) -> Self {
        let (bits, sums) = (self.values().to_bits(), exponents.values().to_bits());
        *exponents = Self::of(f32x16::from_bits(sums + (bits >> MANTISSA_BITS)));
        Self::of(f32x16::from_bits((bits & MANTISSA) | 1.0_f32.to_bits()))
    }
}

impl<S: Isa> Singles<S> {
    #[inline(always)]
    fn line(self, [constant, slope]: [f64; 2]) -> Self {
        self.mul_add(Self::splat(slope), Self::splat(constant))
    }

    /// The constant first, in Estrin's order.
    #[inline(always)]
    fn cubic(self, [a, b, c, d]: [f64; 4]) -> Self {
        self.line([c, d]).mul_add(self * self, self.line([a, b]))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{LogSum, Path, dispatch};
    use super::*;

    #[test]
    fn single_functions_match_libm_on_every_path() {
        for (path, step) in Path::all().flat_map(|path| (-500..500).map(move |step| (path, step))) {
            let x = f64::from(step) / 32.0;
            let positive = f64::from(libm::exp(x) as f32);
            let [power, ln, logs] = dispatch!(path, |S| {
                let [whole, rest] = Singles::<S>::splat(x).exp2_factors(-0.5, 20.0);
                let mut logs = LogSum::<Singles<S>>::new();
                (0..100).for_each(|_| logs.push(Singles::splat(positive)));
                [whole * rest, Singles::splat(positive).ln(), logs.total()].map(|x| x.sum() / 16.0)
            });
            assert!((power / libm::exp2(-0.5 * x) - 1.0).abs() < 3e-7);
            assert!((ln - libm::log(positive)).abs() < 2e-7 * (1.0 + x.abs()));
            assert!((logs / 100.0 - libm::log(positive)).abs() < 2e-7 * (1.0 + x.abs()));
        }
    }
}
