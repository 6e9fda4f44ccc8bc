//! A portfolio's next-day ES as a function of its weights, and a smooth stand-in for it.
//!
//! ES(w) = −w′μ + c(w)·√(w′Hw), where c is the tail mean of the zₜ = w′eₜ/√(w′Hₜw). In Rockafellar
//! and Uryasev's form, c = min over q of Σ(q − zₜ)₊/(αT) − q. Rounding the corner of (·)₊ over a
//! `width` gives it a continuous gradient.

use super::programme::multiply;
use crate::access::{Access, clamp};
use crate::distribution::{Tail, TailFactors, sample_tail};
use crate::error::is_usable;
use crate::limits::MAX_MAGNITUDE;
use crate::linalg::{Dense, Matrix, add_scaled, dot};
use crate::workspace::Arena;
use libm::sqrt;

/// The shock of a day on which no held asset has a return: outside every tail.
const ABSENT: f64 = MAX_MAGNITUDE;

/// The covariance matrix Hₜ of each past day. Each call replays the recursion.
pub(crate) trait CovarianceHistory {
    /// Writes w′Hₜw for every day.
    fn variances(&mut self, weights: &[f64], variances: &mut [f64]);
    /// Writes Σ kₜ·Hₜw. There is a kₜ for every day, and most are zero.
    fn weighted_product(&mut self, weights: &[f64], day_weights: &[f64], product: &mut [f64]);
}

/// All else that the ES depends on, in the units of the history.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShortfallProblem<'a> {
    /// The demeaned returns eₜ: days × assets.
    pub(crate) residuals: Matrix<'a>,
    /// The next day's mean returns μ.
    pub(crate) means: &'a [f64],
    /// The next day's covariance H.
    pub(crate) covariance: Matrix<'a>,
    pub(crate) tail: Tail,
}

/// The risk of some weights, in units of the largest asset volatility.
#[derive(Clone, Copy, Default)]
pub(super) struct Risk {
    /// The expected loss.
    pub(super) drift: f64,
    pub(super) volatility: f64,
    pub(super) factors: TailFactors,
}

impl Risk {
    pub(super) fn es(&self) -> f64 {
        self.drift + self.factors.es * self.volatility
    }
}

/// Weights, and what one replay tells of them.
pub(super) struct Point<'a> {
    pub(super) weights: &'a mut [f64],
    pub(super) risk: Risk,
    /// Hw.
    exposures: &'a mut [f64],
    variances: &'a mut [f64],
    shocks: &'a mut [f64],
    /// αT, for the days that are not absent.
    tail_days: f64,
}

impl<'a> Point<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize, assets: usize) -> Self {
        Self {
            weights: arena.take(assets),
            risk: Risk::default(),
            exposures: arena.take(assets),
            variances: arena.take(days),
            shocks: arena.take(days),
            tail_days: 0.0,
        }
    }
}

pub(super) struct Objective<'a, 'b> {
    pub(super) problem: ShortfallProblem<'b>,
    pub(super) history: &'b mut dyn CovarianceHistory,
    /// H over `unit`².
    pub(super) covariance: Dense<'a>,
    pub(super) unit: f64,
    /// A slot for each day.
    pub(super) scratch: &'a mut [f64],
    pub(super) replays: usize,
}

