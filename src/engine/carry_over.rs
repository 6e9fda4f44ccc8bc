//! What an autoregressive mean carries from one day's shock into the later days' returns.
//!
//! The return over a horizon is Σ Sₖ·ε, where ε is the shock k days before the last, and Sₖ sums the
//! mean's impulse responses up to lag k. So its covariance is Σ Sₖ·H·Sₖ′, and not the sum of the days'
//! H. For each asset's own autoregression Sₖ is diagonal. A vector mean adds K·Sₖ₋₁.

use super::VectorMean;
use crate::access::{Access, clamp};
use crate::limits::MAX_LAGS;
use crate::linalg::{Dense, add_scaled, dot};
use crate::volatility::Bank;
use crate::workspace::Arena;

/// An explosive mean could otherwise overflow.
const MAX_RESPONSE: f64 = 1e50;

/// Writes, for each day, the multiple of an asset's shock that its own mean puts in the total.
pub(super) fn own_responses(bank: &Bank, asset: usize, responses: &mut [f64]) {
    // An ensemble's members all see the same returns, so its mean has their average coefficients.
    let mut coefficients = [0.0; MAX_LAGS];
    for member in bank.members(asset) {
        add_scaled(&mut coefficients, member.weight, &member.parameters.ar);
    }
    let mut of_residuals = [0.0; MAX_LAGS];
    if let Some(model) = bank.general_model(asset) {
        [coefficients, of_residuals] = model.carried();
    }
    let mut later = [0.0; MAX_LAGS];
    for (days_left, slot) in responses.iter_mut().rev().enumerate() {
        let direct = 1.0 + of_residuals.iter().take(days_left).sum::<f64>();
        *slot = clamp(direct + dot(&coefficients, &later), -MAX_RESPONSE, MAX_RESPONSE);
        later = core::array::from_fn(|lag| if lag == 0 { *slot } else { later.at(lag - 1) });
    }
}

/// The total covariance under a vector mean, at a cost of assets³ a day.
pub(super) struct VectorCarry<'a> {
    /// Sₖ.
    response: Dense<'a>,
    shock: Dense<'a>,
    scratch: Dense<'a>,
    total: Dense<'a>,
}

impl<'a> VectorCarry<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        let [response, shock, scratch, total] =
            [(); 4].map(|()| Dense::carve(arena, assets, assets));
        Self { response, shock, scratch, total }
    }

    /// Adds the day before the one added last, given each asset's `own` response and the covariance
    /// of the day's `shock`.
    pub(super) fn add_day(
        &mut self,
        mean: &VectorMean,
        own: &dyn Fn(usize) -> f64,
        shock: &dyn Fn(usize, usize) -> f64,
    ) {
        let assets = self.total.rows();
        for i in 0..assets {
            let row = self.scratch.row_mut(i);
            row.fill(0.0);
            row.set(i, own(i));
            for (j, effect) in mean.transition.row(i, assets).iter().enumerate() {
                add_scaled(row, *effect, self.response.row(j));
            }
            row.iter_mut().for_each(|value| *value = clamp(*value, -MAX_RESPONSE, MAX_RESPONSE));
            (0..=i).for_each(|j| self.shock[(i, j)] = shock(i, j));
        }
        core::mem::swap(&mut self.response, &mut self.scratch);
        self.shock.mirror_lower();
        for i in 0..assets {
            let row = self.scratch.row_mut(0);
            for (j, slot) in row.iter_mut().enumerate() {
                *slot = dot(self.response.row(i), self.shock.row(j));
            }
            (0..=i).for_each(|j| self.total[(i, j)] += dot(row, self.response.row(j)));
        }
    }

    pub(super) fn total(&self, i: usize, j: usize) -> f64 {
        self.total[(i.max(j), i.min(j))]
    }
}
