//! What the lanes hold when the likelihood is one of pairs.

use super::full::Context;
use crate::access::Access;
use crate::correlation::Columns;
use crate::simd::{Block, Isa, LANES, Lanes, blocks_for, transpose};

#[derive(Clone, Copy)]
pub(super) enum Deal {
    /// The pairs that start at this asset and the next seven.
    Pairs(usize),
    /// This series and the next seven, each with the hub, which is the second.
    Spokes(usize, usize),
    /// Stretches of this many blocks of the only pair. Plain DCC only.
    Stretches(usize),
}

/// The elements of a pair's matrix: the two variances, then the covariance.
pub(super) const ELEMENTS: [(usize, usize); 3] = [(0, 0), (1, 1), (1, 0)];

impl Deal {
    /// The assets of a lane, unless it lies past the last pair.
    fn pair(self, context: &Context, lane: usize) -> Option<[usize; 2]> {
        let pair = match self {
            Self::Pairs(first) => [first + lane, first + lane + 1],
            Self::Spokes(first, hub) => [first + lane, hub],
            Self::Stretches(_) => [0, 1],
        };
        (pair[0] + 1 < context.targets.panels.assets).then_some(pair)
    }

    /// The blocks of days that a lane runs through.
    pub(super) fn blocks(self, context: &Context) -> usize {
        if let Self::Stretches(length) = self { length } else { blocks_for(context.z.days) }
    }

    /// The days from each lane's start to the end of the sample; none without a pair.
    pub(super) fn lengths(self, context: &Context) -> Block {
        let stretch = if let Self::Stretches(length) = self { length * LANES } else { 0 };
        let days = |lane: usize| context.z.days.saturating_sub(lane * stretch) as f64;
        Block(core::array::from_fn(|lane| self.pair(context, lane).map_or(0.0, |_| days(lane))))
    }

    /// One element of each lane's part of `matrix`; the identity's without a pair.
    pub(super) fn element(
        self,
        context: &Context,
        matrix: &[Block],
        (i, j): (usize, usize),
    ) -> Block {
        let element = |pair: [usize; 2]| context.targets.panels.get(matrix, pair.at(i), pair.at(j));
        Block(core::array::from_fn(|lane| {
            self.pair(context, lane).map_or(f64::from(i == j), element)
        }))
    }

    /// For each day of a block, the pairs' first or second series. Each asset has `width` of them in
    /// `columns`, of which this takes number `part`.
    #[inline(always)]
    pub(super) fn days<S: Isa>(
        self,
        columns: &Columns,
        side: usize,
        block: usize,
        part: usize,
        width: usize,
    ) -> [Lanes<S>; LANES] {
        let mut lanes = [Lanes::zero(); LANES];
        match self {
            Self::Spokes(_, hub) if side == 1 => {
                for (slot, value) in
                    lanes.iter_mut().zip(columns.block(hub * width + part, block).0)
                {
                    *slot = Lanes::splat(value);
                }
                lanes
            }
            Self::Pairs(first) | Self::Spokes(first, _) => {
                columns.across_every(width, (first + side) * width + part, block)
            }
            Self::Stretches(length) => {
                let series = columns.column(side * width + part);
                for (lane, slot) in lanes.iter_mut().enumerate() {
                    if let Some(days) = series.get(lane * length + block) {
                        *slot = Lanes::load(days);
                    }
                }
                transpose(lanes)
            }
        }
    }

    /// Both sides of `columns` that have one series for each asset.
    #[inline(always)]
    pub(super) fn sides<S: Isa>(self, columns: &Columns, block: usize) -> [[Lanes<S>; LANES]; 2] {
        [self.days(columns, 0, block, 0, 1), self.days(columns, 1, block, 0, 1)]
    }
}
