//! A fractional difference, cut at 1000 lags: F = Σ δₖ·xₜ₋ₖ, where (1 − L)ᵈ = 1 − Σ δₖ·Lᵏ.
//!
//! The weights are a mixture of exponentials: δₖ = sin(πd)/π·∫ (eᵘ − 1)ᵈ·exp(−u·k) du. So beyond the
//! first lags, a quadrature of that integral turns the thousand terms into 24 running sums, each of
//! which takes in one value a day and lets one go. The weights' errors add up to less than 1e-9.

use crate::real::Scalar;
use libm::{exp, expm1, log};

pub(super) const LAGS: usize = 1000;
/// The lags that are summed as they stand.
const NEAR: usize = 8;
const NODES: usize = 24;
/// The values that are kept: a power of two, above `LAGS`.
const KEPT: usize = 1024;
/// The running sums, and then the values by their period.
pub(super) const STATE: usize = NODES + KEPT;

#[derive(Clone, Copy)]
pub(super) struct Fractional<T> {
    near: [T; NEAR],
    /// Each sum's weight; together they are δ at the first lag past the near ones.
    weights: [T; NODES],
    /// exp(−u).
    decays: [f64; NODES],
    /// What is left of a value when it leaves its sum.
    remainders: [f64; NODES],
}

/// δₖ₊₁ from δₖ.
#[inline(always)]
pub(super) fn next_weight<T: Scalar>(weight: T, d: T, lag: usize) -> T {
    weight * (-d + lag as f64) * (1.0 / (lag + 1) as f64)
}

impl<T: Scalar> Fractional<T> {
    pub(super) fn new(d: T) -> Self {
        let mut own = Self {
            near: [d; NEAR],
            weights: [T::default(); NODES],
            decays: [0.0; NODES],
            remainders: [0.0; NODES],
        };
        let mut weight = d;
        for (lag, slot) in (1..).zip(&mut own.near) {
            *slot = weight;
            weight = next_weight(weight, d, lag);
        }
        // The trapezoid rule in s, where u = c·exp(s − e⁻ˢ). The grid is the one with the least error.
        for node in 0..NODES {
            let s = -2.5 + 0.4 * node as f64;
            let u = 0.003 * exp(s - exp(-s));
            let width = u * (1.0 + exp(-s));
            own.weights[node] = (d * log(expm1(u))).exp() * (width * exp(-u * (NEAR + 1) as f64));
            own.decays[node] = exp(-u);
            // Where nothing is left, a subnormal number would slow every day.
            own.remainders[node] = exp(-(u * (LAGS - NEAR) as f64).min(100.0));
        }
        let scale = weight / crate::real::sum(&own.weights);
        own.weights.iter_mut().for_each(|weight| *weight = *weight * scale);
        own
    }

    /// Starts from a past in which every value was `value`, and returns F.
    pub(super) fn start(&self, value: T, state: &mut [T; STATE]) -> T {
        state.fill(value);
        let mut total = crate::real::sum(&self.near) * value;
        for (node, sum) in state.iter_mut().enumerate().take(NODES) {
            let (decay, weight) = (self.decays[node % NODES], self.weights[node % NODES]);
            let rate = -log(decay.min(1.0 - f64::EPSILON));
            *sum = value * (expm1(-rate * (LAGS - NEAR) as f64) / expm1(-rate));
            total = total + weight * *sum;
        }
        total
    }

    /// The value so many periods before `period`.
    #[inline(always)]
    pub(super) fn past(state: &[T; STATE], period: u64, back: usize) -> T {
        state[NODES + (period as usize).wrapping_sub(back) % KEPT]
    }

    /// Takes in a period's value, and returns the next period's F.
    #[inline(always)]
    pub(super) fn step(&self, value: T, period: u64, state: &mut [T; STATE]) -> T {
        state[NODES + period as usize % KEPT] = value;
        let entering = Self::past(state, period, NEAR);
        let leaving = Self::past(state, period, LAGS);
        let mut near = T::default();
        for lag in 0..NEAR {
            near = near + self.near[lag] * Self::past(state, period, lag);
        }
        let mut far = T::default();
        let nodes = self.weights.iter().zip(self.decays.iter().zip(&self.remainders));
        for (sum, (weight, (decay, remainder))) in state.iter_mut().zip(nodes) {
            *sum = *sum * *decay + entering - leaving * *remainder;
            far = far + *weight * *sum;
        }
        near + far
    }
}
