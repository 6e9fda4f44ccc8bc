//! The states of all days, and the value of the likelihood.

use super::day::{Coefficients, Day, load_all, propagate, store_all, update_where};
use super::stretch::{TINY, join, lane_of};
use super::{LOG_VARIANCE_RANGE, Likelihood};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum};
use crate::volatility::layout::Layout;

/// EGARCH's stretches count as joined once no start moves by more than this.
const JOIN_TOLERANCE: f64 = 1e-10;

impl Likelihood<'_> {
    /// The negative log-likelihood without its constant.
    #[inline(always)]
    pub(super) fn filter<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
    ) -> f64 {
        let lags = shape.order.longest();
        self.lags = lags;
        let first = self.parameters.presample_states(self.presample.variance);
        // EGARCH starts from the last point's solution, which is close. A linear recursion needs no guess.
        if !LOG {
            self.starts.fill(Block::default());
        }
        for (start, first) in self.starts.iter_mut().zip(first) {
            start.0[0] = first;
        }
        // Each sweep makes one more stretch exact, so the loop ends in time even for a chaotic filter.
        for sweep in 0..=LANES {
            let ends = self.sweep::<S, LOG, L>(&shape);
            let change = join(self.transitions, lags, &first, &ends, &mut self.starts);
            if !LOG || change < JOIN_TOLERANCE || sweep == LANES {
                self.keep_end(&ends);
                break;
            }
            for start in self.starts.iter_mut().take(lags).flat_map(|block| &mut block.0) {
                *start = crate::access::clamp(*start, -1e3, 1e3);
            }
        }
        match shape.distribution {
            Distribution::Normal => self.sum::<S, LOG, L>(&shape, Distribution::Normal),
            Distribution::StudentT => self.sum::<S, LOG, L>(&shape, Distribution::StudentT),
            Distribution::Ged => self.sum::<S, LOG, L>(&shape, Distribution::Ged),
        }
    }

    #[inline(always)]
    fn keep_end<const L: usize>(&mut self, ends: &[Block; L]) {
        self.end = core::array::from_fn(|lag| lane_of(ends, lag, LANES - 1));
    }

    /// Runs every stretch from `starts`, finds the transitions, and returns the ends. For EGARCH it
    /// also records the days. Past the last day, a stretch stands still.
    #[inline(always)]
    fn sweep<S: Isa, const LOG: bool, const L: usize>(&mut self, shape: &Layout) -> [Block; L] {
        let (series, lags) = (&self.series, shape.order.longest());
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut pending = load_all::<S, L>(self.starts.span(0..lags));
        let mut transitions = [[Lanes::<S>::zero(); L]; L];
        for (lag, column) in transitions.iter_mut().enumerate() {
            column.set(lag, Lanes::splat(1.0));
        }
        let (full_steps, tiny) = (series.full_steps(), Lanes::splat(TINY));
        let days = series.returns().iter().zip(&mut *self.states).zip(&mut *self.inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let (state, mut inverse) = (pending.at(0), Lanes::zero());
            if LOG {
                let bound = Lanes::splat(LOG_VARIANCE_RANGE);
                inverse = (state.at_least(-bound).at_most(bound) * -0.5).exp();
                state.store(state_slot);
                inverse.store(inverse_slot);
            }
            let day = Day::new::<LOG>(
                coefficients.residual(series, shape.ar, step, returns),
                state,
                inverse,
            );
            let (next, feedback) = (
                coefficients.advance::<LOG>(shape, &day, &pending),
                coefficients.feedback::<LOG>(shape, &day),
            );
            let mut moved = transitions;
            for column in moved.iter_mut().take(lags) {
                propagate(
                    column,
                    lags,
                    &feedback,
                    #[inline(always)]
                    |lag| (lag == 0).then_some(tiny),
                );
            }
            if step < full_steps {
                (pending, transitions) = (next, moved);
            } else {
                let live = series.live(step);
                update_where(live, &mut pending, &next);
                for (column, moved) in transitions.iter_mut().zip(&moved).take(lags) {
                    update_where(live, column, moved);
                }
            }
        }
        for (column, values) in transitions.iter().enumerate().take(lags) {
            for (row, value) in values.iter().enumerate().take(lags) {
                value.put(self.transitions, column * lags + row);
            }
        }
        store_all(&pending)
    }

    /// Sums the days' terms. For GARCH this is also the sweep from the true starts.
    #[inline(always)]
    fn sum<S: Isa, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        distribution: Distribution,
    ) -> f64 {
        let (series, density) = (&self.series, self.density);
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut pending = load_all::<S, L>(self.starts.span(0..shape.order.longest()));
        let (zero, one, full_steps) =
            (Lanes::<S>::zero(), Lanes::<S>::splat(1.0), series.full_steps());
        let (mut variances, mut student_bases) = (LogSum::<S>::new(), LogSum::<S>::new());
        let (mut total, mut farthest, mut lowest) = (zero, zero, zero);
        let [first_terms, second_terms] = &mut self.terms;
        let days = series.returns().iter().zip(&mut *self.states).zip(&mut *self.inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let residual = coefficients.residual(series, shape.ar, step, returns);
            let mut state = if LOG { Lanes::load(state_slot) } else { pending.at(0) };
            let mut inverse = Lanes::load(inverse_slot);
            if !LOG {
                inverse = state.recip();
                state.store(state_slot);
                inverse.store(inverse_slot);
            }
            let day = Day::new::<LOG>(residual, state, inverse);
            let (mut square, next) =
                (day.square, coefficients.advance::<LOG>(shape, &day, &pending));
            if step < full_steps {
                pending = next;
            } else {
                let live = series.live(step);
                update_where(live, &mut pending, &next);
                (square, state) =
                    (live.keep(square), live.select(state, if LOG { zero } else { one }));
            }
            if LOG {
                total += state;
                farthest = farthest.at_least(state.abs());
                lowest = lowest.at_most(state);
            } else {
                variances.push(state);
            }
            match distribution {
                Distribution::Normal => total += square,
                Distribution::StudentT => {
                    let base = density.student_base(square);
                    student_bases.push(base);
                    base.recip().put(first_terms, step);
                }
                Distribution::Ged => {
                    let [ratio, growth] = density.ged_terms(square);
                    total = ratio.mul_add(square + square, total);
                    ratio.put(first_terms, step);
                    growth.put(second_terms, step);
                }
            }
        }
        if !LOG {
            total += variances.total();
            self.keep_end(&store_all(&pending));
        }
        if distribution == Distribution::StudentT {
            self.student_logs = student_bases.total().sum();
            total += Lanes::splat((density.nu + 1.0) * self.student_logs / LANES as f64);
        }
        self.lowest_state = lowest.block().0.into_iter().fold(0.0, f64::min);
        let in_range = farthest.lt(Lanes::splat(LOG_VARIANCE_RANGE)).all()
            && (!LOG || self.end[0].abs() < LOG_VARIANCE_RANGE);
        if in_range { 0.5 * total.sum() } else { f64::INFINITY }
    }
}
