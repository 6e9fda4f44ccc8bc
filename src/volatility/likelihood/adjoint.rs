//! The backward pass: λ, the derivative of the whole likelihood in each day's state.

use super::Likelihood;
use super::day::{Coefficients, load_all, store_all, update_where};
use super::stretch::{Transitions, starts_after};
use crate::access::Access;
use crate::simd::{Block, Choice, Numeric};
use crate::volatility::layout::Layout;

impl Likelihood<'_> {
    /// Turns each day's ∂f/∂x in `adjoints` into λ.
    #[inline(always)]
    pub(super) fn find_adjoints<V: Numeric, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
    ) {
        let lags = shape.order.longest();
        let mut exits = [Block::default(); L];
        for (slot, exit) in exits.iter_mut().zip(&self.exits).take(lags) {
            V::load(exit).reversed().store(slot);
        }
        let transitions = Transitions::<V, L>::load(lags, self.transitions).backward(lags);
        transitions.join(lags, exits.span_mut(0..lags));
        let mut entries = starts_after::<V, L>(&[0.0; L], &load_all(exits.span(0..lags)));
        for entry in &mut entries {
            *entry = entry.reversed();
        }
        self.sweep_back::<V, LOG, L>(shape, entries);
    }

    /// The same, given λ of the days after each stretch.
    #[inline(always)]
    pub(super) fn sweep_back<V: Numeric, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        entries: [V; L],
    ) {
        let steps = self.series.steps::<V>();
        let lengths = self.series.lengths::<V>();
        let lags = shape.order.longest();
        self.adjoints.span_mut(steps..steps + lags).assign(store_all(&entries).span(0..lags));
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        // λ of the next L days.
        let mut later = entries;
        let series = &self.series;
        for (row, slot) in
            self.record.rows::<V>(series, 0..steps).zip(self.adjoints.span_mut(0..steps)).rev()
        {
            let day = row.day::<V, LOG, L>(series, shape, &coefficients);
            let feedback = coefficients.feedback::<LOG>(shape, &day);
            let mut adjoint = V::load(slot);
            let mut earlier = later;
            for lag in (0..lags.min(L)).rev() {
                adjoint = feedback.at(lag).mul_add(later.at(lag), adjoint);
                earlier.set(lag, if lag == 0 { adjoint } else { later.at(lag - 1) });
            }
            if let Some(live) = lengths.partly_live(row.step) {
                update_where(Some(live), &mut later, &earlier);
                adjoint = live.keep(adjoint);
            } else {
                later = earlier;
            }
            adjoint.store(slot);
        }
    }
}
