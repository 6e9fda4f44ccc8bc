//! The vector type of the kernels.

use super::{Block, Isa, LANES};
use core::ops::{Add, AddAssign, BitAnd, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

/// Eight values in registers.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Isa>(f64x8<S::Token>);

/// A yes or no for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Isa>(mask64x8<S::Token>);

/// Inlines an operation, except on microcontrollers: there each is eight calls into software
/// floating point, and one copy of it saves most of the flash.
macro_rules! operations {
    ($($operation:item)*) => {$(
        #[cfg_attr(not(target_os = "none"), inline(always))]
        #[cfg_attr(target_os = "none", inline(never))]
        $operation
    )*};
}

impl<S: Isa> Lanes<S> {
    operations! {
        pub(crate) fn splat(value: f64) -> Self {
            Self(f64x8::splat(S::token(), value))
        }

        pub(crate) fn abs(self) -> Self {
            Self(self.0.abs())
        }

        pub(crate) fn sqrt(self) -> Self {
            Self(self.0.sqrt())
        }

        pub(crate) fn lt(self, other: Self) -> Mask<S> {
            Mask(self.0.simd_lt(other.0))
        }

        pub(crate) fn le(self, other: Self) -> Mask<S> {
            Mask(self.0.simd_le(other.0))
        }

        /// The lanes' sum, in the same order on every path.
        pub(crate) fn sum(self) -> f64 {
            let [a, b, c, d, e, f, g, h] = self.block().0;
            ((a + e) + (c + g)) + ((b + f) + (d + h))
        }
    }

    #[inline(always)]
    pub(crate) fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    pub(crate) fn load(block: &Block) -> Self {
        Self(f64x8::load_array_ref(S::token(), &block.0))
    }

    /// `blocks[index]`.
    #[inline(always)]
    pub(crate) fn at(blocks: &[Block], index: usize) -> Self {
        debug_assert!(index < blocks.len());
        const ZERO: &Block = &Block::splat(0.0);
        Self::load(blocks.get(index).unwrap_or(ZERO))
    }

    /// The eight values from `start` on, at any alignment; zeros past the end.
    #[inline(always)]
    pub(crate) fn gather(values: &[f64], start: usize) -> Self {
        let rest = values.get(start..).unwrap_or_default();
        if let Some(whole) = rest.first_chunk::<LANES>() {
            return Self(f64x8::load_array_ref(S::token(), whole));
        }
        // Assembled in registers: a vector load from separate stores would stall.
        let lane = |index: usize| rest.get(index).copied().unwrap_or(0.0);
        Self::load(&Block([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), 0.0]))
    }

    #[inline(always)]
    pub(crate) fn block(self) -> Block {
        Block(self.0.to_array())
    }

    #[inline(always)]
    pub(crate) fn store(self, block: &mut Block) {
        self.0.store_array(&mut block.0);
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
        if S::FUSED { Self(self.0.mul_add(factor.0, addend.0)) } else { self * factor + addend }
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
    pub(super) fn bits(self) -> u64x8<S::Token> {
        self.0.to_bits()
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u64x8<S::Token>) -> Self {
        Self(f64x8::from_bits(bits))
    }
}

impl<S: Isa> Mask<S> {
    operations! {
        pub(crate) fn select(self, yes: Lanes<S>, no: Lanes<S>) -> Lanes<S> {
            Lanes(self.0.select(yes.0, no.0))
        }

        pub(crate) fn all(self) -> bool {
            self.0.all_true()
        }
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
        Self(-self.0)
    }
}

macro_rules! arithmetic {
    ($trait:ident, $method:ident $(, $assign_trait:ident, $assign:ident)?) => {
        impl<S: Isa> $trait for Lanes<S> {
            type Output = Self;
            operations! {
                fn $method(self, other: Self) -> Self {
                    Self(self.0.$method(other.0))
                }
            }
        }

        impl<S: Isa> $trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }

        $(impl<S: Isa> $assign_trait for Lanes<S> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = (*self).$method(other);
            }
        })?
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
        let ((a, e), (b, f)) = (a.0.interleave(e.0), b.0.interleave(f.0));
        let ((c, g), (d, h)) = (c.0.interleave(g.0), d.0.interleave(h.0));
        [Lanes(a), Lanes(e), Lanes(b), Lanes(f), Lanes(c), Lanes(g), Lanes(d), Lanes(h)]
    }
    shuffle(shuffle(shuffle(rows)))
}
