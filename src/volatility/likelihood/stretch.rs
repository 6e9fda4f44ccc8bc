//! Joins the eight stretches of a recursion.
//!
//! One sweep runs every stretch from a guessed start. A stretch's end moves with its start by its
//! transition matrix, so walking through the lanes in order turns the guesses into the true starts.
//! That is exact for a linear recursion, and a Newton step for EGARCH's.

use super::day::{propagate, update_where};
use crate::access::Access;
use crate::limits::MAX_LAGS;
use crate::simd::{Block, Isa, LANES, Lanes, Mask};

/// Added to a decaying value at every step, to keep it out of the slow subnormal range.
pub(super) const TINY: f64 = 1e-100;

/// The derivatives of the pending values in those at the stretch's start, by column.
pub(super) struct Transitions<S: Isa, const L: usize>([[Lanes<S>; L]; L]);

impl<S: Isa, const L: usize> Transitions<S, L> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let mut columns = [[Lanes::zero(); L]; L];
        for (lag, column) in columns.iter_mut().enumerate() {
            column.set(lag, Lanes::splat(1.0));
        }
        Self(columns)
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, lags: usize, feedback: &[Lanes<S>; L], live: Option<Mask<S>>) {
        for column in self.0.iter_mut().take(lags) {
            let mut moved = *column;
            propagate(
                &mut moved,
                lags,
                feedback,
                #[inline(always)]
                |lag| (lag == 0).then_some(Lanes::splat(TINY)),
            );
            update_where(live, column, &moved);
        }
    }

    /// Adds `weight` times the derivatives of today's state to `sums`.
    #[inline(always)]
    pub(super) fn add_first_row(&self, lags: usize, weight: Lanes<S>, sums: &mut [Lanes<S>; L]) {
        for (sum, column) in sums.iter_mut().zip(&self.0).take(lags) {
            *sum = weight.mul_add(column.at(0), *sum);
        }
    }

    /// One row times `vector`.
    #[inline(always)]
    pub(super) fn times(&self, lags: usize, row: usize, vector: &[Lanes<S>; L]) -> Lanes<S> {
        let mut sum = Lanes::zero();
        for (column, value) in self.0.iter().zip(vector).take(lags) {
            sum = column.at(row).mul_add(*value, sum);
        }
        sum
    }

    #[inline(always)]
    pub(super) fn store(&self, lags: usize, blocks: &mut [Block]) {
        for (column, values) in self.0.iter().enumerate().take(lags) {
            for (row, value) in values.iter().enumerate().take(lags) {
                value.put(blocks, column * lags + row);
            }
        }
    }
}

#[inline(always)]
pub(super) fn lane_of(blocks: &[Block], index: usize, lane: usize) -> f64 {
    blocks.get(index).map_or(0.0, |block| block.0.at(lane))
}

#[inline(always)]
pub(super) fn set_lane(blocks: &mut [Block], index: usize, lane: usize, value: f64) {
    if let Some(block) = blocks.get_mut(index) {
        block.0.set(lane, value);
    }
}

/// The transition of stretch `lane`, or its transpose, times `vector`.
#[inline(always)]
pub(super) fn carry<const L: usize>(
    transitions: &[Block],
    lags: usize,
    lane: usize,
    vector: &[f64; L],
    transposed: bool,
) -> [f64; L] {
    let mut product = [0.0; L];
    for (row, slot) in product.iter_mut().enumerate().take(lags) {
        for (column, value) in vector.iter().enumerate().take(lags) {
            let index = if transposed { row * lags + column } else { column * lags + row };
            *slot += lane_of(transitions, index, lane) * value;
        }
    }
    product
}

/// Turns the `starts` that led to `ends` into those that follow from `first`, and returns the
/// largest change.
#[inline(always)]
pub(super) fn join<const L: usize>(
    transitions: &[Block],
    lags: usize,
    first: &[f64; MAX_LAGS],
    ends: &[Block; L],
    starts: &mut [Block],
) -> f64 {
    let mut start = [0.0; L];
    let mut largest = 0.0_f64;
    start.assign(first.span(0..L));
    for lane in 0..LANES {
        let mut change = [0.0; L];
        for (lag, (change, start)) in change.iter_mut().zip(start).enumerate().take(lags) {
            *change = start - lane_of(starts, lag, lane);
            largest = if change.abs() <= largest { largest } else { change.abs() };
            set_lane(starts, lag, lane, start);
        }
        start = carry(transitions, lags, lane, &change, false);
        for (start, end) in start.iter_mut().zip(ends).take(lags) {
            *start += end.0.at(lane);
        }
    }
    largest
}

/// The same for a backward recursion that ran from zeros: the values with which each stretch is
/// entered, given the `exits` of that run and the value after the last day.
#[inline(always)]
pub(super) fn join_backward<const L: usize>(
    transitions: &[Block],
    lags: usize,
    last: [f64; L],
    exits: &[Block],
) -> [Block; L] {
    let mut entries = [Block::default(); L];
    let mut entry = last;
    for lane in (0..LANES).rev() {
        for (block, value) in entries.iter_mut().zip(entry) {
            block.0.set(lane, value);
        }
        entry = carry(transitions, lags, lane, &entry, true);
        for (entry, exit) in entry.iter_mut().zip(exits).take(lags) {
            *entry += exit.0.at(lane);
        }
    }
    entries
}
