//! GARCH and GJR: h = ω + Σ α·ε² + Σ γ·ε²·1{ε<0} + Σ β·h.

use super::{Description, Lagged, News, Presample, Today, Variance};
use crate::distribution::Halves;
use crate::error::Result;
use crate::limits::MAX_LAGS;
use crate::optimize::Boundaries;
use crate::real::{Scalar, sum};
use crate::volatility::general::{Bounds, Terms};
use crate::volatility::{AssetSpec, Order};

#[derive(Clone, Copy)]
pub(crate) struct Garch<T>(Lagged<T>);

fn terms(order: Order, terms: &mut Terms) -> Result<()> {
    terms.single(c"omega", Bounds::INTERCEPT);
    let alpha = terms.lags(c"alpha", order.p, Bounds::new(0.0, 1e6, Boundaries::SHOCK));
    let gamma = terms.lags(c"gamma", order.o, Bounds::FREE);
    terms.lags(c"beta", order.q, Bounds::new(0.0, 1e6, Boundaries::MEMORY));
    for (lag, gamma) in gamma.enumerate() {
        let alpha = alpha.clone().nth(lag).map(|alpha| (alpha, -1));
        terms.at_most(0.0, Boundaries::ASYMMETRY, alpha.into_iter().chain([(gamma, -1)]));
    }
    Ok(())
}

impl<T: Scalar> Variance<T> for Garch<T> {
    const DESCRIPTION: Description = Description {
        name: c"garch",
        usual_order: Order::new(1, 0, 1),
        state: MAX_LAGS,
        fit_state: 0,
        is_linear: true,
        is_logarithmic: false,
        curve: Boundaries::PERSISTENCE,
        terms,
        base: |order| AssetSpec::gjr(order.p, order.o, order.q),
        starts: |base, offer| offer(&[&[base.omega], &base.alpha, &base.gamma, &base.beta]),
    };

    fn new(order: Order, values: &[T]) -> Self {
        Self(Lagged::new(order, values))
    }

    fn start(&self, presample: &Presample<T>, state: &mut [T]) {
        self.0.settle(presample.variance, presample.variance * 0.5, presample.variance, state);
    }

    #[inline(always)]
    fn step(&self, today: &Today<T>, state: &mut [T]) {
        let square = today.square();
        let downside = match today.news {
            News::Residual(residual) => square * f64::from(residual.value() < 0.0),
            News::Expected(halves) => square * halves.losses,
        };
        self.0.advance(square, downside, today.level, state);
    }

    fn persistence(&self, halves: &Halves<T>) -> Option<T> {
        Some(sum(&self.0.alpha) + sum(&self.0.gamma) * halves.losses + sum(&self.0.beta))
    }

    fn excess(&self, halves: &Halves<T>, cap: f64, _: &[T], _: u64) -> Option<T> {
        Some(self.persistence(halves)? + -cap)
    }
}
