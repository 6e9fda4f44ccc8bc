//! Engle and Lee's component GARCH. The variance h reverts to a level q, which reverts more slowly:
//!
//! ```text
//! q = ω + ρ·q₋₁ + φ·(ε² − h₋₁)
//! h = q + α·(ε² − q₋₁) + β·(h₋₁ − q₋₁)
//! ```
//!
//! The state is q and h − q.

use super::{Description, Offer, Presample, Today, Variance};
use crate::distribution::Halves;
use crate::error::{ErrorKind, Result, ensure};
use crate::optimize::Boundaries;
use crate::real::Scalar;
use crate::volatility::general::{Bounds, Terms};
use crate::volatility::{AssetSpec, Order, Parameters};

const ORDER: Order = Order::new(1, 0, 1);

#[derive(Clone, Copy, Default)]
pub(crate) struct Component<T> {
    omega: T,
    alpha: T,
    beta: T,
    rho: T,
    phi: T,
}

/// α + β ≤ ρ tells the two parts apart, and with φ ≤ β keeps the variance positive.
fn terms(order: Order, terms: &mut Terms) -> Result<()> {
    ensure(order == ORDER, ErrorKind::Unsupported, c"component GARCH has the order (1, 0, 1)")?;
    terms.single(c"omega", Bounds::INTERCEPT);
    let alpha = terms.lags(c"alpha", 1, Bounds::new(0.0, 1.0, Boundaries::SHOCK)).start;
    let beta = terms.lags(c"beta", 1, Bounds::new(0.0, 1.0, Boundaries::MEMORY)).start;
    let rho = terms.single(c"rho", Bounds::new(0.0, terms.cap(), Boundaries::PERSISTENCE));
    let phi = terms.single(c"phi", Bounds::new(0.0, 1.0, Boundaries::SHOCK));
    terms.at_most(0.0, Boundaries::MEMORY, [(alpha, 1), (beta, 1), (rho, -1)]);
    terms.at_most(0.0, Boundaries::MEMORY, [(phi, 1), (beta, -1)]);
    Ok(())
}

/// The GARCH's news is shared between a slower level and a transitory part that lasts weeks, or days.
/// With α = 0 the level is the GARCH itself.
fn starts(garch: &Parameters, offer: Offer) {
    let (news, persistence) = (garch.alpha.sum(), garch.persistence());
    let rho = 1.0 - 0.3 * (1.0 - persistence).max(1e-3);
    offer(&[&[0.3 * garch.omega, 0.8 * news, 0.96 * persistence - 0.8 * news, rho, 0.3 * news]]);
    offer(&[&[0.7 * garch.omega, 0.05, 0.4, 1.0 - 0.7 * (1.0 - persistence), 0.7 * news]]);
    offer(&[&[garch.omega, 0.0, 0.5 * (news + persistence), persistence, news]]);
}

impl<T: Scalar> Variance<T> for Component<T> {
    const DESCRIPTION: Description = Description {
        name: c"component",
        usual_order: ORDER,
        state: 2,
        fit_state: 0,
        is_linear: true,
        is_logarithmic: false,
        curve: Boundaries::NONE,
        terms,
        base: |_| AssetSpec::garch(1, 1),
        starts,
    };

    fn new(_: Order, values: &[T]) -> Self {
        let &[omega, alpha, beta, rho, phi] = values else { return Self::default() };
        Self { omega, alpha, beta, rho, phi }
    }

    fn start(&self, presample: &Presample<T>, state: &mut [T]) {
        let [level, ..] = state else { return };
        *level = self.omega + self.rho * presample.variance;
    }

    #[inline(always)]
    fn step(&self, today: &Today<T>, state: &mut [T]) {
        let [level, transitory, ..] = state else { return };
        let square = today.square();
        *level = self.omega + self.rho * today.level + self.phi * (square - today.variance);
        *transitory =
            self.alpha * (square - today.level) + self.beta * (today.variance - today.level);
    }

    fn persistence(&self, _: &Halves<T>) -> Option<T> {
        Some(self.rho)
    }

    #[inline(always)]
    fn variance(&self, level: T, state: &[T]) -> T {
        level + state.get(1).copied().unwrap_or_default()
    }
}
