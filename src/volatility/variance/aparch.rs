//! Ding, Granger and Engle's APARCH: σ^δ = ω + Σ α·(|ε| − γ·ε)^δ + Σ β·σ^δ.

use super::{Description, Lagged, News, Offer, Presample, Today, Variance};
use crate::distribution::Halves;
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MAX_LAGS;
use crate::optimize::Boundaries;
use crate::real::{Scalar, sum};
use crate::volatility::general::{Bounds, Terms};
use crate::volatility::{AssetSpec, Lags, Order, Parameters};
use libm::sqrt;

/// At ±1 one side has no effect, and no finite derivative.
const LARGEST_GAMMA: f64 = 0.9997;

#[derive(Clone, Copy)]
pub(crate) struct Aparch<T> {
    /// With the weights of |ε|^δ in place of α and γ: α·(1 − γ)^δ after a gain, α·(1 + γ)^δ after a loss.
    sides: Lagged<T>,
    alpha: [T; MAX_LAGS],
    first_gamma: T,
    delta: T,
    half_delta: T,
    /// 2/δ.
    to_variance: T,
}

fn terms(order: Order, terms: &mut Terms) -> Result<()> {
    let message = c"APARCH cannot have more asymmetry lags than shock lags";
    ensure(order.o <= order.p, ErrorKind::InvalidArgument, message)?;
    terms.single(c"omega", Bounds::INTERCEPT);
    terms.lags(c"alpha", order.p, Bounds::new(0.0, 1e6, Boundaries::SHOCK));
    terms.lags(
        c"gamma",
        order.o,
        Bounds::new(-LARGEST_GAMMA, LARGEST_GAMMA, Boundaries::ASYMMETRY),
    );
    terms.lags(c"beta", order.q, Bounds::new(0.0, 1e6, Boundaries::MEMORY));
    terms.single(c"delta", Bounds::new(0.05, 4.0, Boundaries::SHAPE));
    Ok(())
}

/// At δ = 2 it is the GJR whose weights are α·(1 − γ)² and α·(1 + γ)². Daily returns are nearer to 1.
fn starts(gjr: &Parameters, offer: Offer) {
    let gain = |lag| sqrt(gjr.alpha.or_zero(lag).max(0.0));
    let loss = |lag| sqrt((gjr.alpha.or_zero(lag) + gjr.gamma.or_zero(lag)).max(0.0));
    let middle = |lag| 0.5 * (gain(lag) + loss(lag));
    let alpha = Lags::from_fn(gjr.alpha.len(), |lag| middle(lag) * middle(lag));
    let gamma = |share: f64| {
        Lags::from_fn(gjr.gamma.len(), |lag| share * (loss(lag) / middle(lag).max(1e-100) - 1.0))
    };
    let stronger = Lags::from_fn(alpha.len(), |lag| 1.4 * alpha.or_zero(lag));
    offer(&[&[1.1 * gjr.omega], &stronger, &gamma(0.9), &gjr.beta, &[1.3]]);
    offer(&[&[gjr.omega], &alpha, &gamma(1.0), &gjr.beta, &[2.0]]);
}

impl<T: Scalar> Variance<T> for Aparch<T> {
    const DESCRIPTION: Description = Description {
        name: c"aparch",
        usual_order: Order::new(1, 1, 1),
        state: MAX_LAGS,
        fit_state: 0,
        is_linear: false,
        is_logarithmic: false,
        curve: Boundaries::PERSISTENCE,
        terms,
        base: |order| AssetSpec::gjr(order.p, order.o, order.q),
        starts,
    };

    fn new(order: Order, values: &[T]) -> Self {
        let mut sides = Lagged::new(order, values);
        let delta = values.last().copied().unwrap_or_default();
        let alpha = sides.alpha;
        let first_gamma = sides.gamma[0];
        for (gain, loss) in sides.alpha.iter_mut().zip(&mut sides.gamma).take(order.p) {
            let (alpha, gamma) = (*gain, *loss);
            *gain = alpha * gamma.complement().pow(delta);
            *loss = alpha * (gamma + 1.0).pow(delta);
        }
        Self {
            sides,
            alpha,
            first_gamma,
            delta,
            half_delta: delta * 0.5,
            to_variance: delta.recip() * 2.0,
        }
    }

    /// Earlier shocks have no sign, as in `arch`.
    fn start(&self, presample: &Presample<T>, state: &mut [T]) {
        let level = self.level(presample.variance);
        let unsigned = Lagged { alpha: self.alpha, ..self.sides };
        unsigned.settle(level * presample.news, T::default(), level, state);
    }

    #[inline(always)]
    fn step(&self, today: &Today<T>, state: &mut [T]) {
        let (gain, loss) = match today.news {
            News::Residual(residual) => {
                // A small power would magnify the rounding of a residual that is zero.
                let size = ((residual * residual + today.negligible).ln() * self.half_delta).exp();
                let is_loss = f64::from(residual.value() < 0.0);
                (size * (1.0 - is_loss), size * is_loss)
            }
            News::Expected(halves) => (today.level * halves.gains, today.level * halves.losses),
        };
        self.sides.advance(gain, loss, today.level, state);
    }

    fn persistence(&self, halves: &Halves<T>) -> Option<T> {
        let Lagged { alpha: gain, gamma: loss, beta, .. } = &self.sides;
        Some(sum(gain) * halves.gains + sum(loss) * halves.losses + sum(beta))
    }

    #[inline(always)]
    fn variance(&self, level: T, _: &[T]) -> T {
        (level.ln() * self.to_variance).exp()
    }

    fn level(&self, variance: T) -> T {
        (variance.ln() * self.half_delta).exp()
    }

    fn power(&self) -> T {
        self.delta
    }

    fn news(&self, residual: T) -> T {
        (residual.abs() - self.first_gamma * residual).pow(self.delta)
    }

    fn excess(&self, halves: &Halves<T>, cap: f64, _: &[T], _: u64) -> Option<T> {
        Some(self.persistence(halves)? + -cap)
    }
}
