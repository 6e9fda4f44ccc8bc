//! The vector type of the kernels.

use super::{Block, Isa, LANES};
use core::ops::{Add, AddAssign, BitAnd, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

/// Eight values in registers.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Isa>(pub(super) f64x8<S::Token>);

/// A yes or no for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Isa>(mask64x8<S::Token>);

/// The body of one operation, as a function of its own. It is optimised once and inlined when small,
/// which compiles far faster than flattening the vector library's layers into every kernel.
#[cfg(not(target_os = "none"))]
macro_rules! operation {
    ($body:expr) => {
        $crate::simd::lanes::compile_once::<S, _>(
            #[inline(always)]
            move || $body,
        )
    };
}

/// Where operations stay calls, they borrow their operands: copies would take most of the flash.
#[cfg(target_os = "none")]
macro_rules! operation {
    ($body:expr) => {
        $crate::simd::lanes::compile_once::<S, _>(
            #[inline(always)]
            || $body,
        )
    };
}

pub(super) use operation;

/// On a microcontroller an operation is eight calls into software floating point, and keeping one
/// copy of it saves most of the flash.
#[cfg_attr(not(target_os = "none"), inline)]
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn compile_once<S: Isa, R>(body: impl FnOnce() -> R) -> R {
    S::token().vectorize(body)
}

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    pub(crate) fn splat(value: f64) -> Self {
        operation!(Self(f64x8::splat(S::token(), value)))
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        operation!(Self(self.0.abs()))
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        operation!(Self(self.0.sqrt()))
    }

    #[inline(always)]
    pub(crate) fn lt(self, other: Self) -> Mask<S> {
        operation!(Mask(self.0.simd_lt(other.0)))
    }

    #[inline(always)]
    pub(crate) fn le(self, other: Self) -> Mask<S> {
        operation!(Mask(self.0.simd_le(other.0)))
    }

    /// The lanes' sum, in the same order on every path.
    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        operation!({
            let [a, b, c, d, e, f, g, h] = self.block().0;
            ((a + e) + (c + g)) + ((b + f) + (d + h))
        })
    }

    #[inline(always)]
    pub(crate) fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    pub(crate) fn load(block: &Block) -> Self {
        operation!(Self(f64x8::load_array_ref(S::token(), &block.0)))
    }

    /// `blocks[index]`.
    #[inline(always)]
    pub(crate) fn at(blocks: &[Block], index: usize) -> Self {
        debug_assert!(index < blocks.len());
        const ZERO: &Block = &Block::splat(0.0);
        Self::load(blocks.get(index).unwrap_or(ZERO))
    }

    /// The eight values from `start` on, at any alignment; zeros past the end.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn gather(values: &[f64], start: usize) -> Self {
        let rest = values.get(start..).unwrap_or_default();
        if let Some(whole) = rest.first_chunk::<LANES>() {
            return operation!(Self(f64x8::load_array_ref(S::token(), whole)));
        }
        // Assembled in registers: a vector load from separate stores would stall.
        let lane = |index: usize| rest.get(index).copied().unwrap_or(0.0);
        Self::load(&Block([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), 0.0]))
    }

    #[inline(always)]
    pub(crate) fn block(self) -> Block {
        operation!(Block(self.0.to_array()))
    }

    #[inline(always)]
    pub(crate) fn store(self, block: &mut Block) {
        operation!(self.0.store_array(&mut block.0));
    }

    /// `blocks[index] = self`.
    #[inline(always)]
    pub(crate) fn put(self, blocks: &mut [Block], index: usize) {
        debug_assert!(index < blocks.len());
        if let Some(block) = blocks.get_mut(index) {
            self.store(block);
        }
    }

    /// `self * factor + addend`, fused where the path allows. Code that promises the same bits on
    /// every platform must not use it.
    #[inline(always)]
    pub(crate) fn mul_add(self, factor: Self, addend: Self) -> Self {
        if S::FUSED {
            operation!(Self(self.0.mul_add(factor.0, addend.0)))
        } else {
            self * factor + addend
        }
    }

    /// The larger value, or `floor` where `self` is NaN.
    #[inline(always)]
    pub(crate) fn at_least(self, floor: Self) -> Self {
        floor.lt(self).select(self, floor)
    }

    /// The smaller value, or `ceiling` where `self` is NaN.
    #[inline(always)]
    pub(crate) fn at_most(self, ceiling: Self) -> Self {
        self.lt(ceiling).select(self, ceiling)
    }

    #[inline(always)]
    pub(crate) fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    /// Lanes below `count` are set.
    #[inline(always)]
    pub(crate) fn first(count: usize) -> Mask<S> {
        const INDICES: Block = Block([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        Self::load(&INDICES).lt(Self::splat(count.min(LANES) as u8 as f64))
    }

    #[inline(always)]
    pub(super) fn interleave(self, other: Self) -> (Self, Self) {
        let (low, high) = operation!(self.0.interleave(other.0));
        (Self(low), Self(high))
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u64x8<S::Token> {
        self.0.to_bits()
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u64x8<S::Token>) -> Self {
        Self(f64x8::from_bits(bits))
    }
}

impl<S: Isa> Mask<S> {
    #[inline(always)]
    pub(crate) fn select(self, yes: Lanes<S>, no: Lanes<S>) -> Lanes<S> {
        operation!(Lanes(self.0.select(yes.0, no.0)))
    }

    #[inline(always)]
    pub(crate) fn all(self) -> bool {
        operation!(self.0.all_true())
    }

    /// `value` where set, zero elsewhere.
    #[inline(always)]
    pub(crate) fn keep(self, value: Lanes<S>) -> Lanes<S> {
        self.select(value, Lanes::zero())
    }
}

impl<S: Isa> BitAnd for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<S: Isa> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        operation!(Self(-self.0))
    }
}

