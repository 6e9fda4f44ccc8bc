//! The quantile regression test of Gaglianone, Lima, Linton and Smith.

use super::Forecasts;
use super::least_squares::{line_design, sandwich_wald};
use super::outcome::{Test, Testable, Untestable, require};
use super::quantile_line::{Point, QuantileRegression};
use super::sample::{Scaling, magnitude};
use crate::access::Access;
use crate::error::Result;
use crate::special::{normal_pdf, normal_quantile};
use crate::workspace::Arena;
use nalgebra::{Matrix2, Vector2};

/// Fitted quantiles closer than this share of the largest VaR count as crossed.
const LEAST_SPACING: f64 = 1e-9;

impl Forecasts<'_> {
    /// The VQR test that a quantile regression of the returns on their forecast quantile has
    /// intercept 0 and slope 1: χ²(2). The workspace is that of
    /// [`backtest_size`](super::backtest_size).
    pub fn vqr(&self, workspace: &mut [u8]) -> Result<Testable> {
        let carve = |arena: &mut _| QuantileRegression::carve(arena, self.days());
        Ok(self.vqr_with(&mut Arena::carve(workspace, carve)?))
    }

    pub(super) fn vqr_with(&self, regression: &mut QuantileRegression) -> Testable {
        let level = self.level;
        let days = self.days() as f64;
        let scaling = Scaling::of(self.var.iter().copied()).ok_or(Untestable::ConstantForecast)?;
        self.require_tail_days()?;
        // Regressing r − Q instead of r moves the null to (0, 0), whatever the scale of x.
        let unit = magnitude(self.var.iter().copied());
        for (day, point) in regression.points.iter_mut().enumerate() {
            let var = self.var.at(day);
            *point = Point { x: scaling.apply(var), y: (self.gain(day) + var) / unit, weight: 1.0 };
        }
        let line = regression.fit(level, 0.0)?;
        let step = bandwidth(level, days);
        let low = regression.fit(level - step, line.slope)?;
        let high = regression.fit(level + step, line.slope)?;
        let mut bread = Matrix2::zeros();
        let mut filling = Matrix2::zeros();
        for point in regression.points.iter() {
            let spacing = high.at(point.x) - low.at(point.x);
            let density = if spacing > LEAST_SPACING { 2.0 * step / spacing } else { 0.0 };
            bread += line_design(point.x) * density;
            filling += line_design(point.x) * (level * (1.0 - level));
        }
        Test::chi_squared(sandwich_wald(Vector2::new(line.at(0.0), line.slope), bread, filling)?, 2)
    }

    /// Below two expected violations a fitted quantile is only the edge of the sample.
    pub(super) fn require_tail_days(&self) -> Testable<()> {
        require(self.level * self.days() as f64 >= 2.0, Untestable::TooFewTailDays)
    }
}

/// Hall and Sheather's bandwidth, halved until `level` minus it is a probability.
fn bandwidth(level: f64, days: f64) -> f64 {
    let z = normal_quantile(level);
    let confidence = normal_quantile(0.975);
    let spread = confidence * normal_pdf(z);
    let step = libm::cbrt(1.5 * spread * spread / ((2.0 * z * z + 1.0) * days));
    let halved = core::iter::successors(Some(step), |step| Some(0.5 * step));
    halved.take(64).find(|step| *step < level).unwrap_or(0.5 * level)
}
