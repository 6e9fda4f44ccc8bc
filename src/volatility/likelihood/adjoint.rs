//! The backward pass: λ, the derivative of the whole likelihood in each day's state.

use super::Likelihood;
use super::day::{Coefficients, load_all, update_where};
use super::stretch::{TINY, join_backward, set_lane};
use crate::access::Access;
use crate::simd::{Block, Isa, Lanes};
use crate::volatility::layout::Layout;

impl Likelihood<'_> {
    /// Turns each day's ∂f/∂x in `adjoints` into λ.
    #[inline(always)]
    pub(super) fn find_adjoints<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
    ) {
        let entries = join_backward(self.transitions, shape.order.longest(), [0.0; L], &self.exits);
        self.sweep_back::<S, LOG, L>(shape, entries);
    }

    /// Fills `adjoints` for the function `last · (final pending states)`.
    #[inline(always)]
    pub(super) fn find_final_adjoints<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        last: [f64; L],
    ) {
        let entries = join_backward(self.transitions, shape.order.longest(), last, &[]);
        self.adjoints.span_mut(0..self.series.steps).fill(Block::splat(TINY));
        self.sweep_back::<S, LOG, L>(shape, entries);
        // The last real stretch may stop short, so its later λ stand right after its last day.
        let last_day = self.series.days.saturating_sub(1);
        let steps = self.series.steps.max(1);
        for (lag, value) in last.into_iter().enumerate() {
            set_lane(self.adjoints, last_day % steps + 1 + lag, last_day / steps, value);
        }
    }

    #[inline(always)]
    fn sweep_back<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        entries: [Block; L],
    ) {
        let steps = self.series.steps;
        let full_steps = self.series.full_steps();
        let lags = shape.order.longest();
        self.adjoints.span_mut(steps..steps + lags).assign(entries.span(0..lags));
        let parameters = self.parameters;
        let coefficients = Coefficients::<S, L>::new(&parameters);
        // λ of the next L days.
        let mut later = load_all::<S, L>(&entries);
        for step in (0..steps).rev() {
            let day = self.recall::<S, LOG, L>(shape, &coefficients, step);
            let feedback = coefficients.feedback::<LOG>(shape, &day);
            let mut adjoint = Lanes::at(self.adjoints, step);
            let mut earlier = later;
            for lag in (0..lags.min(L)).rev() {
                adjoint = feedback.at(lag).mul_add(later.at(lag), adjoint);
                earlier.set(lag, if lag == 0 { adjoint } else { later.at(lag - 1) });
            }
            if step >= full_steps {
                let live = self.series.live(step);
                update_where(Some(live), &mut later, &earlier);
                adjoint = live.keep(adjoint);
            } else {
                later = earlier;
            }
            adjoint.put(self.adjoints, step);
        }
    }
}
