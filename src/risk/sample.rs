//! Risk from simulated returns.

use super::Risk;
use crate::access::Access;
use crate::distribution::{Tail, sample_tail, tail_count};
use crate::linalg::{mean, select};
use libm::sqrt;

/// Risk estimated from simulated paths.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SimulatedRisk {
    /// Of the sum of the portfolio's daily returns over the horizon.
    pub risk: Risk,
    /// The Monte Carlo standard error of the VaR.
    pub var_error: f64,
    /// The Monte Carlo standard error of the ES.
    pub es_error: f64,
    /// With [`revalue`](crate::engine::SimulationOptions::revalue), the same paths in money.
    pub revalued: Option<RevaluedRisk>,
}

/// The risk of the change in value Σ wᵢ·(exp(rᵢ) − 1), where rᵢ is an asset's log return over the whole
/// horizon, in the units of the returns. No long holding then loses more than it is worth. A
/// [level](crate::engine::Engine::set_levels) counts by its difference.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RevaluedRisk {
    /// Of holdings that are bought today and kept.
    pub risk: Risk,
    /// The Monte Carlo standard error of the VaR.
    pub var_error: f64,
    /// The Monte Carlo standard error of the ES.
    pub es_error: f64,
}

impl SimulatedRisk {
    pub(crate) fn into_revalued(self) -> RevaluedRisk {
        RevaluedRisk { risk: self.risk, var_error: self.var_error, es_error: self.es_error }
    }

    /// From one return for each path, which are reordered.
    pub(crate) fn of(returns: &mut [f64], tail: Tail) -> Self {
        let count = returns.len() as f64;
        let level = tail.level;
        let average = mean(returns);
        let variance =
            returns.iter().map(|value| (value - average) * (value - average)).sum::<f64>() / count;
        returns.iter_mut().for_each(|value| *value *= tail.sign());
        let losses = sample_tail(returns, level);
        let rank = tail_count(level, returns.len());
        let excesses = returns.span(0..rank).iter().map(|value| -losses.var - value);
        let (first, second) = excesses.fold((0.0, 0.0), |(first, second), excess| {
            (first + excess / count, second + excess * excess / count)
        });
        // The number of paths in the tail is binomial; two of its standard deviations either side of
        // the quantile show how far that moves it.
        let spread = sqrt(count * level * (1.0 - level));
        let reach = libm::ceil(2.0 * spread) as usize;
        let (low, high) = (rank.saturating_sub(reach).max(1), (rank + reach).min(returns.len()));
        let width = select(returns, high) - select(returns.span_mut(0..high), low);
        Self {
            risk: Risk {
                mean: average,
                volatility: sqrt(variance),
                var: losses.var,
                es: losses.es,
            },
            var_error: width * spread / (high - low).max(1) as f64,
            es_error: sqrt((second - first * first).max(0.0) / count) / level,
            revalued: None,
        }
    }
}
