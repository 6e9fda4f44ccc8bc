//! Eight-lane vectors, and the run-time choice of the instructions that carry them.
//!
//! A kernel is written once, generic over an [`Isa`], and entered through [`dispatch!`]. Everything
//! it calls must be `#[inline(always)]`: a call that is not inlined falls back to baseline
//! instructions. Every path has eight lanes and sums them in the same order, so only
//! [`Lanes::mul_add`] can make two paths differ.

#![allow(unsafe_code)]

mod lanes;
mod math;
mod numeric;
mod path;
mod singles;

pub(crate) use lanes::{Lanes, Mask, lane_sums, transpose};
pub(crate) use math::LogSum;
pub(crate) use numeric::{Choice, MAX_WIDTH, Numeric};
pub use path::{Compute, InstructionSet};
pub(crate) use path::{Isa, Path, dispatch, isa, outline};
pub(crate) use singles::{Precision, Singles, Vector};

use crate::workspace::AnyBits;

pub(crate) const LANES: usize = 8;

/// Eight values in memory, aligned for one vector load. A microcontroller has no such load, and no
/// RAM to spare for padding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
#[cfg_attr(not(target_os = "none"), repr(align(64)))]
pub(crate) struct Block(pub(crate) [f64; LANES]);

// SAFETY: eight `f64` fill the 64 bytes.
unsafe impl AnyBits for Block {}

impl Block {
    pub(crate) const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
}

/// The blocks that hold `count` values.
#[inline(always)]
pub(crate) const fn blocks_for(count: usize) -> usize {
    count.div_ceil(LANES)
}

/// Blocks seen as consecutive values.
#[inline(always)]
pub(crate) fn flat(blocks: &[Block]) -> &[f64] {
    // SAFETY: a block is exactly `LANES` values without padding.
    unsafe { core::slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * LANES) }
}

/// Blocks seen as consecutive values.
#[inline(always)]
pub(crate) fn flat_mut(blocks: &mut [Block]) -> &mut [f64] {
    // SAFETY: as in `flat`, and the borrow is exclusive.
    unsafe { core::slice::from_raw_parts_mut(blocks.as_mut_ptr().cast(), blocks.len() * LANES) }
}

/// `for index in 0..end`, written out when `capacity` is at most eight. The optimiser will not unroll
/// a heavy body by itself, and arrays of vectors reach registers only under constant indices. In
/// the body, `break` skips to the next index.
macro_rules! for_each_index {
    ($index:ident in 0..$end:expr, $capacity:expr, $body:block) => {
        if const { $capacity <= 8 } {
            $crate::simd::for_each_index!(@unroll $index, $end, $capacity, $body, 0 1 2 3 4 5 6 7);
        } else {
            for $index in 0..usize::min($end, $capacity) {
                $crate::simd::for_each_index!(@once $body);
            }
        }
    };
    (@unroll $index:ident, $end:expr, $capacity:expr, $body:block, $($value:literal)*) => {$(
        let $index: usize = $value;
        if const { $value < $capacity } && $index < $end {
            $crate::simd::for_each_index!(@once $body);
        }
    )*};
    (@once $body:block) => {
        #[allow(clippy::never_loop)]
        loop {
            $body;
            break;
        }
    };
}
pub(crate) use for_each_index;

/// Writes `block(0)`, … into the first `count` slots and returns them, without clearing the rest.
#[inline(always)]
pub(crate) fn fill_blocks(
    slots: &mut [core::mem::MaybeUninit<Block>],
    count: usize,
    block: impl Fn(usize) -> Block,
) -> &[Block] {
    let slots = slots.get_mut(..count).unwrap_or_default();
    for (index, slot) in slots.iter_mut().enumerate() {
        slot.write(block(index));
    }
    // SAFETY: every slot was written just above.
    unsafe { slots.assume_init_ref() }
}
