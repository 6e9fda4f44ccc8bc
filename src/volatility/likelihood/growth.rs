//! How fast EGARCH's filter forgets its start.

use super::Likelihood;
use super::day::{Coefficients, load_all, propagate};
use super::stretch::{carry, set_lane};
use super::weights::Weights;
use crate::access::Access;
use crate::linalg::dot;
use crate::simd::{Block, Isa, LANES, Lanes};
use crate::volatility::layout::Layout;

impl Likelihood<'_> {
    /// The gradient of the Lyapunov exponent. With p = ∂x/∂x₁, and λ the derivative in each state of
    /// the final p's log size, it is the Lagrangian's mixed derivative in x₁ and the parameters.
    #[inline(always)]
    pub(super) fn differentiate_growth<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
    ) {
        gradient.fill(0.0);
        if const { !LOG } {
            return;
        }
        let zero = Lanes::<S>::zero();
        let lags = shape.order.longest();
        let mut starts = [Block::default(); L];
        let mut growth = [0.0; L];
        growth.set(0, 1.0);
        for lane in 0..LANES {
            (0..lags).for_each(|lag| set_lane(&mut starts, lag, lane, growth.at(lag)));
            growth = carry(self.transitions, lags, lane, &growth, false);
        }
        let scale = 1.0 / (dot(&growth, &growth) * self.series.days as f64);
        self.find_final_adjoints::<S, LOG, L>(&shape, growth.map(|value| value * scale));
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut tangents = self.load_tangent_starts::<S, N, L>(&shape);
        let mut growth = load_all::<S, L>(&starts);
        let mut sums = [zero; N];
        for step in 0..self.series.steps {
            let day = self.recall::<S, LOG, L>(&shape, &coefficients, step);
            let mut weights = Weights { x: zero, e: zero, xx: zero, xe: zero, ee: zero };
            let crossed =
                self.add_recursion::<S, LOG, N, L>(&shape, &coefficients, step, &day, &mut weights);
            for (i, (sum, tangent)) in
                sums.iter_mut().zip(&tangents).enumerate().take(shape.dynamic())
            {
                let own = if i < shape.omega() {
                    weights.xe * self.residual_slope(step, i)
                } else {
                    crossed.state.at(i)
                };
                *sum = weights.xx.mul_add(tangent.at(0), own).mul_add(growth.at(0), *sum);
            }
            propagate(
                &mut growth,
                lags,
                &coefficients.feedback::<LOG>(&shape, &day),
                #[inline(always)]
                |_| None,
            );
            self.advance_tangents::<S, LOG, N, L>(&shape, &coefficients, step, &day, &mut tangents);
        }
        let layout = Layout::of(&self.parameters);
        for i in 0..layout.dynamic() {
            gradient.set(i, sums.at(layout.index_in(&self.shape, i)).sum());
        }
    }
}
