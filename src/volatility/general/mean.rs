//! The conditional mean.
//!
//! With m = μ + λ·σᵖ + Σ b·x, an autoregression's is m + Σ φ·r, over the earlier returns r, as in
//! `arch`. An ARMA's is m + Σ φ·(r − m) + Σ θ·ε, as in rugarch. The state holds, for each coming day,
//! the part of those sums that is known.

use super::terms::{LARGEST_ROOT, Layout};
use super::{Regressors, columns};
use crate::access::Access;
use crate::limits::{MAX_LAGS, MAX_MAGNITUDE, MAX_REGRESSORS};
use crate::real::Scalar;
use crate::volatility::{InMean, Mean};

/// Σ weight·regressor.
#[derive(Clone, Copy, Default)]
pub(super) struct Loadings<T> {
    terms: [(T, usize); MAX_REGRESSORS],
    count: usize,
}

impl<T: Scalar> Loadings<T> {
    pub(super) fn assign(&mut self, mask: u8, weights: &[T]) {
        let given = weights.iter().copied().zip(columns(mask));
        self.count = self.terms.iter_mut().zip(given).map(|(slot, term)| *slot = term).count();
    }

    #[inline(always)]
    pub(super) fn added_to(&self, mut total: T, regressors: &Regressors) -> T {
        for (weight, column) in self.terms.iter().take(self.count) {
            total = total + *weight * regressors[column % MAX_REGRESSORS];
        }
        total
    }
}

pub(super) type MeanState<T> = [T; MAX_LAGS];

#[derive(Clone, Copy, Default)]
pub(super) struct MeanModel<T> {
    mu: T,
    lambda: T,
    in_mean: Option<InMean>,
    loadings: Loadings<T>,
    pub(super) ar: [T; MAX_LAGS],
    pub(super) ma: [T; MAX_LAGS],
    longest: usize,
    form: Mean,
}

impl<T: Scalar> MeanModel<T> {
    pub(super) fn assign(&mut self, layout: &Layout, values: &[T]) {
        let spec = &layout.spec;
        self.mu = if spec.mean == Mean::Zero { T::default() } else { values.at(0) };
        self.lambda = layout.lambda().map_or_else(T::default, |place| values.at(place));
        self.in_mean = spec.in_mean;
        self.loadings.assign(spec.mean_regressors, values.span(layout.mean_regressors()));
        for (own, places) in [(&mut self.ar, layout.ar()), (&mut self.ma, layout.ma())] {
            own.fill(T::default());
            own.assign(values.span(places));
        }
        self.longest = spec.mean.longest();
        self.form = spec.mean;
    }

    fn is_arma(&self) -> bool {
        matches!(self.form, Mean::Arma { .. })
    }

    /// Before the sample an autoregression's returns are `last_return`, and an ARMA's are at m.
    pub(super) fn start(&self, last_return: f64, state: &mut MeanState<T>) {
        let past = if self.is_arma() { 0.0 } else { last_return };
        let mut total = T::default();
        for (slot, ar) in state.iter_mut().rev().zip(self.ar.iter().rev()) {
            total = total + *ar * past;
            *slot = total;
        }
    }

    #[inline(always)]
    pub(super) fn expect(&self, variance: T, regressors: &Regressors, state: &MeanState<T>) -> T {
        let mut mean = self.loadings.added_to(self.mu, regressors);
        match self.in_mean {
            Some(InMean::Volatility) => mean = mean + self.lambda * variance.sqrt(),
            Some(InMean::Variance) => mean = mean + self.lambda * variance,
            None => {}
        }
        if self.longest > 0 {
            mean = mean + state[0];
        }
        if T::HAS_SLOPES { mean } else { mean.within(-MAX_MAGNITUDE, MAX_MAGNITUDE) }
    }

    /// Takes in a day with this `mean` and `residual`.
    #[inline(always)]
    pub(super) fn step(&self, mean: T, residual: T, state: &mut MeanState<T>) {
        if self.longest == 0 {
            return;
        }
        let past = residual + if self.is_arma() { state[0] } else { mean };
        for lag in 0..self.longest.min(MAX_LAGS) {
            let later = state.get(lag + 1).copied().unwrap_or_default();
            state[lag] = self.ar[lag] * past + self.ma[lag] * residual + later;
        }
        if !T::HAS_SLOPES {
            state[0] = state[0].within(-MAX_MAGNITUDE, MAX_MAGNITUDE);
        }
    }

    /// At or below zero if an ARMA is stationary and invertible. A single lag has bounds for that.
    pub(super) fn excess(&self) -> Option<T> {
        let polynomials =
            [(&self.ar, 1.0, self.form.lags()), (&self.ma, -1.0, self.form.shock_lags())];
        let longer = polynomials.into_iter().filter(|(_, _, lags)| self.is_arma() && *lags > 1);
        let largest =
            longer.map(|(own, sign, lags)| largest_reflection(own.map(|term| term * sign), lags));
        largest.reduce(larger).map(|reflection| reflection + -LARGEST_ROOT)
    }
}

pub(super) fn larger<T: Scalar>(first: T, second: T) -> T {
    if second.value() > first.value() { second } else { first }
}

/// Levinson's recursion, backwards. The roots of 1 − Σ aₖ·Lᵏ lie outside the unit circle if each
/// reflection coefficient is smaller than one.
#[inline(never)]
fn largest_reflection<T: Scalar>(mut terms: [T; MAX_LAGS], lags: usize) -> T {
    let mut largest = T::default();
    for last in (0..lags.min(MAX_LAGS)).rev() {
        let reflection = terms.at(last);
        largest = larger(largest, reflection.abs());
        if largest.value() >= 1.0 {
            break;
        }
        let old = terms;
        let scale = (reflection * reflection).complement().recip();
        for lag in 0..last {
            terms.set(lag, (old.at(lag) + reflection * old.at(last - 1 - lag)) * scale);
        }
    }
    largest
}
