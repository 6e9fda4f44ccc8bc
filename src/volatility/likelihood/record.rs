//! What the filter keeps of each day, for the derivatives.

use super::Series;
use super::day::{Coefficients, Day};
use crate::access::Access;
use crate::simd::{Block, Numeric};
use crate::volatility::layout::Layout;
use crate::workspace::Arena;
use core::ops::Range;

/// A row for each step.
pub(super) struct Record<'a> {
    pub(super) states: &'a mut [Block],
    /// 1/h for GARCH and 1/σ for EGARCH. Past the last day it is zero, and so are all weights.
    pub(super) inverses: &'a mut [Block],
    /// The density's costly terms; empty if the shocks are normal.
    pub(super) terms: [&'a mut [Block]; 2],
}

/// One step of the record.
#[derive(Clone, Copy)]
pub(super) struct Row<'r> {
    pub(super) step: usize,
    returns: &'r Block,
    state: &'r Block,
    inverse: &'r Block,
    pub(super) terms: [&'r Block; 2],
}

impl<'a> Record<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, rows: usize, has_terms: bool) -> Self {
        let term_rows = if has_terms { rows } else { 0 };
        Self {
            states: arena.dirty(rows),
            inverses: arena.dirty(rows),
            terms: [arena.dirty(term_rows), arena.dirty(term_rows)],
        }
    }

    #[inline(always)]
    pub(super) fn rows<'r, V: Numeric>(
        &'r self,
        series: &'r Series,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Row<'r>> + ExactSizeIterator {
        let states = self.states.span(steps.clone());
        // Normal shocks read no terms, so any rows will do.
        let first = self.terms[0].get(steps.clone()).unwrap_or(states);
        let second = self.terms[1].get(steps.clone()).unwrap_or(states);
        let days = series.returns::<V>().span(steps.clone()).iter().zip(states);
        let days = days.zip(self.inverses.span(steps.clone())).zip(first).zip(second).zip(steps);
        days.map(|(((((returns, state), inverse), first), second), step)| Row {
            step,
            returns,
            state,
            inverse,
            terms: [first, second],
        })
    }
}

impl Row<'_> {
    #[inline(always)]
    pub(super) fn day<V: Numeric, const LOG: bool, const L: usize>(
        &self,
        series: &Series,
        shape: &Layout,
        coefficients: &Coefficients<V, L>,
    ) -> Day<V> {
        let residual = coefficients.residual(series, shape.ar, self.step, self.returns);
        Day::new::<LOG>(residual, V::load(self.state), V::load(self.inverse))
    }
}
