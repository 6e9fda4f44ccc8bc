//! Baillie, Bollerslev and Mikkelsen's FIGARCH(1, d, 1), in the ARCH(∞) form cut at N = 1000 lags:
//!
//! ```text
//! h = ω/(1 − β) + Σ λₖ·ε²ₜ₋ₖ        λ₁ = φ − β + d        λₖ = β·λₖ₋₁ + δₖ − φ·δₖ₋₁
//! ```
//!
//! With the [fractional difference](super::fractional) F = Σ δₖ·ε²ₜ₋ₖ, that is
//!
//! ```text
//! h = ω + β·h₋₁ + (φ − β)·ε² + F − φ·F₋₁ + (φ·δ_N − β·λ_N)·ε²ₜ₋N₋₁
//! ```
//!
//! The state is h, F and that of the difference.

use super::fractional::{self, Fractional, LAGS, next_weight};
use super::{Description, Offer, Presample, Today, Variance};
use crate::distribution::Halves;
use crate::error::{ErrorKind, Result, ensure};
use crate::optimize::Boundaries;
use crate::real::Scalar;
use crate::volatility::general::{Bounds, Terms};
use crate::volatility::{AssetSpec, Order, Parameters};

const ORDER: Order = Order::new(1, 0, 1);

#[derive(Clone, Copy)]
pub(crate) struct Figarch<T> {
    omega: T,
    phi: T,
    beta: T,
    difference: Fractional<T>,
    /// The weight that takes back what the cut leaves out.
    cut: T,
    /// Σ λ.
    total: T,
}

/// `arch`'s constraints, under which no λ is negative.
fn terms(order: Order, terms: &mut Terms) -> Result<()> {
    ensure(order == ORDER, ErrorKind::Unsupported, c"FIGARCH has the order (1, 0, 1)")?;
    terms.single(c"omega", Bounds::INTERCEPT);
    let phi = terms.single(c"phi", Bounds::new(0.0, 0.5, Boundaries::SHOCK));
    let d = terms.single(c"d", Bounds::new(0.0, terms.cap(), Boundaries::PERSISTENCE));
    let beta = terms.lags(c"beta", 1, Bounds::new(0.0, terms.cap(), Boundaries::MEMORY)).start;
    terms.at_most(1.0, Boundaries::PERSISTENCE, [(phi, 2), (d, 1)]);
    terms.at_most(0.0, Boundaries::SHOCK, [(beta, 1), (phi, -1), (d, -1)]);
    Ok(())
}

/// The first weight λ₁ is the GARCH's α. At d = 1 the model is an integrated GARCH, and at d = 0 one
/// with a persistence of φ.
fn starts(garch: &Parameters, offer: Offer) {
    let news = garch.alpha.sum().min(0.4);
    offer(&[&[0.04, 0.2, 0.45, 0.65 - news]]);
    offer(&[&[0.01, 0.02, 0.92, 0.94 - news]]);
    offer(&[&[0.4, 0.2, 0.1, 0.1]]);
}

impl<T: Scalar> Variance<T> for Figarch<T> {
    const DESCRIPTION: Description = Description {
        name: c"figarch",
        usual_order: ORDER,
        state: 2 + fractional::STATE,
        fit_state: 0,
        is_linear: true,
        is_logarithmic: false,
        curve: Boundaries::NONE,
        terms,
        base: |_| AssetSpec::garch(1, 1),
        starts,
    };

    fn new(_: Order, values: &[T]) -> Self {
        let [omega, phi, d, beta] = values.first_chunk().copied().unwrap_or_default();
        let mut delta = d;
        let mut lambda = phi - beta + d;
        let mut total = lambda;
        for lag in 1..LAGS {
            let next = next_weight(delta, d, lag);
            lambda = beta * lambda + next - phi * delta;
            total = total + lambda;
            delta = next;
        }
        let cut = phi * delta - beta * lambda;
        Self { omega, phi, beta, difference: Fractional::new(d), cut, total }
    }

    fn start(&self, presample: &Presample<T>, state: &mut [T]) {
        let [level, sum, rest @ ..] = state else { return };
        let Some(rest) = rest.first_chunk_mut() else { return };
        *level = self.omega / self.beta.complement() + self.total * presample.variance;
        *sum = self.difference.start(presample.variance, rest);
    }

    #[inline(always)]
    fn step(&self, today: &Today<T>, state: &mut [T]) {
        let [level, sum, rest @ ..] = state else { return };
        let Some(rest) = rest.first_chunk_mut() else { return };
        let square = today.square();
        let earlier = core::mem::replace(sum, self.difference.step(square, today.period, rest));
        let oldest = Fractional::past(rest, today.period, LAGS);
        let news = self.phi * (square - earlier) + *sum + self.cut * oldest;
        *level = self.omega + news + self.beta * (today.level - square);
    }

    fn persistence(&self, _: &Halves<T>) -> Option<T> {
        None
    }

    fn rest(&self, omega: T, _: &Halves<T>) -> T {
        omega / (self.beta.complement() * self.total.complement())
    }
}
