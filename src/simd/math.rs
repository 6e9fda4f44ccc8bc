//! Elementary functions on eight lanes, good to a few units in the last place.

use super::{Isa, Lanes, Numeric};
use core::f64::consts::{LN_2, LOG2_E};
use core::ops::{Add, Mul, Sub};

/// ln 2 in two parts; the first times any exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const MANTISSA_BITS: u32 = 52;
const MANTISSA: u64 = (1 << MANTISSA_BITS) - 1;
const BIAS: f64 = 1023.0;
/// A sum with 2⁵² is a whole number, which then stands in the low bits.
const TWO_TO_52: f64 = (1_u64 << MANTISSA_BITS) as f64;
const ROOT_GUESS: f64 = f64::from_bits(0x5FE6_EB50_C7B5_37A9);

/// A microcontroller takes one lane at a time: each temporary vector would cost it 64 bytes of stack.
const BY_LANE: bool = cfg!(all(target_os = "none", not(target_feature = "neon")));

/// What the functions are written in: eight lanes, or one.
trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn constant(value: f64) -> Self;
    /// `self * factor + addend`, which may be fused if `FUSE`.
    fn step<const FUSE: bool>(self, factor: Self, addend: Self) -> Self;
    /// The number whose biased exponent stands in the low bits of this one.
    fn low_bits_as_exponent(self) -> Self;
    /// 1/√x within 3.5%.
    fn inverse_sqrt_guess(self) -> Self;

    #[inline(always)]
    fn line<const FUSE: bool>(self, slope: f64, intercept: f64) -> Self {
        self.step::<FUSE>(Self::constant(slope), Self::constant(intercept))
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn step<const FUSE: bool>(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self::from_bits(self.to_bits() << MANTISSA_BITS)
    }

    #[inline(always)]
    fn inverse_sqrt_guess(self) -> Self {
        Self::from_bits(ROOT_GUESS.to_bits().wrapping_sub(self.to_bits() >> 1))
    }
}

impl<S: Isa> Real for Lanes<S> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn step<const FUSE: bool>(self, factor: Self, addend: Self) -> Self {
        if FUSE { self.mul_add(factor, addend) } else { self * factor + addend }
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self::from_bits(self.bits() << MANTISSA_BITS)
    }

    #[inline(always)]
    fn inverse_sqrt_guess(self) -> Self {
        Self::from_bits(Self::splat(ROOT_GUESS).bits() - (self.bits() >> 1_u32))
    }
}

#[inline(always)]
fn exp<R: Real, const FUSE: bool>(x: R) -> R {
    let biased = x.line::<FUSE>(LOG2_E, TWO_TO_52 + BIAS);
    let whole = biased - (TWO_TO_52 + BIAS);
    let r = whole.step::<FUSE>(R::constant(-LN_2_HIGH), x);
    let r = whole.step::<FUSE>(R::constant(-LN_2_LOW), r);
    // Taylor's series to r¹³ in Estrin's order.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = r.line::<FUSE>(1.0 / 6.0, 0.5).step::<FUSE>(r2, r + 1.0);
    let middle = r
        .line::<FUSE>(1.0 / 5040.0, 1.0 / 720.0)
        .step::<FUSE>(r2, r.line::<FUSE>(1.0 / 120.0, 1.0 / 24.0));
    let high = r
        .line::<FUSE>(1.0 / 39_916_800.0, 1.0 / 3_628_800.0)
        .step::<FUSE>(r2, r.line::<FUSE>(1.0 / 362_880.0, 1.0 / 40_320.0));
    let top = r.line::<FUSE>(1.0 / 6_227_020_800.0, 1.0 / 479_001_600.0);
    let series = top.step::<FUSE>(r4, high).step::<FUSE>(r4 * r4, middle.step::<FUSE>(r4, low));
    series * biased.low_bits_as_exponent()
}

/// 2ʳ for |r| ≤ ½, by the polynomial that meets it at Chebyshev's points, in Estrin's order.
#[inline(always)]
fn exp2_of_fraction<R: Real>(r: R) -> R {
    const C: [f64; 11] = [
        1.0,
        LN_2 + 4.7e-15,
        0.24022650695910097,
        0.05550410866444772,
        0.009618129107606888,
        0.0013333558230164974,
        0.0001540353044173605,
        1.5252657260200837e-05,
        1.321544258792169e-06,
        1.0208690299958306e-07,
        7.072585949269224e-09,
    ];
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = r.line::<true>(C[3], C[2]).step::<true>(r2, r.line::<true>(C[1], C[0]));
    let middle = r.line::<true>(C[7], C[6]).step::<true>(r2, r.line::<true>(C[5], C[4]));
    let high = r2.step::<true>(R::constant(C[10]), r.line::<true>(C[9], C[8]));
    high.step::<true>(r4 * r4, middle.step::<true>(r4, low))
}

