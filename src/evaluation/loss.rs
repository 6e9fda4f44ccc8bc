//! Scores of VaR and ES forecasts: the lower, the better.

use super::Forecasts;
use super::outcome::{Testable, Untestable, finite, require};
use crate::access::Access;
use crate::error::{Result, ensure_length};
use libm::log;

/// A loss function. Below, L is the day's realised loss and α the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// (1 − α)(L − VaR) on a violation, α(VaR − L) otherwise.
    Quantile,
    /// The quantile loss, times L/VaR on a violation. That day's VaR must be positive.
    Regulatory,
    /// Taylor's asymmetric Laplace score of VaR and ES: ln(ES/(1 − α)) + quantile loss/(α·ES).
    /// Every ES must be positive.
    Joint,
    /// max(L − VaR, 0)/(α·ES) + VaR/ES + ln ES − 1. Every ES must be positive.
    Fz0,
}

impl Forecasts<'_> {
    /// The loss, summed over the days.
    pub fn loss(&self, loss: Loss) -> Testable<f64> {
        finite((0..self.days()).map(|day| self.loss_on(loss, day)).sum::<Testable<f64>>()?)
    }

    /// Writes each day's loss and returns their sum. An undefined loss leaves `daily` untouched.
    pub fn daily_losses(&self, loss: Loss, daily: &mut [f64]) -> Result<Testable<f64>> {
        ensure_length(daily.len(), self.days(), c"the output must hold one loss for each day")?;
        Ok(self.loss(loss).inspect(|_| {
            for (day, slot) in daily.iter_mut().enumerate() {
                *slot = self.loss_on(loss, day).unwrap_or_default();
            }
        }))
    }

    #[inline]
    fn loss_on(&self, loss: Loss, day: usize) -> Testable<f64> {
        let positive =
            |value: f64| require(value > 0.0, Untestable::NonPositiveForecast).map(|()| value);
        let level = self.level;
        let var = self.var.at(day);
        let excess = -self.gain(day) - var;
        let quantile = excess.max(0.0) - level * excess;
        Ok(match loss {
            Loss::Regulatory if excess > 0.0 => quantile * (1.0 + excess / positive(var)?),
            Loss::Quantile | Loss::Regulatory => quantile,
            Loss::Joint => {
                let es = positive(self.es()?.at(day))?;
                log(es / (1.0 - level)) + quantile / (level * es)
            }
            Loss::Fz0 => {
                let es = positive(self.es()?.at(day))?;
                (excess.max(0.0) / level + var) / es + log(es) - 1.0
            }
        })
    }
}
