//! How fast EGARCH's filter forgets its start.

use super::Likelihood;
use super::day::{Coefficients, propagate};
use super::stretch::tiny;
use super::tangent::{advance_tangents, load_tangents};
use super::weights::{Weights, add_recursion};
use crate::access::Access;
use crate::linalg::dot;
use crate::simd::{Block, Choice, MAX_WIDTH, Numeric, flat, flat_mut};
use crate::volatility::layout::Layout;

/// A value for each lag and each stretch.
type ByStretch<const L: usize> = [[Block; 2]; L];

/// The stretches' transitions by column, in double precision, where their product does not underflow.
struct Chain<const L: usize> {
    columns: [ByStretch<L>; L],
    lags: usize,
}

impl<const L: usize> Chain<L> {
    #[inline(always)]
    fn load<V: Numeric>(transitions: &[Block], lags: usize) -> Self {
        let lags = if L <= 2 { L } else { lags };
        let mut columns = [[[Block::default(); 2]; L]; L];
        for (index, column) in columns.iter_mut().enumerate().take(lags) {
            for (slot, entry) in column.iter_mut().zip(transitions.row(index, lags)) {
                *slot = V::load(entry).spread();
            }
        }
        Self { columns, lags }
    }

    /// The transition of one stretch, or its transpose, times `vector`.
    #[inline(always)]
    fn carry(&self, stretch: usize, vector: &[f64; L], transposed: bool) -> [f64; L] {
        let mut product = [0.0; L];
        for (j, column) in self.columns.iter().enumerate().take(self.lags) {
            for (i, entries) in column.iter().enumerate().take(self.lags) {
                let (to, from) = if transposed { (j, i) } else { (i, j) };
                product.add_at(to, flat(entries).at(stretch) * vector.at(from));
            }
        }
        product
    }

    /// The logarithm of how much a change in the first state grows over so many stretches.
    #[inline(never)]
    fn log_growth(&self, stretches: usize) -> f64 {
        let mut growth = [0.0; L];
        let mut log_size = 0.0;
        growth.set(0, 1.0);
        for stretch in 0..stretches.min(MAX_WIDTH) {
            growth = self.carry(stretch, &growth, false);
            let size = largest(&growth);
            if !(1e-130..1e30).contains(&size) {
                growth = growth.map(|value| value / size);
                log_size += libm::log(size);
            }
        }
        log_size + 0.5 * libm::log(dot(&growth, &growth).max(1e-300))
    }

    /// p at the start of each stretch, and λ after it, for the final log size of p over `days`. Only
    /// their products count, so each stretch's p is scaled to about one, and its λ to match.
    #[inline(never)]
    fn ends(&self, stretches: usize, days: usize) -> [ByStretch<L>; 2] {
        let [mut starts, mut entries] = [[[Block::default(); 2]; L]; 2];
        let mut shrinks = [0.0; MAX_WIDTH];
        let mut growth = [0.0; L];
        growth.set(0, 1.0);
        for (stretch, shrink) in shrinks.iter_mut().enumerate().take(stretches) {
            starts.iter_mut().zip(growth).for_each(|(start, p)| flat_mut(start).set(stretch, p));
            growth = self.carry(stretch, &growth, false);
            *shrink = 1.0 / largest(&growth);
            growth = growth.map(|value| value * *shrink);
        }
        let scale = 1.0 / (dot(&growth, &growth) * days as f64);
        let mut adjoint = growth.map(|value| value * scale);
        for (stretch, shrink) in shrinks.iter().enumerate().take(stretches).rev() {
            adjoint = adjoint.map(|value| value * shrink);
            entries.iter_mut().zip(adjoint).for_each(|(entry, x)| flat_mut(entry).set(stretch, x));
            adjoint = self.carry(stretch, &adjoint, true);
        }
        [starts, entries]
    }
}

#[inline(always)]
fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(1e-250, |most, x| if x.abs() > most { x.abs() } else { most })
}

impl Likelihood<'_> {
    /// After a sweep: the sample Lyapunov exponent, which is the mean log growth of ∂x/∂x₁.
    #[inline(always)]
    pub(super) fn find_growth<V: Numeric, const L: usize>(&self, lags: usize) -> f64 {
        Chain::<L>::load::<V>(self.transitions, lags).log_growth(V::WIDTH) / self.series.days as f64
    }

    /// The gradient of the Lyapunov exponent. With p = ∂x/∂x₁, and λ the derivative in each state of
    /// the final p's log size, it is the Lagrangian's mixed derivative in x₁ and the parameters.
    #[inline(always)]
    pub(super) fn differentiate_growth<
        V: Numeric,
        const LOG: bool,
        const N: usize,
        const L: usize,
    >(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
    ) {
        gradient.fill(0.0);
        if const { !LOG } {
            return;
        }
        let zero = V::zero();
        let lags = shape.order.longest();
        let (days, steps) = (self.series.days, self.series.steps::<V>().max(1));
        let [starts, entries] = Chain::<L>::load::<V>(self.transitions, lags).ends(V::WIDTH, days);
        let [mut growth, mut later] = [[zero; L]; 2];
        for lag in 0..lags.min(L) {
            growth.set(lag, V::collect(&starts.at(lag)));
            later.set(lag, V::collect(&entries.at(lag)));
        }
        for slot in self.adjoints.span_mut(0..steps) {
            V::splat(tiny::<V>()).store(slot);
        }
        self.sweep_back::<V, LOG, L>(&shape, later);
        // The last real stretch may stop short, so its later λ stand right after its last day.
        let length = days.saturating_sub(1) % steps + 1;
        let is_short = self.series.lengths::<V>().ending_before(steps);
        for (step, later) in (length..).zip(later).take(lags) {
            is_short.select(later, V::at(self.adjoints, step)).put(self.adjoints, step);
        }
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        let mut tangents = load_tangents::<V, N, L>(&shape, self.tangent_starts);
        let mut sums = [zero; N];
        let (series, adjoints) = (&self.series, &*self.adjoints);
        for row in self.record.rows::<V>(series, 0..series.steps::<V>()) {
            let (step, day) = (row.step, row.day::<V, LOG, L>(series, &shape, &coefficients));
            let today = day.if_real(growth.at(0));
            let mut weights = Weights { x: zero, e: zero, xx: zero, xe: zero, ee: zero };
            let crossed = add_recursion::<V, LOG, N, L>(
                &shape,
                &coefficients,
                adjoints,
                step,
                &day,
                &mut weights,
            );
            for (i, (sum, tangent)) in
                sums.iter_mut().zip(&tangents).enumerate().take(shape.dynamic())
            {
                let own = if i < shape.omega() {
                    weights.xe * series.residual_slope::<V>(step, i)
                } else {
                    crossed.state.at(i)
                };
                *sum = weights.xx.mul_add(tangent.at(0), own).mul_add(today, *sum);
            }
            propagate(
                &mut growth,
                lags,
                &coefficients.feedback::<LOG>(&shape, &day),
                #[inline(always)]
                |_| None,
            );
            advance_tangents::<V, LOG, N, L>(
                series,
                &shape,
                &coefficients,
                step,
                &day,
                &mut tangents,
            );
        }
        let layout = Layout::of(&self.parameters);
        for i in 0..layout.dynamic() {
            gradient.set(i, sums.at(layout.index_in(&self.shape, i)).sum());
        }
    }
}
