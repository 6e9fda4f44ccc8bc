//! Joins the stretches of a recursion.
//!
//! One sweep runs every stretch from a guessed start. A stretch's end moves with its start by its
//! transition matrix, so a scan over the lanes turns the guesses into the true starts. That is exact
//! for a linear recursion, and a Newton step for EGARCH's.

use super::day::{load_all, propagate, store_all, update_where};
use crate::access::Access;
use crate::simd::{Block, Numeric, outline};

/// Added to a decaying value at every step, to keep it out of the slow subnormal range.
#[inline(always)]
pub(super) const fn tiny<V: Numeric>() -> f64 {
    if V::IS_SINGLE { 1e-14 } else { 1e-100 }
}

/// The derivatives of the pending values in those at the stretch's start, by column.
#[derive(Clone, Copy)]
pub(super) struct Transitions<V: Numeric, const L: usize>([[V; L]; L]);

impl<V: Numeric, const L: usize> Transitions<V, L> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let mut columns = [[V::zero(); L]; L];
        for (lag, column) in columns.iter_mut().enumerate() {
            column.set(lag, V::splat(1.0));
        }
        Self(columns)
    }

    #[inline(always)]
    pub(super) fn load(lags: usize, blocks: &[Block]) -> Self {
        let mut columns = [[V::zero(); L]; L];
        for (index, column) in columns.iter_mut().enumerate().take(lags) {
            *column = load_all(blocks.row(index, lags));
        }
        Self(columns)
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, lags: usize, feedback: &[V; L], live: Option<V::Mask>) {
        for column in self.0.iter_mut().take(lags) {
            let mut moved = *column;
            propagate(
                &mut moved,
                lags,
                feedback,
                #[inline(always)]
                |lag| (lag == 0).then_some(V::splat(tiny::<V>())),
            );
            update_where(live, column, &moved);
        }
    }

    /// Adds `weight` times the derivatives of today's state to `sums`.
    #[inline(always)]
    pub(super) fn add_first_row(&self, lags: usize, weight: V, sums: &mut [V; L]) {
        for (sum, column) in sums.iter_mut().zip(&self.0).take(lags) {
            *sum = weight.mul_add(column.at(0), *sum);
        }
    }

    /// One row times `vector`, plus `sum`.
    #[inline(always)]
    pub(super) fn row_times(&self, lags: usize, row: usize, vector: &[V; L], mut sum: V) -> V {
        for (column, value) in self.0.iter().zip(vector).take(lags) {
            sum = column.at(row).mul_add(*value, sum);
        }
        sum
    }

    /// The whole matrix times `vector`, plus `sums`.
    #[inline(always)]
    pub(super) fn times(&self, lags: usize, vector: &[V; L], mut sums: [V; L]) -> [V; L] {
        for (row, sum) in sums.iter_mut().enumerate().take(lags) {
            *sum = self.row_times(lags, row, vector, *sum);
        }
        sums
    }

    /// Those of the backward recursion, with the last stretch first.
    #[inline(always)]
    pub(super) fn backward(&self, lags: usize) -> Self {
        let mut backward = *self;
        for (index, column) in backward.0.iter_mut().enumerate().take(lags) {
            for (entry, source) in column.iter_mut().zip(&self.0).take(lags) {
                *entry = source.at(index).reversed();
            }
        }
        backward
    }

    #[inline(always)]
    pub(super) fn store(&self, lags: usize, blocks: &mut [Block]) {
        for (column, values) in self.0.iter().enumerate().take(lags) {
            for (row, value) in values.iter().enumerate().take(lags) {
                value.put(blocks, column * lags + row);
            }
        }
    }

    /// Turns the `ends` of stretches that ran from zeros into those of one run through all of them.
    /// Each recursion has a block for each lag. A function of its own, which the shapes share.
    #[inline(always)]
    pub(super) fn join(&self, lags: usize, ends: &mut [Block]) {
        outline!(V::Isa, {
            let lags = if L <= 2 { L } else { lags.min(L).max(1) };
            let mut reach = *self;
            // After each round, a lane has taken in twice as many of the stretches before it.
            for round in 0..V::WIDTH.ilog2() {
                for blocks in ends.chunks_exact_mut(lags) {
                    let own = load_all::<V, L>(blocks);
                    let joined = reach.times(lags, &earlier(&own, lags, round), own);
                    blocks.assign(store_all(&joined).span(0..lags));
                }
                let later = reach;
                for column in reach.0.iter_mut().take(lags) {
                    let floor = [V::splat(tiny::<V>()); L];
                    *column = later.times(lags, &earlier(column, lags, round), floor);
                }
            }
        });
    }
}

/// In each lane, the values of the lane 2^`round` before it, or zeros.
#[inline(always)]
fn earlier<V: Numeric, const L: usize>(vector: &[V; L], lags: usize, round: u32) -> [V; L] {
    let mut earlier = *vector;
    for value in earlier.iter_mut().take(lags) {
        *value = match round {
            0 => value.shifted::<1>(0.0),
            1 => value.shifted::<2>(0.0),
            2 => value.shifted::<4>(0.0),
            _ => value.shifted::<8>(0.0),
        };
    }
    earlier
}

/// Each stretch starts at the end of the one before it, and the first at `first`.
#[inline(always)]
pub(super) fn starts_after<V: Numeric, const L: usize>(first: &[f64], ends: &[V; L]) -> [V; L] {
    let mut starts = *ends;
    for (start, first) in starts.iter_mut().zip(first) {
        *start = start.shifted::<1>(*first);
    }
    starts
}
