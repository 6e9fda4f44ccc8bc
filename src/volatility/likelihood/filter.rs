//! The states of all days, and the value of the likelihood.

use super::day::{Coefficients, Day, load_all, store_all, update_where};
use super::record::Record;
use super::stretch::{Transitions, starts_after};
use super::{LOG_VARIANCE_RANGE, Likelihood};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::simd::{Choice, LogSum, Numeric, flat};
use crate::volatility::density::LEAST_SQUARE;
use crate::volatility::layout::Layout;
use core::f64::consts::LOG2_E;

/// Once no start of EGARCH's stretches moves by more than this, the move is followed to first order
/// rather than by another sweep. What that leaves out is of the order of its square.
const JOIN_TOLERANCE: f64 = 1e-5;
/// Single precision needs less, and follows 1/σ to second order.
const ROUGH_JOIN_TOLERANCE: f64 = 1e-2;
/// No guess of a start goes beyond this.
const FARTHEST_START: f64 = 1e3;
/// Whatever its state, 1/σ is held within two to this power, which covers [`LOG_VARIANCE_RANGE`].
const BINARY_RANGE: f64 = 20.0;

impl Likelihood<'_> {
    /// The negative log-likelihood without its constant. Unless the shocks are normal, it also lacks Σρ,
    /// and leaves each day's z² in `terms[0]`.
    #[inline(always)]
    pub(super) fn filter<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
    ) -> f64 {
        let lags = shape.order.longest();
        self.shape = shape;
        let first = self.parameters.states_after(self.presample.terms);
        let mut starts = if LOG { self.predict_starts::<V, L>(&shape) } else { [V::zero(); L] };
        let is_first = V::zero().lt(V::zero().shifted::<1>(1.0));
        for (start, first) in starts.iter_mut().zip(first).take(lags) {
            *start = is_first.select(V::splat(first), *start);
        }
        let tolerance = V::splat(if V::IS_SINGLE { ROUGH_JOIN_TOLERANCE } else { JOIN_TOLERANCE });
        let (mut gaps, mut ends) = (starts, starts);
        // Each sweep makes one more stretch exact, so the loop ends in time even for a chaotic filter.
        for _ in 0..=V::WIDTH {
            let swept = starts;
            ends = self.sweep::<V, LOG, L>(&shape, &first, swept);
            starts = starts_after(&first, &ends);
            gaps = minus(&starts, &swept);
            let mut is_joined = true;
            for gap in gaps.iter().take(lags) {
                is_joined &= gap.abs().lt(tolerance).all();
            }
            if is_joined || !LOG {
                break;
            }
            let limit = V::splat(FARTHEST_START);
            for start in &mut starts {
                *start = (-limit).lt(*start).select(start.smaller(limit), -limit);
            }
        }
        self.starts.assign(&store_all(&starts));
        self.ending.states = Default::default();
        for (slot, end) in self.ending.states.iter_mut().zip(ends).take(lags) {
            *slot = flat(&end.spread()).at(V::WIDTH - 1);
        }
        self.sum::<V, LOG, L>(&shape, starts, gaps)
    }

    /// Guesses EGARCH's starts from the last point that was differentiated, or else takes the last ones.
    #[inline(always)]
    fn predict_starts<V: Numeric, const L: usize>(&self, shape: &Layout) -> [V; L] {
        let (anchor, lags) = (&self.anchor, shape.order.longest());
        if anchor.layout != Some(Layout::of(&self.parameters)) {
            return load_all(self.starts.span(0..lags));
        }
        let mut starts = load_all::<V, L>(anchor.starts.span(0..lags));
        let moves = anchor.point.iter().zip(self.shape.pack(&self.parameters));
        for (index, (from, to)) in moves.enumerate().take(shape.dynamic()) {
            for (start, tangent) in starts.iter_mut().zip(self.tangent_starts.row(index, lags)) {
                *start = V::load(tangent).mul_add(V::splat(to - from), *start);
            }
        }
        starts
    }

    /// Runs every stretch from its guess in `starts`, and returns the ends that would follow from the
    /// `first` stretch's, to first order. For EGARCH it also records the days. Past the last day, a
    /// stretch stands still.
    #[inline(always)]
    fn sweep<V: Numeric, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        first: &[f64],
        starts: [V; L],
    ) -> [V; L] {
        let mut pending = starts;
        let (series, lengths) = (&self.series, self.series.lengths::<V>());
        let lags = shape.order.longest();
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        let mut transitions = Transitions::<V, L>::new();
        let Record { states, inverses, .. } = &mut self.record;
        let days = series.returns::<V>().iter().zip(&mut **states).zip(&mut **inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let state = pending.at(0);
            let residual = coefficients.residual(series, shape.ar, step, returns);
            let day = Day::new::<LOG>(residual, state, V::zero());
            let [next, feedback] = if LOG {
                let inverse = state.exp2_factors(-0.5 * LOG2_E, BINARY_RANGE);
                state.store(state_slot);
                (inverse[0] * inverse[1]).store(inverse_slot);
                coefficients.advance_log(shape, &day, inverse, &pending)
            } else {
                [
                    coefficients.advance(shape, &day, &pending),
                    coefficients.feedback::<LOG>(shape, &day),
                ]
            };
            let live = lengths.partly_live(step);
            update_where(live, &mut pending, &next);
            transitions.advance(lags, &feedback, live);
        }
        transitions.store(lags, self.transitions);
        let gaps = minus(&starts_after(first, &pending), &starts);
        let mut moves = store_all(&transitions.times(lags, &gaps, [V::zero(); L]));
        transitions.join(lags, moves.span_mut(0..lags));
        for (end, moved) in pending.iter_mut().zip(&moves) {
            *end += V::load(moved);
        }
        pending
    }

    /// Sums the days' terms. For GARCH this is also the sweep from the true starts. For EGARCH it moves
    /// the recorded days by the `gaps` between those and the last sweep's.
    #[inline(always)]
    fn sum<V: Numeric, const LOG: bool, const L: usize>(
        &mut self,
        shape: &Layout,
        mut pending: [V; L],
        gaps: [V; L],
    ) -> f64 {
        let (series, lengths) = (&self.series, self.series.lengths::<V>());
        let lags = shape.order.longest();
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        let mut sums = Sums::<V>::new();
        let mut transitions = Transitions::<V, L>::new();
        let Record { states, inverses, terms } = &mut self.record;
        let days = series.returns::<V>().iter().zip(&mut **states).zip(&mut **inverses);
        for (step, ((returns, state_slot), inverse_slot)) in days.enumerate() {
            let (state, inverse) = if LOG {
                let gap = transitions.row_times(lags, 0, &gaps, V::zero());
                let inverse = V::load(inverse_slot);
                let slope = if V::IS_SINGLE {
                    gap.mul_add(V::splat(0.125), V::splat(-0.5))
                } else {
                    V::splat(-0.5)
                };
                (V::load(state_slot) + gap, (gap * slope).mul_add(inverse, inverse))
            } else {
                (pending.at(0), pending.at(0).recip())
            };
            state.store(state_slot);
            let day = Day::new::<LOG>(
                coefficients.residual(series, shape.ar, step, returns),
                state,
                inverse,
            );
            let live = lengths.partly_live(step);
            match live {
                Some(live) => live.keep(inverse).store(inverse_slot),
                None => inverse.store(inverse_slot),
            }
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
                square.put(terms[0], step);
            }
        }
        if LOG {
            transitions.store(lags, self.transitions);
            self.ending.growth = self.find_growth::<V, L>(lags);
        } else {
            sums.total += sums.variances.total();
        }
        self.ending.lowest_state = flat(&sums.lowest.spread())
            .iter()
            .fold(0.0, |least, x| if *x < least { *x } else { least });
        let in_range = sums.highest.larger(-sums.lowest).lt(V::splat(LOG_VARIANCE_RANGE)).all()
            && (!LOG || self.ending.states[0].abs() < LOG_VARIANCE_RANGE);
        if in_range { 0.5 * sums.total.sum() } else { f64::INFINITY }
    }

    /// After [`filter`](Self::filter): Σρ for heavy tails. It replaces each day's z² by the costly terms
    /// that the derivatives take back.
    #[inline(always)]
    pub(super) fn sum_tails<V: Numeric>(&mut self) -> f64 {
        let density = &self.density;
        let [first, second] = &mut self.record.terms;
        let first = first.span_mut(0..self.series.steps::<V>());
        if density.distribution == Distribution::StudentT {
            let mut bases = LogSum::<V>::new();
            for slot in first {
                let base = density.student_base(V::load(slot));
                bases.push(base);
                base.recip().store(slot);
            }
            self.student_logs = bases.total().sum();
            return 0.5 * (density.nu + 1.0) * self.student_logs;
        }
        // In one loop, the logarithm and the exponential would form a chain too long for days to overlap.
        for (square, slot) in first.iter().zip(&mut **second) {
            (V::load(square) + LEAST_SQUARE).ln().store(slot);
        }
        let mut total = V::zero();
        for (first, second) in first.iter_mut().zip(&mut **second) {
            let [ratio, growth] = density.ged_terms(V::load(second));
            total = ratio.mul_add(V::load(first), total);
            ratio.store(first);
            growth.store(second);
        }
        total.sum()
    }
}

#[inline(always)]
fn minus<V: Numeric, const L: usize>(left: &[V; L], right: &[V; L]) -> [V; L] {
    let mut difference = *left;
    for (difference, right) in difference.iter_mut().zip(right) {
        *difference -= *right;
    }
    difference
}

/// Running sums of twice the negative log-likelihood, and EGARCH's extreme states.
struct Sums<V: Numeric> {
    total: V,
    variances: LogSum<V>,
    highest: V,
    lowest: V,
}

impl<V: Numeric> Sums<V> {
    #[inline(always)]
    fn new() -> Self {
        let zero = V::zero();
        Self { total: zero, variances: LogSum::new(), highest: zero, lowest: zero }
    }

    /// Adds a day's ln h, and returns its z².
    #[inline(always)]
    fn add<const LOG: bool>(&mut self, day: &Day<V>, live: Option<V::Mask>) -> V {
        let mut square = day.square;
        let mut state = day.state;
        if let Some(live) = live {
            (square, state) = (live.keep(square), live.select(state, V::splat(f64::from(!LOG))));
        }
        if LOG {
            self.total += state;
            (self.highest, self.lowest) = (self.highest.larger(state), self.lowest.smaller(state));
        } else {
            self.variances.push(state);
        }
        square
    }
}
