//! The forward pass: each state's derivatives in the parameters, and the gradient.
//!
//! # Derivation
//!
//! Let θ be the parameters, εₜ(θ) a residual, xₜ a state, and fₜ(εₜ, xₜ) the day's negative log density.
//! The recursion is xₜ = ω + Σₗ gₗ(εₜ₋ₗ, xₜ₋ₗ, θ), where gₗ holds the terms of αₗ, γₗ and βₗ.
//!
//! **Tangents.** With eₜ = ∂εₜ/∂θ, the tangent dₜ = ∂xₜ/∂θ follows a linear recursion:
//!
//! ```text
//! dₜ = ∂ω/∂θ + Σₗ (∂gₗ/∂x·dₜ₋ₗ + ∂gₗ/∂ε·eₜ₋ₗ + ∂gₗ/∂θ)
//! ```
//!
//! ∂gₗ/∂x is the day's *feedback*, and the rest is its *direct* part.
//!
//! **Gradient.** It is Σₜ (∂fₜ/∂x·dₜ + ∂fₜ/∂ε·eₜ). A stretch does not know its first tangents d₀ until
//! those before it have run. But by linearity dₜ = d̃ₜ + Tₜ·d₀, where d̃ starts from zero and T is the
//! stretch's transition so far. One pass therefore sums ∂f/∂x·d̃ and the *exits* ∂f/∂x·T. Joining the
//! stretches gives each d₀, and the exits times d₀ complete the gradient.
//!
//! **Adjoints.** λₜ, the derivative of the whole sum in xₜ, is ∂fₜ/∂x + Σₗ ∂gₗ/∂x·λₜ₊ₗ. The exits are the
//! λ that a stretch would have at its start if it were the last, so one backward pass finds all of
//! them: see [`adjoint`](super::adjoint).
//!
//! **Hessian.** The Lagrangian Σₜ fₜ + Σₜ λₜ·(ω + Σₗ gₗ − xₜ) equals the likelihood, and λ makes it
//! stationary in every x. So no second derivative of a state is needed, and ε is linear in θ. With
//! Wₜ = fₜ + Σₗ λₜ₊ₗ·gₗ(εₜ, xₜ, θ), and since g is linear in θ, day t adds
//!
//! ```text
//! Wₓₓ·dd′ + Wₓₑ·(de′ + ed′) + Wₑₑ·ee′ + (cd′ + dc′) + (ke′ + ek′),    c = ∂²W/∂θ∂x,  k = ∂²W/∂θ∂ε
//! ```
//!
//! That is ud′ + ve′ and its transpose, with u = ½Wₓₓ·d + Wₓₑ·e + c and v = ½Wₑₑ·e + k. ν enters f alone,
//! and its row is ∂²f/∂ν∂x·d + ∂²f/∂ν∂ε·e. [`hessian`](super::hessian) sums these. *Scoring* replaces
//! the derivatives in x by their expectations, under which λ and Wₓₑ vanish.

use super::day::{Coefficients, Day, load_all, propagate, store_all};
use super::scores::presample_tangent;
use super::stretch::{Transitions, starts_after, tiny};
use super::weights::density_weights;
use super::{Likelihood, Series};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::limits::MAX_PARAMETERS;
use crate::simd::{Block, Numeric, for_each_index, outline};
use crate::volatility::layout::Layout;
use crate::volatility::parameters::NORMAL_MEAN_ABSOLUTE;

/// For each parameter, the derivatives of the pending values.
pub(super) type Tangents<V, const N: usize, const L: usize> = [[V; L]; N];

