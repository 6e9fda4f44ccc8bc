//! EGARCH: ln h = ω + Σ α·(|z| − √(2/π)) + Σ γ·z + Σ β·ln h.

use super::{Description, Lagged, News, Presample, Today, Variance};
use crate::distribution::Halves;
use crate::error::Result;
use crate::limits::MAX_LAGS;
use crate::optimize::Boundaries;
use crate::real::{Scalar, sum};
use crate::volatility::general::{Bounds, Terms};
use crate::volatility::parameters::NORMAL_MEAN_ABSOLUTE;
use crate::volatility::{AssetSpec, Order};

/// A fit also carries how the pending levels answer to the first day's. That response is divided by
/// its size every so many days, and the last value sums the logarithms of those sizes.
const RESPONSE: usize = MAX_LAGS + 1;
const RESCALE_DAYS: u64 = 16;

#[derive(Clone, Copy)]
pub(crate) struct Egarch<T>(Lagged<T>);

fn terms(order: Order, terms: &mut Terms) -> Result<()> {
    terms.single(c"omega", Bounds::FREE);
    terms.lags(c"alpha", order.p, Bounds::FREE);
    terms.lags(c"gamma", order.o, Bounds::FREE);
    let beta = terms.lags(c"beta", order.q, Bounds::new(0.0, 1e6, Boundaries::MEMORY));
    terms.at_most(terms.cap(), Boundaries::PERSISTENCE, beta.map(|beta| (beta, 1)));
    Ok(())
}

fn size_of<T: Scalar>(response: &[T]) -> T {
    response.iter().fold(T::constant(1e-100), |size, value| size + value.abs())
}

impl<T: Scalar> Egarch<T> {
    /// A level that is higher by x makes z lower by x·z/2.
    #[inline(never)]
    fn respond(&self, size: T, z: T, period: u64, response: &mut [T; RESPONSE]) {
        let Lagged { alpha, gamma, beta, longest, .. } = &self.0;
        let first = response[0];
        for lag in 0..MAX_LAGS.min(*longest) {
            let later = if lag + 1 < MAX_LAGS { response[lag + 1] } else { T::default() };
            response[lag] =
                (beta[lag] - (alpha[lag] * size + gamma[lag] * z) * 0.5) * first + later;
        }
        if period.is_multiple_of(RESCALE_DAYS) {
            let [pending @ .., ln_size] = response;
            let size = size_of(pending);
            pending.iter_mut().take(*longest).for_each(|value| *value = *value / size);
            *ln_size = *ln_size + size.ln();
        }
    }
}

impl<T: Scalar> Variance<T> for Egarch<T> {
    const DESCRIPTION: Description = Description {
        name: c"egarch",
        usual_order: Order::new(1, 1, 1),
        state: MAX_LAGS,
        fit_state: RESPONSE,
        is_linear: false,
        is_logarithmic: true,
        curve: Boundaries::INVERTIBILITY,
        terms,
        base: |order| AssetSpec::egarch(order.p, order.o, order.q),
        starts: |base, offer| offer(&[&[base.omega], &base.alpha, &base.gamma, &base.beta]),
    };

    fn new(order: Order, values: &[T]) -> Self {
        Self(Lagged::new(order, values))
    }

    fn start(&self, presample: &Presample<T>, state: &mut [T]) {
        self.0.settle(T::default(), T::default(), presample.variance.ln(), state);
        if let Some(response) = state.get_mut(MAX_LAGS).filter(|_| T::HAS_SLOPES) {
            *response = T::constant(1.0);
        }
    }

    #[inline(always)]
    fn step(&self, today: &Today<T>, state: &mut [T]) {
        let mut z = T::default();
        let size = match today.news {
            News::Residual(residual) => {
                z = residual / today.variance.sqrt();
                z.abs()
            }
            News::Expected(halves) => halves.gains + halves.losses,
        };
        self.0.advance(size + -NORMAL_MEAN_ABSOLUTE, z, today.level, state);
        let response = state.get_mut(MAX_LAGS..).and_then(|rest| rest.first_chunk_mut());
        if let Some(response) = response.filter(|_| T::HAS_SLOPES) {
            let is_seen = matches!(today.news, News::Residual(_));
            self.respond(size * f64::from(is_seen), z, today.period, response);
        }
    }

    fn persistence(&self, _: &Halves<T>) -> Option<T> {
        Some(sum(&self.0.beta))
    }

    #[inline(always)]
    fn variance(&self, level: T, _: &[T]) -> T {
        level.exp()
    }

    fn level(&self, variance: T) -> T {
        variance.ln()
    }

    fn power(&self) -> T {
        T::constant(1.0)
    }

    /// Over the sample the filter must forget its start by a factor of e at least.
    fn excess(&self, _: &Halves<T>, _: f64, state: &[T], periods: u64) -> Option<T> {
        let [pending @ .., ln_size] = state.get(MAX_LAGS..)?.first_chunk::<RESPONSE>()?;
        Some((*ln_size + size_of(pending).ln() + 1.0) * (1.0 / periods.max(1) as f64))
    }
}
