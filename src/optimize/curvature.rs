//! What the optimiser learns about curvature that the objective's Hessian lacks.

use crate::access::{Access, clamp};
use crate::linalg::{add_scaled, dot};
use crate::workspace::Arena;

/// How far an objective's Hessian can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curvature {
    /// It is the second derivative.
    Exact,
    /// It is the second derivative between kinks, or leaves out that of a curved constraint.
    Kinked,
    /// It has about the right shape, such as an outer product of scores.
    Approximate,
}

/// The model's Hessian is `scale · supplied + correction`, with BFGS updates kept in `correction`.
/// Across a kink they pile up curvature along its normal, which turns the steps along the kink.
pub(super) struct Learner<'a> {
    scale: f64,
    updates: usize,
    correction: &'a mut [f64],
    model: &'a mut [f64],
    /// The model's Hessian times the last step.
    expected: &'a mut [f64],
}

impl<'a> Learner<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        let correction = arena.take(size * size);
        let model = arena.take(size * size);
        Self { scale: 1.0, updates: 0, correction, model, expected: arena.take(size) }
    }

    pub(super) fn forget(&mut self) {
        (self.scale, self.updates) = (1.0, 0);
    }

    /// Whether the model differs from the supplied Hessian.
    pub(super) fn has_learnt(&self) -> bool {
        self.updates > 0
    }

    pub(super) fn model<'m>(&'m mut self, supplied: &'m [f64]) -> &'m [f64] {
        if !self.has_learnt() {
            return supplied;
        }
        for ((slot, supplied), correction) in
            self.model.iter_mut().zip(supplied).zip(&*self.correction)
        {
            *slot = self.scale * supplied + correction;
        }
        self.model.span(0..supplied.len())
    }

    /// For an approximate Hessian. After a long `step` it starts again from the one supplied `here`,
    /// scaled to the change in the gradient. After a short one it is plain BFGS.
    pub(super) fn approximate(
        &mut self,
        long: bool,
        step: &[f64],
        change: &mut [f64],
        here: &[f64],
        there: &[f64],
    ) {
        let size = step.len();
        let correction = self.correction.span_mut(0..size * size);
        if long || self.updates == 0 {
            let quadratic = |matrix: &[f64]| -> f64 {
                step.iter().enumerate().map(|(i, s)| s * dot(matrix.row(i, size), step)).sum()
            };
            let ratio = 2.0 * dot(change, step) / (quadratic(here) + quadratic(there));
            (self.scale, self.updates) = (clamp(ratio, 0.2, 5.0), 1);
            correction.fill(0.0);
        } else {
            add_scaled(correction, self.scale, there);
            add_scaled(correction, -self.scale, here);
            self.learn(step, change, here, here);
        }
    }

    /// Learns from a `step` over which the gradient moved by `change`. The next model is built on
    /// the Hessian supplied at one end, `here`; `there` is from the other. Returns whether
    /// the curvature was well above what the model believed.
    pub(super) fn learn(
        &mut self,
        step: &[f64],
        change: &mut [f64],
        here: &[f64],
        there: &[f64],
    ) -> bool {
        let size = step.len();
        let correction = self.correction.span_mut(0..size * size);
        if self.updates == 0 {
            correction.fill(0.0);
        }
        for i in 0..size {
            let (near, far) = (dot(here.row(i, size), step), dot(there.row(i, size), step));
            // The change reflects the curvature at the midpoint; carry it to this end.
            change.add_at(i, 0.5 * self.scale * (near - far));
            self.expected.set(i, self.scale * near + dot(correction.row(i, size), step));
        }
        let expected = self.expected.span(0..size);
        let (believed, seen) = (dot(expected, step), dot(change, step));
        let surprising = seen > 1.25 * believed;
        if !(believed > 0.0 && seen.is_finite() && (surprising || self.updates > 0)) {
            return false;
        }
        // Powell's damping: one step may soften a direction only so much.
        let floor = 0.2 * believed;
        if seen < floor {
            let share = (believed - floor) / (believed - seen);
            change.iter_mut().zip(expected).for_each(|(y, e)| *y = share * *y + (1.0 - share) * e);
        }
        for i in 0..size {
            let row = correction.row_mut(i, size);
            add_scaled(row, change.at(i) / seen.max(floor), change);
            add_scaled(row, -expected.at(i) / believed, expected);
        }
        self.updates += 1;
        surprising
    }
}
