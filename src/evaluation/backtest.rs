//! Every test and loss of one forecast series, in one call.

use super::outcome::Testable;
use super::quantile_line::QuantileRegression;
use super::sample::ensure_days;
use super::{Esr, Forecasts, Loss, TrafficLight};
use crate::error::Result;
use crate::workspace::{Arena, quote};

/// The lags of Engle and Sheppard's own HIT regressions.
const HIT_LAGS: usize = 5;

/// The report of [`Forecasts::backtest`]. Losses are summed over the days.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Backtest {
    /// The number of forecasts.
    pub days: usize,
    /// The days whose loss exceeds their VaR.
    pub violations: usize,
    /// The level times the days.
    pub expected_violations: f64,
    /// The Basel zone.
    pub traffic_light: TrafficLight,
    /// [`Loss::Quantile`].
    pub quantile_loss: Testable<f64>,
    /// [`Loss::Regulatory`].
    pub regulatory_loss: Testable<f64>,
    /// [`Loss::Joint`].
    pub joint_loss: Testable<f64>,
    /// [`Loss::Fz0`].
    pub fz0_loss: Testable<f64>,
    /// [`Forecasts::kupiec`].
    pub uc: Testable,
    /// [`Forecasts::independence`].
    pub independence: Testable,
    /// [`Forecasts::conditional_coverage`].
    pub cc: Testable,
    /// [`Forecasts::dynamic_quantile`] with one lag.
    pub dq1: Testable,
    /// [`Forecasts::dynamic_quantile`] with four lags.
    pub dq4: Testable,
    /// [`Forecasts::hit`] with five lags.
    pub hit: Testable,
    /// [`Forecasts::vqr`].
    pub vqr: Testable,
    /// [`Esr::Strict`].
    pub esr_strict: Testable,
    /// [`Esr::Auxiliary`].
    pub esr_auxiliary: Testable,
    /// [`Esr::Intercept`].
    pub esr_intercept: Testable,
    /// [`Forecasts::z2`].
    pub z2: Testable,
}

/// The workspace of [`Forecasts::backtest`], [`Forecasts::vqr`] and [`Forecasts::esr`], in bytes.
pub fn backtest_size(days: usize) -> Result<usize> {
    ensure_days(days)?;
    quote(Arena::measure(|arena| QuantileRegression::carve(arena, days)))
}

impl Forecasts<'_> {
    /// Runs every test and sums every loss.
    pub fn backtest(&self, workspace: &mut [u8]) -> Result<Backtest> {
        let carve = |arena: &mut _| QuantileRegression::carve(arena, self.days());
        let regression = &mut Arena::carve(workspace, carve)?;
        Ok(Backtest {
            days: self.days(),
            violations: self.violations(),
            expected_violations: self.level * self.days() as f64,
            traffic_light: self.traffic_light(),
            quantile_loss: self.loss(Loss::Quantile),
            regulatory_loss: self.loss(Loss::Regulatory),
            joint_loss: self.loss(Loss::Joint),
            fz0_loss: self.loss(Loss::Fz0),
            uc: self.kupiec(),
            independence: self.independence(),
            cc: self.conditional_coverage(),
            dq1: self.dynamic_quantile(1)?,
            dq4: self.dynamic_quantile(4)?,
            hit: self.hit(HIT_LAGS)?,
            vqr: self.vqr_with(regression),
            esr_strict: self.esr_with(Esr::Strict, regression),
            esr_auxiliary: self.esr_with(Esr::Auxiliary, regression),
            esr_intercept: self.esr_with(Esr::Intercept, regression),
            z2: self.z2(),
        })
    }
}
