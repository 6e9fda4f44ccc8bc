//! The states of all days, and the value of the likelihood.

use super::day::{Coefficients, Day, load_all, store_all, update_where};
use super::stretch::{Transitions, join, lane_of};
use super::{LOG_VARIANCE_RANGE, Likelihood};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::linalg::add_scaled;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Mask, flat, flat_mut};
use crate::volatility::density::LEAST_SQUARE;
use crate::volatility::layout::Layout;
use core::f64::consts::LOG2_E;

/// Once no start of EGARCH's stretches moves by more than this, the move is followed to first order
/// rather than by another sweep. What that leaves out is of the order of its square.
const JOIN_TOLERANCE: f64 = 1e-5;
/// Whatever its state, 1/σ is held within two to this power, which covers [`LOG_VARIANCE_RANGE`].
const BINARY_RANGE: f64 = 20.0;

impl Likelihood<'_> {
    /// The negative log-likelihood without its constant. Unless the shocks are normal, it also lacks Σρ,
    /// and leaves each day's z² in `terms[0]`.
    #[inline(always)]
    pub(super) fn filter<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
    ) -> f64 {
        let lags = shape.order.longest();
        self.shape = shape;
        let first = self.parameters.presample_states(self.presample.variance);
        if LOG {
            self.predict_starts();
        } else {
            self.starts.fill(Block::default());
        }
        for (start, first) in self.starts.iter_mut().zip(first) {
            start.0[0] = first;
        }
        // Each sweep makes one more stretch exact, so the loop ends in time even for a chaotic filter.
        for _ in 0..=LANES {
            self.swept = self.starts;
            let ends = self.sweep::<S, LOG, L>(&shape);
            self.keep_end(&ends);
            if join(self.transitions, lags, &first, &ends, &mut self.starts) < JOIN_TOLERANCE
                || !LOG
            {
                break;
            }
            for start in self.starts.iter_mut().take(lags).flat_map(|block| &mut block.0) {
                *start = crate::access::clamp(*start, -1e3, 1e3);
            }
        }
        self.sum::<S, LOG, L>(&shape)
    }

    /// Guesses EGARCH's starts from the last point that was differentiated, or else leaves the last ones.
    fn predict_starts(&mut self) {
        let shape = &self.shape;
        let Some((anchor, starts)) = self
            .anchor
            .as_ref()
            .filter(|(anchor, _)| Layout::of(anchor) == Layout::of(&self.parameters))
        else {
            return;
        };
        let lags = shape.order.longest();
        let from = shape.pack(anchor);
        let to = shape.pack(&self.parameters);
        self.starts = *starts;
        for (index, (from, to)) in from.iter().zip(to).enumerate().take(shape.dynamic()) {
            add_scaled(
                flat_mut(&mut self.starts),
                to - from,
                flat(self.tangent_starts.row(index, lags)),
            );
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
        let series = &self.series;
        let lags = shape.order.longest();
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut pending = load_all::<S, L>(self.starts.span(0..lags));
        let mut transitions = Transitions::<S, L>::new();
        let days = series.returns().iter().zip(&mut *self.states).zip(&mut *self.inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let state = pending.at(0);
            let residual = coefficients.residual(series, shape.ar, step, returns);
            let (day, next) = if LOG {
                let inverse = state.exp2_factors(-0.5 * LOG2_E, BINARY_RANGE);
                let day = Day::new::<LOG>(residual, state, inverse[0] * inverse[1]);
                state.store(state_slot);
                day.inverse.store(inverse_slot);
                (day, coefficients.advance_log(shape, residual, inverse, &pending))
            } else {
                let day = Day::new::<LOG>(residual, state, Lanes::zero());
                (day, coefficients.advance(shape, &day, &pending))
            };
            let live = series.partly_live(step);
            update_where(live, &mut pending, &next);
            transitions.advance(lags, &coefficients.feedback::<LOG>(shape, &day), live);
        }
        transitions.store(lags, self.transitions);
        store_all(&pending)
    }

    /// Sums the days' terms. For GARCH this is also the sweep from the true starts. For EGARCH it moves
    /// the recorded days by the gap between those and the last sweep's.
    #[inline(always)]
    fn sum<S: Isa, const LOG: bool, const L: usize>(&mut self, shape: &Layout) -> f64 {
        let series = &self.series;
        let lags = shape.order.longest();
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut pending = load_all::<S, L>(self.starts.span(0..lags));
        let mut gaps = load_all::<S, L>(self.swept.span(0..lags));
        for (gap, start) in gaps.iter_mut().zip(&pending) {
            *gap = *start - *gap;
        }
        let mut sums = Sums::<S>::new();
        let mut transitions = Transitions::<S, L>::new();
        let days = series.returns().iter().zip(&mut *self.states).zip(&mut *self.inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let (state, inverse) = if LOG {
                let gap = transitions.times(lags, 0, &gaps);
                let inverse = Lanes::load(inverse_slot);
                (Lanes::load(state_slot) + gap, (gap * -0.5).mul_add(inverse, inverse))
            } else {
                (pending.at(0), pending.at(0).recip())
            };
            state.store(state_slot);
            inverse.store(inverse_slot);
            let day = Day::new::<LOG>(
                coefficients.residual(series, shape.ar, step, returns),
                state,
                inverse,
            );
            let live = series.partly_live(step);
            if LOG {
                transitions.advance(lags, &coefficients.feedback::<LOG>(shape, &day), live);
            } else {
                let next = coefficients.advance(shape, &day, &pending);
                update_where(live, &mut pending, &next);
            }
            let square = sums.add::<LOG>(&day, live);
            if shape.distribution == Distribution::Normal {
                sums.total += square;
            } else {
                square.put(self.terms[0], step);
            }
        }
        if LOG {
            transitions.store(lags, self.transitions);
            for (lag, end) in self.end.iter_mut().enumerate().take(lags) {
                *end += transitions.times(lags, lag, &gaps).block().0[LANES - 1];
            }
        } else {
            sums.total += sums.variances.total();
            self.keep_end(&store_all(&pending));
        }
        self.lowest_state = sums.lowest.block().0.into_iter().fold(0.0, f64::min);
        let in_range = sums.farthest.lt(Lanes::splat(LOG_VARIANCE_RANGE)).all()
            && (!LOG || self.end[0].abs() < LOG_VARIANCE_RANGE);
        if in_range { 0.5 * sums.total.sum() } else { f64::INFINITY }
    }

    /// After [`filter`](Self::filter): Σρ for heavy tails. It replaces each day's z² by the costly terms
    /// that the derivatives take back.
    #[inline(always)]
    pub(super) fn sum_tails<S: Isa>(&mut self) -> f64 {
        let density = &self.density;
        let [first, second] = &mut self.terms;
        let first = first.span_mut(0..self.series.steps);
        if density.distribution == Distribution::StudentT {
            let mut bases = LogSum::<S>::new();
            for slot in first {
                let base = density.student_base(Lanes::load(slot));
                bases.push(base);
                base.recip().store(slot);
            }
            self.student_logs = bases.total().sum();
            return 0.5 * (density.nu + 1.0) * self.student_logs;
        }
        // In one loop, the logarithm and the exponential would form a chain too long for days to overlap.
        for (square, slot) in first.iter().zip(&mut **second) {
            (Lanes::<S>::load(square) + LEAST_SQUARE).ln().store(slot);
        }
        let mut total = Lanes::<S>::zero();
        for (first, second) in first.iter_mut().zip(&mut **second) {
            let [ratio, growth] = density.ged_terms(Lanes::load(second));
            total = ratio.mul_add(Lanes::load(first), total);
            ratio.store(first);
            growth.store(second);
        }
        total.sum()
    }
}

/// Running sums of twice the negative log-likelihood, and EGARCH's extreme states.
struct Sums<S: Isa> {
    total: Lanes<S>,
    variances: LogSum<S>,
    farthest: Lanes<S>,
    lowest: Lanes<S>,
}

impl<S: Isa> Sums<S> {
    #[inline(always)]
    fn new() -> Self {
        let zero = Lanes::zero();
        Self { total: zero, variances: LogSum::new(), farthest: zero, lowest: zero }
    }

    /// Adds a day's ln h, and returns its z².
    #[inline(always)]
    fn add<const LOG: bool>(&mut self, day: &Day<S>, live: Option<Mask<S>>) -> Lanes<S> {
        let mut square = day.square;
        let mut state = day.state;
        if let Some(live) = live {
            (square, state) =
                (live.keep(square), live.select(state, Lanes::splat(f64::from(!LOG))));
        }
        if LOG {
            self.total += state;
            (self.farthest, self.lowest) =
                (self.farthest.at_least(state.abs()), self.lowest.at_most(state));
        } else {
            self.variances.push(state);
        }
        square
    }
}