#[inline(always)]
fn inverse_sqrt<R: Real>(x: R) -> R {
    let mut root = x.inverse_sqrt_guess();
    // With e = 1 − x·y², the root is y·(1 − e)^(−½). The guess has |e| < 0.07, the series to e³
    // leaves 2e-5, and a second round leaves 1e-19.
    for _ in 0..2 {
        let e = R::constant(1.0) - (x * root) * root;
        root = root + (root * e) * ((e * 0.375 + 0.5) + (e * e) * 0.3125);
    }
    root
}

impl<S: Isa> Lanes<S> {
    /// eˣ for |x| ≤ 700.
    #[inline(always)]
    pub(crate) fn exp(self) -> Self {
        if const { BY_LANE } { self.by_lane(exp::<f64, false>) } else { exp::<Self, true>(self) }
    }

    /// As [`exp`](Self::exp), with the same bits on every platform.
    #[inline(always)]
    pub(crate) fn exp_reproducible(self) -> Self {
        if const { BY_LANE } { self.by_lane(exp::<f64, false>) } else { exp::<Self, false>(self) }
    }

    /// 2 to the power `self · factor`, as two factors: a power of two within 2^±`limit`, which is ready
    /// early, and the rest. EGARCH waits on this chain every day, and it is half as long as that of
    /// [`exp`](Self::exp) with its limits.
    #[inline(always)]
    pub(crate) fn exp2_factors(self, factor: f64, limit: f64) -> [Self; 2] {
        const SHIFT: f64 = TWO_TO_52 + BIAS;
        let biased = self.line::<true>(factor, SHIFT);
        let fraction = self.mul_add(Self::splat(factor), Self::splat(SHIFT) - biased);
        let whole = biased.larger(Self::splat(SHIFT - limit)).smaller(Self::splat(SHIFT + limit));
        let rest = if const { BY_LANE } {
            fraction.by_lane(exp2_of_fraction)
        } else {
            exp2_of_fraction(fraction)
        };
        [whole.low_bits_as_exponent(), rest]
    }

    #[inline(never)]
    fn by_lane(self, function: fn(f64) -> f64) -> Self {
        let mut block = self.block();
        block.0.iter_mut().for_each(|value| *value = function(*value));
        Self::load(&block)
    }

    /// ln x for positive normal x.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn ln(self) -> Self {
        // x = 2ᵏ·m with m in [√½, √2), and ln m = 2·artanh((m − 1)/(m + 1)).
        const ROOT_HALF: u64 = core::f64::consts::FRAC_1_SQRT_2.to_bits();
        let shifted = self.bits() + (1.0_f64.to_bits() - ROOT_HALF);
        let exponent =
            Self::from_bits((shifted >> MANTISSA_BITS) | TWO_TO_52.to_bits()) - (TWO_TO_52 + BIAS);
        let mantissa = Self::from_bits((shifted & MANTISSA) + ROOT_HALF);
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let s2 = s * s;
        let s4 = s2 * s2;
        let s8 = s4 * s4;
        let low =
            s2.line::<true>(2.0 / 7.0, 2.0 / 5.0).mul_add(s4, s2.line::<true>(2.0 / 3.0, 2.0));
        let middle = s2
            .line::<true>(2.0 / 15.0, 2.0 / 13.0)
            .mul_add(s4, s2.line::<true>(2.0 / 11.0, 2.0 / 9.0));
        let series = s2.line::<true>(2.0 / 19.0, 2.0 / 17.0).mul_add(s8, middle).mul_add(s8, low);
        series.mul_add(s, exponent * LN_2)
    }

    /// 1/√x for positive normal x, with the same bits on every platform. Newton steps from a guess
    /// made of the bits run several times faster than a vector square root and division.
    #[inline(always)]
    pub(crate) fn inverse_sqrt(self) -> Self {
        if const { BY_LANE } { self.by_lane(inverse_sqrt) } else { inverse_sqrt(self) }
    }

    /// The same in little more than half the operations, with last digits that depend on the path.
    #[inline(always)]
    pub(crate) fn inverse_sqrt_fused(self) -> Self {
        if const { !S::FUSED } {
            return self.inverse_sqrt();
        }
        let one = Self::splat(1.0);
        let root = self.inverse_sqrt_guess();
        let e = (-self * root).mul_add(root, one);
        let root = (root * e).mul_add(e.line::<true>(0.375, 0.5), root);
        let e = (-self * root).mul_add(root, one);
        (root * e).mul_add(e.line::<true>(0.3125, 0.375).mul_add(e, Self::splat(0.5)), root)
    }
}

