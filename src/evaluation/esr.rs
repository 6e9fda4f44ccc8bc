//! Bayer and Dimitriadis's expected shortfall regression tests.
//!
//! They minimise the FZ0 loss of a linear quantile Q and a linear ES E. For a given E that is a
//! quantile regression with weights 1/|E|, and for a given Q it is smooth in E, so the two are
//! fitted in turn. Nothing is random.

use super::Forecasts;
use super::least_squares::{line_design, sandwich_wald, solve_pair};
use super::outcome::{Test, Testable, Untestable, require};
use super::quantile_line::{Line, Point, QuantileRegression};
use super::sample::{Moments, Scaling};
use crate::access::Access;
use crate::error::Result;
use crate::workspace::Arena;
use nalgebra::{Matrix2, Vector2};

const MAX_ROUNDS: usize = 50;
const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 40;

/// A version of the ESR test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Esr {
    /// The returns' quantile and ES are both linear in the ES forecast, and the latter has
    /// intercept 0 and slope 1: χ²(2).
    Strict,
    /// The same, with the quantile linear in the VaR forecast: χ²(2).
    Auxiliary,
    /// The ES of the returns less their ES forecast is 0: χ²(1).
    Intercept,
}

impl Forecasts<'_> {
    /// A two-sided ESR test of the ES forecasts. The workspace is that of
    /// [`backtest_size`](super::backtest_size).
    pub fn esr(&self, version: Esr, workspace: &mut [u8]) -> Result<Testable> {
        let carve = |arena: &mut _| QuantileRegression::carve(arena, self.days());
        Ok(self.esr_with(version, &mut Arena::carve(workspace, carve)?))
    }

    pub(super) fn esr_with(&self, version: Esr, regression: &mut QuantileRegression) -> Testable {
        let es = self.es()?;
        let scaling = match version {
            Esr::Intercept => None,
            _ => Some(Scaling::of(es.iter().copied()).ok_or(Untestable::ConstantForecast)?),
        };
        self.require_tail_days()?;
        let response =
            |day: usize| self.gain(day) + if scaling.is_some() { 0.0 } else { es.at(day) };
        let responses = (0..self.days()).map(response);
        let unit = Scaling::of(responses.clone()).ok_or(Untestable::ConstantSeries)?.range;
        // FZ0 needs a negative ES, which no shifted return can contradict.
        let shift = responses.fold(f64::MIN, f64::max);
        let regressor = if version == Esr::Auxiliary { self.var } else { es };
        let regressor_scaling = Scaling::of(regressor.iter().copied());
        for (day, point) in regression.points.iter_mut().enumerate() {
            let x = regressor_scaling.map_or(0.0, |scaling| scaling.apply(regressor.at(day)));
            *point = Point { x, y: (response(day) - shift) / unit, weight: 1.0 };
        }
        let null = scaling.map_or(Vector2::new(shift, 0.0), |scaling| {
            Vector2::new(shift + scaling.mean, scaling.range)
        }) / -unit;
        let model = Shortfall { es, scaling, level: self.level };
        let (quantile, coefficients) = model.fit(regression)?;
        model.wald(regression.points, &quantile, coefficients, null)
    }
}

/// The ES equation: E = intercept + slope·(scaled ES forecast), or a constant without a scaling.
struct Shortfall<'a> {
    es: &'a [f64],
    scaling: Option<Scaling>,
    level: f64,
}