/// An operation with a number, and in place, from that of two vectors.
macro_rules! derived_arithmetic {
    ($type:ident, $trait:ident, $method:ident $(, $assign_trait:ident, $assign:ident)?) => {
        impl<S: Isa> $trait<f64> for $type<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }

        $(impl<S: Isa> $assign_trait for $type<S> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = (*self).$method(other);
            }
        })?
    };
}

pub(super) use derived_arithmetic;

macro_rules! arithmetic {
    ($trait:ident, $method:ident $(, $assign_trait:ident, $assign:ident)?) => {
        impl<S: Isa> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                operation!(Self(self.0.$method(other.0)))
            }
        }

        derived_arithmetic!(Lanes, $trait, $method $(, $assign_trait, $assign)?);
    };
}

arithmetic!(Add, add, AddAssign, add_assign);
arithmetic!(Sub, sub, SubAssign, sub_assign);
arithmetic!(Mul, mul, MulAssign, mul_assign);
arithmetic!(Div, div);

/// Swaps the roles of array index and lane.
#[inline(always)]
pub(crate) fn transpose<S: Isa>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    #[inline(always)]
    fn shuffle<S: Isa>([a, b, c, d, e, f, g, h]: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
        let (a, e) = a.interleave(e);
        let (b, f) = b.interleave(f);
        let (c, g) = c.interleave(g);
        let (d, h) = d.interleave(h);
        [a, e, b, f, c, g, d, h]
    }
    shuffle(shuffle(shuffle(rows)))
}

/// Each vector's [`sum`](Lanes::sum), in a lane of its own. Every shuffle is one instruction for each
/// register, whatever their width.
#[inline(always)]
pub(crate) fn lane_sums<S: Isa>([a, b, c, d, e, f, g, h]: [Lanes<S>; LANES]) -> Lanes<S> {
    /// The sum of two shuffles of a pair, whose lanes are numbered from 0 to 15.
    macro_rules! fold {
        ($x:expr, $y:expr, [$($first:literal),*], [$($second:literal),*]) => {{
            let pair = [$x.block().0, $y.block().0];
            Lanes::<S>::load(&Block([$(pair[$first / 8][$first % 8]),*]))
                + Lanes::load(&Block([$(pair[$second / 8][$second % 8]),*]))
        }};
    }
    #[inline(always)]
    fn halves<S: Isa>(x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        fold!(x, y, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15])
    }
    #[inline(always)]
    fn quarters<S: Isa>(x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        fold!(x, y, [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15])
    }
    let (even, odd) = (quarters(halves(a, e), halves(c, g)), quarters(halves(b, f), halves(d, h)));
    fold!(even, odd, [0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15])
}

impl<S: Isa> Default for Lanes<S> {
    #[inline(always)]
    fn default() -> Self {
        Self::zero()
    }
}
