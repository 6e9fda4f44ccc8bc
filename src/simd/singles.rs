//! Sixteen values in single precision, and what they share with [`Lanes`].

use super::lanes::operation;
use super::{Block, Isa, Lanes};
use core::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use fearless_simd::{f32x16, prelude::*};

/// Single precision takes a search most of its way, and double precision ends it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    Exact,
    Rough,
}

/// The arithmetic of a [`Block`] in either precision.
pub(crate) trait Vector:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn splat(value: f64) -> Self;
    fn load(block: &Block) -> Self;
    fn store(self, block: &mut Block);
    /// `self * factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn recip(self) -> Self;
    fn sqrt(self) -> Self;

    /// `blocks[index]`.
    #[inline(always)]
    fn at(blocks: &[Block], index: usize) -> Self {
        debug_assert!(index < blocks.len());
        const ZERO: &Block = &Block::splat(0.0);
        Self::load(blocks.get(index).unwrap_or(ZERO))
    }

    /// `blocks[index] = self`.
    #[inline(always)]
    fn put(self, blocks: &mut [Block], index: usize) {
        debug_assert!(index < blocks.len());
        if let Some(block) = blocks.get_mut(index) {
            self.store(block);
        }
    }
}

impl<S: Isa> Vector for Lanes<S> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self::load(block)
    }

    #[inline(always)]
    fn store(self, block: &mut Block) {
        self.store(block);
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.recip()
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
}

/// Each of the eight lanes holds a *couple* of values. Code that only moves lanes, such as a transpose,
/// therefore serves both precisions.
#[derive(Clone, Copy)]
pub(crate) struct Singles<S: Isa>(pub(crate) Lanes<S>);

impl<S: Isa> Singles<S> {
    #[inline(always)]
    pub(super) fn of(values: f32x16<S::Token>) -> Self {
        Self(Lanes(values.bitcast()))
    }

    #[inline(always)]
    pub(super) fn values(self) -> f32x16<S::Token> {
        self.0.0.bitcast()
    }

    /// The first eight values and the last eight.
    #[inline(always)]
    pub(crate) fn narrow([low, high]: [Lanes<S>; 2]) -> Self {
        operation!(Self::of(low.0.narrow(high.0)))
    }

    /// The reverse of [`narrow`](Self::narrow).
    #[inline(always)]
    pub(crate) fn widen(self) -> [Lanes<S>; 2] {
        let (low, high) = operation!(self.values().widen());
        [Lanes(low), Lanes(high)]
    }

    /// In each lane, the couple of that lane's two values.
    #[inline(always)]
    pub(crate) fn couples(first: Lanes<S>, second: Lanes<S>) -> Self {
        Self::narrow(first.interleave(second).into())
    }

    /// One couple of `block` in every lane.
    #[inline(always)]
    pub(crate) fn repeat(block: &Block, lane: usize) -> Self {
        Self(Lanes::splat(crate::access::Access::at(&block.0[..], lane)))
    }
}

impl<S: Isa> Vector for Singles<S> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        operation!(Self::of(f32x16::splat(S::token(), value as f32)))
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self(Lanes::load(block))
    }

    #[inline(always)]
    fn store(self, block: &mut Block) {
        self.0.store(block);
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        operation!(Self::of(self.values().mul_add(factor.values(), addend.values())))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        operation!(Self::of(f32x16::splat(S::token(), 1.0) / self.values()))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        operation!(Self::of(self.values().sqrt()))
    }
}

impl<S: Isa> Default for Singles<S> {
    #[inline(always)]
    fn default() -> Self {
        Self(Lanes::zero())
    }
}

impl<S: Isa> Neg for Singles<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        operation!(Self::of(-self.values()))
    }
}

macro_rules! arithmetic {
    ($trait:ident, $method:ident $(, $assign_trait:ident, $assign:ident)?) => {
        impl<S: Isa> $trait for Singles<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                operation!(Self::of(self.values().$method(other.values())))
            }
        }

        $(super::lanes::derived_arithmetic!(Singles, $trait, $method, $assign_trait, $assign);)?
    };
}

arithmetic!(Add, add, AddAssign, add_assign);
arithmetic!(Sub, sub, SubAssign, sub_assign);
arithmetic!(Mul, mul, MulAssign, mul_assign);
arithmetic!(Div, div);
