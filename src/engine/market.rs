//! What a factor model says about the market.

use super::{Engine, Structure};
use crate::access::{Access, ratio};
use crate::error::{Error, ErrorKind, Result};
use crate::simd::flat;
use crate::volatility::Parameters;

/// The market factor of a [factor model](crate::correlation::Dynamics::Factor).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarketFactor<'e> {
    /// The portfolio whose return, less its mean, is the factor. Its absolute weights sum to one.
    pub weights: &'e [f64],
    /// Each asset's sensitivity to it. An asset's own model is of what that leaves.
    pub betas: &'e [f64],
    /// The factor's volatility model, unless that has only [`coefficients`](Engine::coefficients).
    pub parameters: Option<Parameters>,
    /// Its volatility for the next period; NaN while the engine awaits regressors.
    pub volatility: f64,
    /// The smallest level whose VaR is the sample's own. Below it, the tail is a generalised Pareto
    /// one that was fitted to the sample's worst days.
    pub sampled_level: f64,
}

pub(crate) const NO_FACTOR: Error =
    Error::new(ErrorKind::Unsupported, c"the model has no market factor");

impl Engine<'_> {
    /// The market factor, if the model has one.
    pub fn market_factor(&self) -> Option<MarketFactor<'_>> {
        let factor = self.process.structure.factor()?;
        let bank = &self.process.bank;
        let volatility = flat(factor.series_volatilities(bank.volatilities())).at(factor.index());
        Some(MarketFactor {
            weights: factor.loadings.weights,
            betas: factor.loadings.betas,
            parameters: bank.member(factor.index(), 0).map(|member| member.parameters),
            volatility: if self.awaits_regressors() { f64::NAN } else { volatility },
            sampled_level: factor.table()?.edge,
        })
    }

    /// The share of a portfolio's next-period variance that moves with the market factor: the square
    /// of their correlation.
    pub fn market_share(&self, weights: &[f64]) -> Result<f64> {
        self.process.structure.factor().ok_or(NO_FACTOR)?;
        let moments = self.moments(weights)?;
        Ok(ratio(moments.lean * moments.lean, moments.variance).min(1.0))
    }
}