impl Objective<'_, '_> {
    /// Completes `point` from its weights, in one replay. False if it is riskless on some day.
    pub(super) fn evaluate(&mut self, point: &mut Point) -> bool {
        let ShortfallProblem { residuals, means, tail, .. } = self.problem;
        self.replays += 1;
        let variance = multiply(&self.covariance, point.weights, point.exposures);
        let weights = point.weights.iter().enumerate();
        let undiversified: f64 =
            weights.clone().map(|(i, w)| w * w * self.covariance[(i, i)]).sum();
        if !(variance > 1e-12 * undiversified && is_usable(variance)) {
            return false;
        }
        self.history.variances(point.weights, point.variances);
        point.shocks.fill(0.0);
        for (asset, weight) in weights.filter(|(_, weight)| **weight != 0.0) {
            for (sum, residual) in point.shocks.iter_mut().zip(residuals.column(asset)) {
                *sum += weight * residual;
            }
        }
        for (shock, variance) in point.shocks.iter_mut().zip(&*point.variances) {
            let is_absent = (*shock, *variance) == (0.0, 0.0);
            *shock = if is_absent { ABSENT } else { *shock * (tail.sign() / sqrt(*variance)) };
        }
        if !point.shocks.iter().all(|shock| is_usable(*shock)) {
            return false;
        }
        let present = point.shocks.iter().filter(|shock| **shock != ABSENT);
        let days = self.scratch.iter_mut().zip(present).map(|(slot, shock)| *slot = *shock).count();
        point.tail_days = tail.level * days as f64;
        if point.tail_days < 1.0 - 1e-12 {
            return false;
        }
        point.risk = Risk {
            drift: -tail.sign() * dot(means, point.weights) / self.unit,
            volatility: sqrt(variance),
            factors: sample_tail(self.scratch.span_mut(0..days), tail.level),
        };
        true
    }

    /// The smoothed ES.
    pub(super) fn value(&mut self, point: &Point, width: f64) -> f64 {
        point.risk.drift + self.smoothed_tail(point, width).es * point.risk.volatility
    }

    /// Its gradient, in one replay. With pₜ a day's share of the tail and σₜ² = w′Hₜw,
    /// ∇c = Σ pₜ·(zₜ·Hₜw/σₜ² − eₜ/σₜ).
    pub(super) fn gradient(&mut self, point: &Point, width: f64, gradient: &mut [f64]) {
        let ShortfallProblem { residuals, means, tail, .. } = self.problem;
        let smoothed = self.smoothed_tail(point, width);
        let volatility = point.risk.volatility;
        let per_day = volatility / point.tail_days;
        let share = |shock: f64| per_day * membership(-smoothed.var - shock, width);
        let days = point.shocks.iter().zip(&*point.variances);
        for (slot, (shock, variance)) in self.scratch.iter_mut().zip(days.clone()) {
            *slot = if *shock == ABSENT { 0.0 } else { share(*shock) * shock / variance };
        }
        self.replays += 1;
        self.history.weighted_product(point.weights, self.scratch, gradient);
        for (day, (shock, variance)) in days.enumerate().filter(|(_, day)| share(*day.0) > 0.0) {
            let factor = tail.sign() * share(*shock) / sqrt(*variance);
            for (asset, slot) in gradient.iter_mut().enumerate() {
                *slot -= factor * residuals.at(day, asset);
            }
        }
        add_scaled(gradient, smoothed.es / volatility, point.exposures);
        add_scaled(gradient, -tail.sign() / self.unit, means);
    }

    /// The best q is where the memberships add up to αT, within half a width of the quantile.
    fn smoothed_tail(&mut self, point: &Point, width: f64) -> TailFactors {
        let quantile = -point.risk.factors.var;
        let tail_days = point.tail_days;
        let mut count = 0;
        for shock in point.shocks.iter().filter(|shock| **shock < quantile + width) {
            self.scratch.set(count, *shock);
            count += 1;
        }
        let near = self.scratch.span(0..count).iter();
        let mut q = quantile;
        let mut reach = 0.5 * width;
        for _ in 0..32 {
            let members: f64 = near.clone().map(|shock| membership(q - shock, width)).sum();
            reach *= 0.5;
            q += if members < tail_days { reach } else { -reach };
        }
        let rounded = |excess: f64| {
            let member = membership(excess, width);
            0.5 * width * member * member + (excess - 0.5 * width).max(0.0)
        };
        TailFactors {
            var: -q,
            es: near.map(|shock| rounded(q - shock)).sum::<f64>() / tail_days - q,
        }
    }
}

/// The slope of the rounded (·)₊.
#[inline]
fn membership(excess: f64, width: f64) -> f64 {
    clamp(excess / width + 0.5, 0.0, 1.0)
}