impl Shortfall<'_> {
    #[inline]
    fn regressors(&self, day: usize) -> Vector2<f64> {
        Vector2::new(1.0, self.scaling.map_or(0.0, |scaling| scaling.apply(self.es.at(day))))
    }

    /// The value whose mean is the ES. A day's FZ0 loss is target/E + ln(−E) − 1.
    #[inline]
    fn target(&self, point: &Point, quantile: &Line) -> f64 {
        let fitted = quantile.at(point.x);
        fitted + (point.y - fitted).min(0.0) / self.level
    }

    fn fit(&self, regression: &mut QuantileRegression) -> Testable<(Line, Vector2<f64>)> {
        let mut quantile = regression.fit(self.level, 0.0)?;
        let targets = regression.points.iter().map(|point| self.target(point, &quantile));
        let mut coefficients = Vector2::new(targets.sum::<f64>() / self.es.len() as f64, 0.0);
        if self.scaling.is_none() {
            return Ok((quantile, coefficients));
        }
        for _ in 0..MAX_ROUNDS {
            coefficients = self.fit_given(regression.points, &quantile, coefficients)?;
            for (day, point) in regression.points.iter_mut().enumerate() {
                point.weight = -1.0 / coefficients.dot(&self.regressors(day));
            }
            let next = regression.fit(self.level, quantile.slope)?;
            if [-1.0, 1.0].iter().all(|x| (next.at(*x) - quantile.at(*x)).abs() < 1e-11) {
                return Ok((quantile, coefficients));
            }
            quantile = next;
        }
        Err(Untestable::NoConvergence)
    }

    /// Newton's method on E's coefficients, with scoring where the loss is not convex.
    fn fit_given(
        &self,
        points: &[Point],
        quantile: &Line,
        mut coefficients: Vector2<f64>,
    ) -> Testable<Vector2<f64>> {
        let slack = 1e-12 * points.len() as f64;
        let mut loss = self.loss(points, quantile, coefficients);
        for _ in 0..MAX_STEPS {
            let mut step = self.newton_step(points, quantile, coefficients)?;
            if step.x.abs() + step.y.abs() < 1e-9 * coefficients.x.abs() {
                return Ok(coefficients + step);
            }
            let accepted = (0..MAX_HALVINGS).find_map(|_| {
                let trial = coefficients + step;
                step *= 0.5;
                let trial_loss = self.loss(points, quantile, trial);
                (trial_loss <= loss + slack).then_some((trial, trial_loss))
            });
            (coefficients, loss) = accepted.ok_or(Untestable::NoConvergence)?;
        }
        Err(Untestable::NoConvergence)
    }

    fn newton_step(
        &self,
        points: &[Point],
        quantile: &Line,
        coefficients: Vector2<f64>,
    ) -> Testable<Vector2<f64>> {
        let mut hessian = Matrix2::zeros();
        let mut information = Matrix2::zeros();
        let mut descent = Vector2::zeros();
        for (day, point) in points.iter().enumerate() {
            let regressors = self.regressors(day);
            let inverse = 1.0 / coefficients.dot(&regressors);
            let ratio = self.target(point, quantile) * inverse;
            let design = line_design(regressors.y) * (inverse * inverse);
            descent += regressors * ((ratio - 1.0) * inverse);
            hessian += design * (2.0 * ratio - 1.0);
            information += design;
        }
        let step = solve_pair(hessian, descent).or_else(|_| solve_pair(information, descent));
        step.map_err(|_| Untestable::NoConvergence)
    }

    /// NaN, which no comparison accepts, unless every E is negative.
    fn loss(&self, points: &[Point], quantile: &Line, coefficients: Vector2<f64>) -> f64 {
        let daily = points.iter().enumerate().map(|(day, point)| {
            let shortfall = coefficients.dot(&self.regressors(day));
            self.target(point, quantile) / shortfall + libm::log(-shortfall)
        });
        daily.sum()
    }

    fn wald(
        &self,
        points: &[Point],
        quantile: &Line,
        coefficients: Vector2<f64>,
        null: Vector2<f64>,
    ) -> Testable {
        let tail = points.iter().map(|point| quantile.residual(point)).filter(|gap| *gap <= 0.0);
        let deviation = Moments::of(tail).map_err(|_| Untestable::TooFewTailDays)?.deviation;
        let mut bread = Matrix2::zeros();
        let mut filling = Matrix2::zeros();
        for (day, point) in points.iter().enumerate() {
            let regressors = self.regressors(day);
            let shortfall = coefficients.dot(&regressors);
            require(shortfall < 0.0, Untestable::NoConvergence)?;
            let weight = 1.0 / (shortfall * shortfall);
            let depth = quantile.at(point.x) - shortfall;
            let variance =
                (deviation * deviation + (1.0 - self.level) * depth * depth) / self.level;
            bread += line_design(regressors.y) * weight;
            filling += line_design(regressors.y) * (variance * weight * weight);
        }
        let gap = coefficients - null;
        match self.scaling {
            Some(_) => Test::chi_squared(sandwich_wald(gap, bread, filling)?, 2),
            None => Test::chi_squared(gap.x * gap.x * bread.m11 * bread.m11 / filling.m11, 1),
        }
    }
}
