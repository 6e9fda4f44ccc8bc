//! R·x together with x′Rx, for tomorrow's correlations R, in one pass over Q.

use super::tracker::{KEPT, Square, sum_tree};
use crate::simd::{Block, Isa, LANES, Lanes, fill_blocks, flat, lane_sums};
use core::mem::MaybeUninit;

/// Room on the stack for the first groups of x/√Qᵢᵢ. The others are worked out again.
pub(super) type Room = [MaybeUninit<Block>; KEPT];

pub(super) const ROOM: Room = [MaybeUninit::uninit(); KEPT];

/// The sums so far. `exposure(group)` gives x eight assets at a time.
pub(super) struct Product<'p, S: Isa, E> {
    exposure: E,
    scales: &'p [Block],
    kept: &'p [Block],
    /// As much of R·x as there is room for.
    values: &'p mut [f64],
    total: Lanes<S>,
}

impl<'p, S: Isa, E: Fn(usize) -> Lanes<S>> Product<'p, S, E> {
    #[inline(always)]
    pub(super) fn new(
        exposure: E,
        scales: &'p [Block],
        room: &'p mut Room,
        values: &'p mut [f64],
    ) -> Self {
        let kept = fill_blocks(
            room,
            scales.len().min(KEPT),
            #[inline(always)]
            |group| (exposure(group) * Lanes::at(scales, group)).block(),
        );
        values.fill(0.0);
        Self { exposure, scales, kept, values, total: Lanes::zero() }
    }

    #[inline(always)]
    fn scaled(&self, group: usize) -> Block {
        match self.kept.get(group) {
            Some(block) => *block,
            None => ((self.exposure)(group) * Lanes::at(self.scales, group)).block(),
        }
    }

    #[inline(always)]
    fn add(&mut self, group: usize, terms: Lanes<S>) {
        let values = self.values.get_mut(group * LANES..).unwrap_or_default();
        match values.first_chunk_mut::<LANES>() {
            Some(whole) => *whole = (Lanes::load(&Block(*whole)) + terms).block().0,
            None => values.iter_mut().zip(terms.block().0).for_each(|(slot, term)| *slot += term),
        }
    }

    /// The panels must come in their order. Each square counts for its rows and, mirrored, for its
    /// columns.
    #[inline(always)]
    pub(super) fn add_panel(&mut self, group: usize, squares: &[Square]) {
        let columns = Lanes::<S>::load(&self.scaled(group));
        let (mut own, mut below, mut mirrored) = (Lanes::zero(), Lanes::zero(), Lanes::zero());
        for (later, square) in (group..).zip(squares) {
            self.add(later, row_sums(square, columns));
            let weights = self.scaled(later);
            if later == group {
                own = column_sums(square, &weights, None);
            } else {
                below += column_sums(square, &weights, Some(&mut mirrored));
            }
        }
        self.add(group, mirrored);
        self.total += columns * (own + (below + below));
    }

    /// Completes R·x, and returns x′Rx with the bits of [`quadratic`](super::Tracker::quadratic).
    #[inline(always)]
    pub(super) fn finish(self) -> f64 {
        self.values.iter_mut().zip(flat(self.scales)).for_each(|(slot, scale)| *slot *= scale);
        self.total.sum().max(0.0)
    }
}

// On a microcontroller these two take turns on the stack, which cannot hold the terms of both.

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn row_sums<S: Isa>(square: &Square, weights: Lanes<S>) -> Lanes<S> {
    let mut terms = [Lanes::<S>::zero(); LANES];
    for (term, row) in terms.iter_mut().zip(square) {
        *term = Lanes::load(row) * weights;
    }
    lane_sums(terms)
}

/// It also adds the weighted rows, one by one, to `running`.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn column_sums<S: Isa>(
    square: &Square,
    weights: &Block,
    running: Option<&mut Lanes<S>>,
) -> Lanes<S> {
    let mut terms = [Lanes::<S>::zero(); LANES];
    for ((term, row), weight) in terms.iter_mut().zip(square).zip(weights.0) {
        *term = Lanes::load(row) * weight;
    }
    if let Some(running) = running {
        terms.iter().for_each(
            #[inline(always)]
            |term| *running += *term,
        );
    }
    sum_tree(terms)
}
