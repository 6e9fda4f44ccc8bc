//! The joint likelihood of days with gaps: the density of the assets that were seen.
//!
//! A missing asset's row and column of Q become the identity's, and its residual zero. One
//! factorisation of the usual size then serves eight days with any eight sets of assets.

use super::Factors;
use super::full::Context;
use crate::access::Access;
use crate::correlation::{Columns, Dynamics, Joint};
use crate::simd::{Block, Isa, LANES, Lanes, Mask};

/// For each of eight days: how many assets were seen, and the sum of their squared skews.
pub(super) struct Attendance {
    pub(super) counts: Block,
    pub(super) skew_sizes: Block,
}

impl<'c> Context<'c> {
    /// The spreads, if missing assets must leave the factorisation. Under CCC they stay, and it is
    /// formed once: the expected residuals have the quadratic form of those seen, and the
    /// determinant holds no parameter.
    #[inline(always)]
    pub(super) fn masks(&self) -> Option<&'c Columns<'c>> {
        self.spreads.filter(|_| self.layout.spec.dynamics != Dynamics::Constant)
    }

    /// The days of a block on which an asset was seen.
    #[inline(always)]
    pub(super) fn seen<S: Isa>(&self, asset: usize, block: usize) -> Mask<S> {
        match self.spreads {
            Some(spreads) => Lanes::load(spreads.block(asset, block)).le(Lanes::zero()),
            None => Lanes::first(LANES),
        }
    }

    /// `None` if there are no gaps, or the density does not depend on them.
    #[inline(always)]
    pub(super) fn attendance<S: Isa>(&self, block: usize) -> Option<Attendance> {
        self.spreads.filter(|_| self.parameters.joint != Joint::Normal)?;
        let mut counts = Lanes::<S>::zero();
        let mut skew_sizes = Lanes::<S>::zero();
        for asset in 0..self.layout.assets {
            let seen = self.seen::<S>(asset, block);
            let skew = self.skew.get(asset).unwrap_or(&0.0);
            counts += seen.keep(Lanes::splat(1.0));
            skew_sizes += seen.keep(Lanes::splat(skew * skew));
        }
        Some(Attendance { counts: counts.block(), skew_sizes: skew_sizes.block() })
    }

    /// Sets the missing assets' entries of `vector` to zero.
    #[inline(always)]
    pub(super) fn drop_missing<S: Isa>(&self, block: usize, vector: &mut [Block]) {
        if self.masks().is_some() {
            for (asset, slot) in vector.iter_mut().enumerate().take(self.layout.assets) {
                self.seen::<S>(asset, block).keep(Lanes::load(slot)).store(slot);
            }
        }
    }

    /// Gives each missing asset this `diagonal`, and zeros in the rest of its row and column.
    #[inline(always)]
    pub(super) fn detach_missing<S: Isa>(
        &self,
        block: usize,
        factors: &mut Factors,
        diagonal: f64,
    ) {
        for asset in 0..self.masks().map_or(0, |spreads| spreads.count) {
            let seen = self.seen::<S>(asset, block);
            for other in 0..if seen.all() { 0 } else { self.layout.assets } {
                let (row, column) = (asset.max(other), asset.min(other));
                let detached = Lanes::splat(if other == asset { diagonal } else { 0.0 });
                factors.set(row, column, seen.select(factors.get(row, column), detached));
            }
        }
    }

    /// For each day of a block, the spreads of a group of eight assets.
    #[inline(always)]
    pub(super) fn column_spreads<S: Isa>(
        &self,
        group: usize,
        block: usize,
    ) -> Option<[Lanes<S>; LANES]> {
        Some(self.spreads?.across(group * LANES, block))
    }
}

/// The spreads of one row of Q with those of eight columns, unless the row was seen on every day.
pub(super) struct RowSpreads<'r, S: Isa>(Option<(&'r Block, &'r [Lanes<S>; LANES])>);

impl<'r, S: Isa> RowSpreads<'r, S> {
    #[inline(always)]
    pub(super) fn new(
        context: &Context<'r>,
        columns: &'r Option<[Lanes<S>; LANES]>,
        row: usize,
        block: usize,
    ) -> Self {
        match (context.spreads, columns) {
            (Some(spreads), Some(columns)) if !context.seen::<S>(row, block).all() => {
                Self(Some((spreads.block(row, block), columns)))
            }
            _ => Self(None),
        }
    }

    /// Calls `body`. For the plain rule it is compiled a second time, free of gaps.
    #[inline(always)]
    pub(super) fn specialise<const L: usize>(self, mut body: impl FnMut(Self)) {
        if L == 1 && self.0.is_none() { body(Self(None)) } else { body(self) }
    }

    /// Their products on one day.
    #[inline(always)]
    pub(super) fn on(&self, day: usize) -> Option<Lanes<S>> {
        let (row, columns) = self.0?;
        Some(columns.at(day) * row.0.at(day))
    }
}
