//! Realised returns beside the forecasts that were made for them.

use super::outcome::{Testable, Untestable};
use super::sample::{ensure_days, ensure_usable};
use crate::Tail;
use crate::access::Access;
use crate::error::{Result, ensure_length};

/// Checked series to backtest. Element t of a forecast is for the return of day t, and is a
/// positive loss on either tail.
#[derive(Clone, Copy, Debug)]
pub struct Forecasts<'a> {
    returns: &'a [f64],
    pub(super) var: &'a [f64],
    es: Option<&'a [f64]>,
    sign: f64,
    pub(super) level: f64,
}

impl<'a> Forecasts<'a> {
    /// Returns and their VaR forecasts, oldest first.
    pub fn new(returns: &'a [f64], var: &'a [f64], tail: Tail) -> Result<Self> {
        tail.validate()?;
        ensure_days(returns.len())?;
        ensure_length(var.len(), returns.len(), c"there must be one VaR for each return")?;
        ensure_usable(returns, c"a return is NaN, infinite or too large")?;
        ensure_usable(var, c"a VaR forecast is NaN, infinite or too large")?;
        Ok(Self { returns, var, es: None, sign: tail.sign(), level: tail.level })
    }

    /// Adds ES forecasts for the same days and tail.
    pub fn with_es(self, es: &'a [f64]) -> Result<Self> {
        ensure_length(es.len(), self.days(), c"there must be one ES for each return")?;
        ensure_usable(es, c"an ES forecast is NaN, infinite or too large")?;
        Ok(Self { es: Some(es), ..self })
    }

    /// The number of forecasts.
    pub fn days(&self) -> usize {
        self.returns.len()
    }

    /// The number of days whose loss exceeds their VaR.
    pub fn violations(&self) -> usize {
        self.hits().filter(|hit| *hit).count()
    }

    pub(super) fn es(&self) -> Testable<&'a [f64]> {
        self.es.ok_or(Untestable::NoEs)
    }

    /// The day's return, signed so that the tail is the lower one.
    #[inline]
    pub(super) fn gain(&self, day: usize) -> f64 {
        self.sign * self.returns.at(day)
    }

    #[inline]
    pub(super) fn is_hit(&self, day: usize) -> bool {
        -self.gain(day) > self.var.at(day)
    }

    pub(super) fn hits(&self) -> impl Iterator<Item = bool> + Clone {
        (0..self.days()).map(|day| self.is_hit(day))
    }
}