impl Likelihood<'_> {
    /// Writes the gradient, and leaves `tangent_starts`, `exits` and each day's ∂f/∂x in `adjoints`.
    #[inline(always)]
    pub(super) fn find_gradient<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
    ) {
        let zero = V::zero();
        let lags = shape.order.longest();
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        let mut tangents = [[zero; L]; N];
        let mut transitions = Transitions::<V, L>::new();
        let mut sums = [zero; N];
        let mut exits = [zero; L];
        let mut by_nu = zero;
        let (series, density) = (&self.series, self.density);
        for (row, slot) in
            self.record.rows::<V>(series, 0..series.steps::<V>()).zip(&mut *self.adjoints)
        {
            let (step, day) = (row.step, row.day::<V, LOG, L>(series, &shape, &coefficients));
            let (weights, in_nu) =
                density_weights::<V, LOG>(&density, shape.distribution, &day, row.terms, false);
            weights.x.store(slot);
            by_nu += in_nu.slope;
            for (index, (sum, tangent)) in
                sums.iter_mut().zip(&tangents).enumerate().take(shape.dynamic())
            {
                *sum = weights.x.mul_add(tangent.at(0), *sum);
                if index < shape.omega() {
                    *sum = weights.e.mul_add(series.residual_slope::<V>(step, index), *sum);
                }
            }
            transitions.add_first_row(lags, weights.x, &mut exits);
            transitions.advance(lags, &coefficients.feedback::<LOG>(&shape, &day), None);
            advance_tangents::<V, LOG, N, L>(
                series,
                &shape,
                &coefficients,
                step,
                &day,
                &mut tangents,
            );
        }
        self.exits.assign(&store_all(&exits));
        for (index, tangent) in tangents.iter().enumerate().take(shape.dynamic()) {
            self.tangent_starts.row_mut(index, lags).assign(store_all(tangent).span(0..lags));
        }
        self.complete_gradient::<V, L>(&store_all(&sums), by_nu.sum(), gradient);
    }

    /// Turns the stretches' ends in `tangent_starts` into their starts, and adds what those contribute
    /// to the stretches' `sums`.
    #[inline(always)]
    fn complete_gradient<V: Numeric, const L: usize>(
        &mut self,
        sums: &[Block],
        by_nu: f64,
        gradient: &mut [f64],
    ) {
        let layout = Layout::of(&self.parameters);
        self.join_tangents::<V, L>();
        let lags = self.shape.order.longest().min(L);
        for (own, slot) in gradient.iter_mut().enumerate().take(layout.dynamic()) {
            let index = layout.index_in(&self.shape, own);
            let mut sum = V::at(sums, index);
            for (start, exit) in self.tangent_starts.row(index, lags).iter().zip(&self.exits) {
                sum = V::load(start).mul_add(V::load(exit), sum);
            }
            *slot = sum.sum();
        }
        if let Some(nu) = layout.nu() {
            let is_student = layout.distribution == Distribution::StudentT;
            let logs = if is_student { 0.5 * self.student_logs } else { 0.0 };
            gradient.set(nu, by_nu + logs + self.series.days as f64 * self.density.constant[1]);
        }
    }

    /// A function of its own, which the shapes with `L` lags share.
    #[inline(always)]
    fn join_tangents<V: Numeric, const L: usize>(&mut self) {
        outline!(V::Isa, {
            let shape = &self.shape;
            let lags = if L <= 2 { L } else { shape.order.longest().min(L).max(1) };
            let transitions = Transitions::<V, L>::load(lags, self.transitions);
            let tangents = self.tangent_starts.span_mut(0..shape.dynamic() * lags);
            let mut firsts = [[0.0; L]; MAX_PARAMETERS];
            for (index, (blocks, own)) in
                tangents.chunks_exact_mut(lags).zip(&mut firsts).enumerate()
            {
                *own = presample_tangent(shape, &self.parameters, &self.presample, index);
                let start = starts_after(own, &[V::zero(); L]);
                let ends = transitions.times(lags, &start, load_all(blocks));
                blocks.assign(store_all(&ends).span(0..lags));
            }
            transitions.join(lags, tangents);
            for (blocks, first) in tangents.chunks_exact_mut(lags).zip(&firsts) {
                let starts = starts_after::<V, L>(first, &load_all(blocks));
                blocks.assign(store_all(&starts).span(0..lags));
            }
        });
    }
}

/// Moves every parameter's tangent past `day`.
#[inline(always)]
pub(super) fn advance_tangents<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
    series: &Series,
    shape: &Layout,
    coefficients: &Coefficients<V, L>,
    step: usize,
    day: &Day<V>,
    tangents: &mut Tangents<V, N, L>,
) {
    let lags = shape.order.longest();
    let feedback = coefficients.feedback::<LOG>(shape, day);
    let terms = day.terms::<LOG>(day.news);
    let shock = if LOG { day.news.abs() - NORMAL_MEAN_ABSOLUTE } else { terms.shock };
    for_each_index!(index in 0..shape.dynamic(), N, {
        let Some(tangent) = tangents.get_mut(index) else { break };
        propagate(tangent, lags, &feedback, #[inline(always)] |lag| {
            if index < shape.omega() {
                let response = coefficients.response::<LOG>(shape, lag, day)?;
                let slope = day.by_residual * series.residual_slope::<V>(step, index);
                return Some(response.mul_add(slope, V::splat(tiny::<V>())));
            }
            let (start, term) = match index {
                _ if index >= shape.beta().start => (shape.beta().start, day.state),
                _ if index >= shape.gamma().start => (shape.gamma().start, terms.asymmetry),
                _ if index >= shape.alpha().start => (shape.alpha().start, shock),
                _ => (shape.omega(), V::splat(1.0)),
            };
            (index == start + lag).then_some(term)
        });
    });
}

#[inline(always)]
pub(super) fn load_tangents<V: Numeric, const N: usize, const L: usize>(
    shape: &Layout,
    blocks: &[Block],
) -> Tangents<V, N, L> {
    let mut tangents = [[V::zero(); L]; N];
    for (index, tangent) in tangents.iter_mut().enumerate().take(shape.dynamic()) {
        *tangent = load_all(blocks.row(index, shape.order.longest()));
    }
    tangents
}