/// A sum of logarithms of positive normal numbers, kept as a product: one `ln` in all.
#[derive(Clone, Copy)]
pub(crate) struct LogSum<V> {
    mantissa: V,
    /// The sum of biased exponents, as integer bits.
    exponents: V,
    count: usize,
}

impl<V: Numeric> LogSum<V> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { mantissa: V::splat(1.0), exponents: V::splat(V::WHOLE), count: 0 }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: V) {
        self.mantissa = (self.mantissa * value).take_exponent(&mut self.exponents);
        self.count += 1;
    }

    #[inline(always)]
    pub(crate) fn total(self) -> V {
        (self.exponents - (V::WHOLE + V::BIAS * self.count as f64)) * LN_2 + self.mantissa.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Block, Path, dispatch, transpose};
    use super::*;

    #[test]
    fn functions_match_libm_on_every_path() {
        for path in Path::all() {
            for step in -2000..2000 {
                let x =
                    Block(core::array::from_fn(|lane| (step * 8 + lane as i32) as f64 * 0.0371));
                let positive = Block(x.0.map(libm::exp));
                let [exp, exact, ln, root, fused] = dispatch!(path, |S| {
                    let x = Lanes::<S>::load(&x);
                    let positive = Lanes::<S>::load(&positive);
                    [
                        x.exp(),
                        x.exp_reproducible(),
                        positive.ln(),
                        positive.inverse_sqrt(),
                        positive.inverse_sqrt_fused(),
                    ]
                    .map(Lanes::block)
                });
                for lane in 0..8 {
                    let value = positive.0[lane];
                    assert!((exp.0[lane] / value - 1.0).abs() < 7e-16);
                    assert!((exact.0[lane] / value - 1.0).abs() < 7e-16);
                    assert!((ln.0[lane] - libm::log(value)).abs() <= 7e-16 * x.0[lane].abs());
                    assert!((root.0[lane] * libm::sqrt(value) - 1.0).abs() < 5e-16);
                    assert!((fused.0[lane] * libm::sqrt(value) - 1.0).abs() < 1.5e-15);
                }
            }
        }
    }

    #[test]
    fn powers_of_two_match_libm_and_keep_their_limit() {
        for (path, step) in Path::all().flat_map(|path| (-4000..4000).map(move |step| (path, step)))
        {
            let x = f64::from(step) * 0.0137;
            let found = dispatch!(path, |S| {
                let [whole, rest] = Lanes::<S>::splat(x).exp2_factors(-0.5, 20.0);
                (whole * rest).block().0[0]
            });
            if x.abs() < 41.0 {
                assert!((found / libm::exp2(-0.5 * x) - 1.0).abs() < 9e-16);
            }
            assert!(libm::log2(found).abs() < 20.501);
        }
    }

    #[test]
    fn a_long_log_sum_does_not_overflow() {
        for path in Path::all() {
            let total = dispatch!(path, |S| {
                let mut sum = LogSum::<Lanes<S>>::new();
                (0..1000).for_each(|_| sum.push(Lanes::splat(1e30)));
                sum.total().sum()
            });
            assert!((total / (8000.0 * libm::log(1e30)) - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn transpose_swaps_rows_and_lanes() {
        let rows: [Block; 8] =
            core::array::from_fn(|i| Block(core::array::from_fn(|j| (8 * i + j) as f64)));
        for path in Path::all() {
            let columns = dispatch!(path, |S| transpose(rows.map(|b| Lanes::<S>::load(&b)))
                .map(Lanes::block));
            assert!((0..64).all(|k| columns[k % 8].0[k / 8] == k as f64));
        }
    }
}
