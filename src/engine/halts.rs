//! Returns that span a halt.
//!
//! While an asset is missing, its variance advances by expectation. The return that ends the halt
//! covers all of those periods, so its news is its size against the sum of their variances. Taken
//! whole, as one period's shock, it would count them twice.

use crate::access::{Access, clamp};
use crate::limits::MAX_MAGNITUDE;
use crate::workspace::Arena;

/// Sums over the periods that an asset has missed since its last return.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Missed {
    pub(crate) mean: f64,
    /// Zero unless the asset is halted.
    pub(crate) variance: f64,
}

pub(crate) struct Halts<'a> {
    missed: &'a mut [Missed],
    /// False if no asset is halted, which spares an ordinary period the pass over them.
    open: bool,
}

impl<'a> Halts<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self { missed: arena.take(assets), open: false }
    }

    pub(super) fn copy_from(&mut self, other: &Halts) {
        self.missed.assign(other.missed);
        self.open = other.open;
    }

    pub(crate) fn clear(&mut self) {
        if core::mem::take(&mut self.open) {
            self.missed.fill(Missed::default());
        }
    }

    #[inline(always)]
    pub(crate) fn is_open(&self) -> bool {
        self.open
    }

    pub(crate) fn missed(&self) -> &[Missed] {
        self.missed
    }

    pub(crate) fn set(&mut self, asset: usize, missed: Missed) {
        self.missed.set(asset, missed);
        self.open |= missed.variance > 0.0;
    }

    /// Adds the period to the halts of the assets whose `missing` is positive. A return that ends a
    /// halt is replaced by the one-period return with the same standardised value.
    #[inline(never)]
    pub(super) fn absorb(
        &mut self,
        returns: &mut [f64],
        missing: &[f64],
        means: &[f64],
        volatilities: &[f64],
    ) {
        self.open = false;
        for (asset, (missed, value)) in self.missed.iter_mut().zip(returns).enumerate() {
            let (mean, volatility) = (means.at(asset), volatilities.at(asset));
            let span = Missed {
                mean: missed.mean + mean,
                variance: missed.variance + volatility * volatility,
            };
            if missing.get(asset).is_some_and(|flag| *flag > 0.0) {
                *missed = span;
                self.open = true;
            } else if core::mem::take(missed).variance > 0.0 {
                let z = (*value - span.mean) / libm::sqrt(span.variance);
                *value = clamp(mean + volatility * z, -MAX_MAGNITUDE, MAX_MAGNITUDE);
            }
        }
    }
}
