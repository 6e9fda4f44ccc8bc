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

use super::Likelihood;
use super::day::{Coefficients, Day, load_all, propagate, store_all};
use super::scores::presample_tangent;
use super::stretch::{TINY, Transitions, join};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::linalg::dot;
use crate::simd::{Block, Isa, LANES, Lanes, flat, for_each_index};
use crate::volatility::layout::Layout;

/// For each parameter, the derivatives of the pending values.
pub(super) type Tangents<S, const N: usize, const L: usize> = [[Lanes<S>; L]; N];

impl Likelihood<'_> {
    /// Writes the gradient, and leaves `tangent_starts`, `exits` and each day's ∂f/∂x in `adjoints`.
    #[inline(always)]
    pub(super) fn find_gradient<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
    ) {
        let zero = Lanes::<S>::zero();
        let lags = shape.order.longest();
        let parameters = self.parameters;
        let coefficients = Coefficients::<S, L>::new(&parameters);
        let mut tangents = [[zero; L]; N];
        let mut transitions = Transitions::<S, L>::new();
        let mut sums = [zero; N];
        let mut exits = [zero; L];
        let mut by_nu = zero;
        for step in 0..self.series.steps {
            let day = self.recall::<S, LOG, L>(&shape, &coefficients, step);
            let (weights, in_nu) = self.density_weights::<S, LOG>(&shape, step, &day, false);
            weights.x.put(self.adjoints, step);
            by_nu += in_nu.slope;
            for (index, (sum, tangent)) in
                sums.iter_mut().zip(&tangents).enumerate().take(shape.dynamic())
            {
                *sum = weights.x.mul_add(tangent.at(0), *sum);
                if index < shape.omega() {
                    *sum = weights.e.mul_add(self.residual_slope(step, index), *sum);
                }
            }
            transitions.add_first_row(lags, weights.x, &mut exits);
            transitions.advance(lags, &coefficients.feedback::<LOG>(&shape, &day), None);
            self.advance_tangents::<S, LOG, N, L>(&shape, &coefficients, step, &day, &mut tangents);
        }
        self.exits.assign(&store_all(&exits));
        let mut ends = [[Block::default(); L]; N];
        for (end, tangent) in ends.iter_mut().zip(&tangents) {
            *end = store_all(tangent);
        }
        self.complete_gradient(&ends, &store_all(&sums), by_nu.sum(), gradient);
    }

    /// Joins the stretches of each tangent, and adds what its starts contribute to the stretches' `sums`.
    #[inline(never)]
    fn complete_gradient<const L: usize>(
        &mut self,
        ends: &[[Block; L]],
        sums: &[Block],
        by_nu: f64,
        gradient: &mut [f64],
    ) {
        let shape = &self.shape;
        let layout = Layout::of(&self.parameters);
        let lags = shape.order.longest().min(L);
        let terms = self.parameters.recursion.presample_terms(self.presample.variance);
        for (index, ends) in ends.iter().enumerate().take(shape.dynamic()) {
            let starts = self.tangent_starts.row_mut(index, lags);
            starts.fill(Block::default());
            let first = presample_tangent(shape, &self.parameters, &self.presample, terms, index);
            join(self.transitions, lags, &first, ends, starts);
        }
        for (own, slot) in gradient.iter_mut().enumerate().take(layout.dynamic()) {
            let index = layout.index_in(shape, own);
            *slot = flat(sums).row(index, LANES).iter().sum::<f64>()
                + dot(flat(self.tangent_starts.row(index, lags)), flat(&self.exits));
        }
        if let Some(nu) = layout.nu() {
            let is_student = layout.distribution == Distribution::StudentT;
            let logs = if is_student { 0.5 * self.student_logs } else { 0.0 };
            gradient.set(nu, by_nu + logs + self.series.days as f64 * self.density.constant[1]);
        }
    }

    /// The derivative of the residual in mean parameter `index`.
    #[inline(always)]
    pub(super) fn residual_slope<S: Isa>(&self, step: usize, index: usize) -> Lanes<S> {
        if index == 0 { Lanes::splat(-1.0) } else { -self.series.lagged(step, index) }
    }

    /// Moves every parameter's tangent past `day`.
    #[inline(always)]
    pub(super) fn advance_tangents<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        step: usize,
        day: &Day<S>,
        tangents: &mut Tangents<S, N, L>,
    ) {
        let lags = shape.order.longest();
        let feedback = coefficients.feedback::<LOG>(shape, day);
        for_each_index!(index in 0..shape.dynamic(), N, {
            let Some(tangent) = tangents.get_mut(index) else { break };
            propagate(tangent, lags, &feedback, #[inline(always)] |lag| {
                if index < shape.omega() {
                    let slope = coefficients.weigh(shape, lag, day.by_residual, Lanes::splat(TINY));
                    return Some(if index == 0 { -slope } else { slope * self.residual_slope(step, index) });
                }
                let (start, term) = match index {
                    _ if index >= shape.beta().start => (shape.beta().start, day.state),
                    _ if index >= shape.gamma().start => (shape.gamma().start, day.terms.asymmetry),
                    _ if index >= shape.alpha().start => (shape.alpha().start, day.terms.shock),
                    _ => (shape.omega(), Lanes::splat(1.0)),
                };
                (index == start + lag).then_some(term)
            });
        });
    }

    #[inline(always)]
    pub(super) fn load_tangent_starts<S: Isa, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
    ) -> Tangents<S, N, L> {
        let mut tangents = [[Lanes::zero(); L]; N];
        for (index, tangent) in tangents.iter_mut().enumerate().take(shape.dynamic()) {
            *tangent = load_all(self.tangent_starts.row(index, shape.order.longest()));
        }
        tangents
    }
}
