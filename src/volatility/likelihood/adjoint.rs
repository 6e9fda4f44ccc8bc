//! The backward pass: λ, the derivative of the whole likelihood in each day's state.
//!
//! With λ the Hessian needs no second derivatives of the states. It is that of the Lagrangian
//! Σ f(ε, x) + λ·(recursion − x), taken along their first derivatives.

use super::Likelihood;
use super::day::{Coefficients, Day, load_all, store_all, update_where};
use super::stretch::{TINY, join_backward, set_lane};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::simd::{Block, Isa, Lanes};
use crate::volatility::density::Slopes;
use crate::volatility::layout::Layout;

impl Likelihood<'_> {
    /// A recorded day, its residual and its `inverses` entry.
    #[inline(always)]
    pub(super) fn recall<S: Isa, const LOG: bool, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        step: usize,
    ) -> (Day<S>, Lanes<S>, Lanes<S>) {
        let returns = self.series.lagged::<S>(step, 0).block();
        let residual = coefficients.residual(&self.series, shape.ar, step, &returns);
        let inverse = Lanes::at(self.inverses, step);
        (Day::new::<LOG>(residual, Lanes::at(self.states, step), inverse), residual, inverse)
    }

    #[inline(always)]
    pub(super) fn slopes<S: Isa>(
        &self,
        distribution: Distribution,
        step: usize,
        square: Lanes<S>,
    ) -> Slopes<S> {
        let terms = match distribution {
            Distribution::Normal => [Lanes::zero(); 2],
            Distribution::StudentT => [Lanes::at(self.terms[0], step), Lanes::zero()],
            Distribution::Ged => [Lanes::at(self.terms[0], step), Lanes::at(self.terms[1], step)],
        };
        self.density.slopes(distribution, square, terms)
    }

    /// Fills `adjoints` for the likelihood.
    #[inline(always)]
    pub(super) fn find_adjoints<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
    ) {
        let exits = self.sweep_back::<S, LOG, L>(shape, [Block::default(); L], Source::Density);
        let entries = join_backward(self.transitions, shape.order.longest(), [0.0; L], &exits);
        self.sweep_back::<S, LOG, L>(shape, entries, Source::Kept);
    }

    /// Fills `adjoints` for the function `last · (final pending states)`.
    #[inline(always)]
    pub(super) fn find_final_adjoints<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        last: [f64; L],
    ) {
        let entries =
            join_backward(self.transitions, shape.order.longest(), last, &[Block::default(); L]);
        self.sweep_back::<S, LOG, L>(shape, entries, Source::Nothing);
        // The last real stretch may stop short, so its later λ stand right after its last day.
        let (last_day, steps) = (self.series.days.saturating_sub(1), self.series.steps.max(1));
        for (lag, value) in last.into_iter().enumerate() {
            set_lane(self.adjoints, last_day % steps + 1 + lag, last_day / steps, value);
        }
    }

    #[inline(always)]
    fn sweep_back<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        entries: [Block; L],
        source: Source,
    ) -> [Block; L] {
        let (steps, full_steps, lags) =
            (self.series.steps, self.series.full_steps(), shape.order.longest());
        self.adjoints.span_mut(steps..steps + lags).assign(entries.span(0..lags));
        let parameters = self.parameters;
        let coefficients = Coefficients::<S, L>::new(&parameters);
        // λ of the next L days.
        let mut later = load_all::<S, L>(&entries);
        for step in (0..steps).rev() {
            let (day, _, inverse) = self.recall::<S, LOG, L>(shape, &coefficients, step);
            let own = match source {
                Source::Density => {
                    let psi = self.slopes(shape.distribution, step, day.square).psi;
                    let by_log_variance =
                        (psi * day.square).mul_add(Lanes::splat(-0.5), Lanes::splat(0.5));
                    if LOG { by_log_variance } else { by_log_variance * inverse }
                }
                Source::Kept => Lanes::at(self.adjoints, step),
                Source::Nothing => Lanes::splat(TINY),
            };
            let (feedback, mut adjoint, mut earlier) =
                (coefficients.feedback::<LOG>(shape, &day), own, later);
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
            (if source == Source::Density { own } else { adjoint }).put(self.adjoints, step);
        }
        store_all(&later)
    }
}

/// Where a day's own part of λ comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// The density. It is kept in `adjoints` for the second sweep.
    Density,
    Kept,
    Nothing,
}
