//! The vector autoregression r = c + K·r₋₁ + a. Each asset's own model sees only its a.

use crate::access::{Access, clamp};
use crate::linalg::{Matrix, dot};
use crate::simd::{Block, blocks_for, flat, flat_mut};
use crate::workspace::Arena;

/// An explosive K could otherwise run away through a long halt.
pub(super) const MAX_OFFSET: f64 = 1e69;

/// Empty when the model has none.
pub(crate) struct VectorMean<'a> {
    pub(crate) intercepts: &'a mut [f64],
    /// K, by rows.
    pub(crate) transition: &'a mut [f64],
    /// c + K·r for the first day.
    pub(crate) initial: &'a mut [f64],
    /// c + K·r for tomorrow.
    pub(crate) offsets: &'a mut [f64],
    /// The offsets plus each asset's own mean.
    means: &'a mut [Block],
}

impl<'a> VectorMean<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            intercepts: arena.take(assets),
            transition: arena.take(assets * assets),
            initial: arena.take(assets),
            offsets: arena.take(assets),
            means: arena.take(blocks_for(assets)),
        }
    }

    pub(super) fn copy_from(&mut self, other: &VectorMean) {
        self.intercepts.assign(other.intercepts);
        self.transition.assign(other.transition);
        self.initial.assign(other.initial);
        self.offsets.assign(other.offsets);
        self.means.assign(other.means);
    }

    pub(super) fn coefficients(&self) -> Option<(&[f64], Matrix<'_>)> {
        let assets = self.intercepts.len();
        Matrix::row_major(self.transition, assets, assets)
            .ok()
            .filter(|_| assets > 0)
            .map(|matrix| (&*self.intercepts, matrix))
    }

    #[inline(always)]
    pub(super) fn means(&self) -> Option<&[Block]> {
        (!self.means.is_empty()).then_some(self.means)
    }

    /// One asset's offset after a day with these returns.
    pub(crate) fn predict(&self, asset: usize, returns: &[f64]) -> f64 {
        let row = self.transition.row(asset, self.intercepts.len());
        clamp(self.intercepts.at(asset) + dot(row, returns), -MAX_OFFSET, MAX_OFFSET)
    }

    /// Starts from a day with these returns.
    pub(crate) fn start(&mut self, returns: &[f64]) {
        for asset in 0..self.intercepts.len() {
            let offset = self.predict(asset, returns);
            self.initial.set(asset, offset);
        }
        self.rewind();
    }

    pub(crate) fn rewind(&mut self) {
        self.offsets.assign(self.initial);
    }

    /// Takes in a day's returns, and subtracts their offsets. A missing return counts as its mean.
    /// [`settle`](Self::settle) must follow.
    pub(crate) fn advance(&mut self, returns: &mut [Block], missing: Option<&[Block]>) {
        for (asset, (slot, offset)) in flat_mut(returns).iter_mut().zip(&*self.offsets).enumerate()
        {
            if !missing.is_some_and(|missing| flat(missing).at(asset) > 0.0) {
                flat_mut(self.means).set(asset, *slot);
            }
            *slot -= offset;
        }
        for asset in 0..self.intercepts.len() {
            let offset = self.predict(asset, flat(self.means));
            self.offsets.set(asset, offset);
        }
    }

    pub(super) fn settle(&mut self, own_means: &[Block]) {
        for ((slot, offset), own) in
            flat_mut(self.means).iter_mut().zip(&*self.offsets).zip(flat(own_means))
        {
            *slot = offset + own;
        }
    }
}
