//! The least ½w′Hw + g′w within bounds, with weights that sum to one: a primal active-set method.
//!
//! Each weight is free or held. A step moves the free ones towards their joint optimum, and holds
//! the first to meet a bound. At that optimum the held weight with the worst multiplier is freed,
//! until none is wrong. Steps sum to zero, so H + ρ11′ gives the same ones as H; it is factored
//! instead, because it stays definite when a portfolio is riskless.

use super::Bounds;
use super::factor::Factor;
use crate::access::{Access, clamp};
use crate::linalg::{Dense, add_scaled, dot};
use crate::optimize::Status;
use crate::workspace::Arena;
use libm::sqrt;

/// A weight whose pivot is below this share of its diagonal starts held: others can do its work.
const REDUNDANT: f64 = 1e-9;
/// The rounding in a multiplier, relative to the terms summed in it.
const MULTIPLIER_TOLERANCE: f64 = 1e-13;

pub(super) struct Programme<'a> {
    /// H: symmetric, positive semi-definite, and of order one.
    pub(super) hessian: Dense<'a>,
    /// g.
    pub(super) linear: &'a mut [f64],
    pub(super) factor: Factor<'a>,
    is_free: &'a mut [bool],
    deviations: &'a mut [f64],
    gradient: &'a mut [f64],
    /// In the order of the factor's members, as is `ones`.
    step: &'a mut [f64],
    ones: &'a mut [f64],
    /// ρ: the least variance, so that it drowns none.
    shift: f64,
}

impl<'a> Programme<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            hessian: Dense::new(arena.dirty(assets.saturating_mul(assets)), assets, assets),
            linear: arena.take(assets),
            factor: Factor::carve(arena, assets),
            is_free: arena.take(assets),
            deviations: arena.take(assets),
            gradient: arena.take(assets),
            step: arena.take(assets),
            ones: arena.take(assets),
            shift: 1.0,
        }
    }

    /// Moves any `weights` to the minimum, and counts the steps. They end feasible whatever the
    /// status.
    pub(super) fn solve(
        &mut self,
        bounds: &Bounds,
        weights: &mut [f64],
        max_steps: Option<usize>,
    ) -> (Status, usize) {
        self.start(bounds, weights);
        let max_steps = max_steps.unwrap_or(100 + 20 * weights.len());
        let mut status = Status::IterationLimit;
        let mut steps = 0;
        while steps < max_steps {
            steps += 1;
            if !self.find_step() {
                status = Status::NoProgress;
                break;
            }
            let blocked = self.take_step(bounds, weights);
            self.update_gradient(weights);
            if let Some(position) = blocked.filter(|_| self.factor.members().len() > 1) {
                self.is_free.set(self.factor.members().at(position), false);
                self.factor.remove(position);
                continue;
            }
            match self.worst_multiplier(bounds, weights) {
                // A free weight can be the worst through rounding; the next step refines it.
                Some(asset) if self.is_free.at(asset) => {}
                Some(asset) => self.free(asset, 0.0),
                None => {
                    status = Status::Converged;
                    break;
                }
            }
        }
        bounds.repair(weights, |asset| self.deviations.at(asset));
        (status, steps)
    }

    fn start(&mut self, bounds: &Bounds, weights: &mut [f64]) {
        self.shift = 1.0;
        for (asset, deviation) in self.deviations.iter_mut().enumerate() {
            let variance = self.hessian[(asset, asset)];
            *deviation = sqrt(variance);
            self.shift = if variance > 1e-30 { self.shift.min(variance) } else { self.shift };
        }
        bounds.repair(weights, |asset| self.deviations.at(asset));
        self.factor.clear();
        self.is_free.fill(false);
        for (asset, weight) in weights.iter().enumerate() {
            if bounds.is_interior(asset, *weight) {
                self.free(asset, REDUNDANT);
            }
        }
        // The multiplier of the sum needs one free weight, even if that sits on a bound.
        if self.factor.members().is_empty() {
            self.free(0, 0.0);
        }
        self.update_gradient(weights);
    }

    fn free(&mut self, asset: usize, tolerance: f64) {
        let accepted = self.factor.push(asset, self.hessian.row(asset), self.shift, tolerance);
        self.is_free.set(asset, accepted);
    }

    fn update_gradient(&mut self, weights: &[f64]) {
        self.gradient.assign(self.linear);
        for (asset, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            add_scaled(self.gradient, *weight, self.hessian.row(asset));
        }
    }

    /// The position of the free weight of least variance, whose numbers have the least rounding.
    fn calmest(&self) -> usize {
        let deviations = self.factor.members().iter().map(|asset| self.deviations.at(*asset));
        deviations
            .enumerate()
            .min_by(|l, r| l.1.total_cmp(&r.1))
            .map_or(0, |(position, _)| position)
    }

    /// The free weights' gradient, once they are at their optimum: the multiplier of the sum.
    fn common_gradient(&self) -> f64 {
        self.gradient.at(self.factor.members().at(self.calmest()))
    }

    /// The step M⁻¹(λ1 − gradient), with λ such that it sums to zero; false if it is not finite.
    fn find_step(&mut self) -> bool {
        let members = self.factor.members();
        let common = self.common_gradient();
        let calmest = self.calmest();
        let step = self.step.span_mut(0..members.len());
        let ones = self.ones.span_mut(0..members.len());
        for (slot, asset) in step.iter_mut().zip(members) {
            *slot = common - self.gradient.at(*asset);
        }
        ones.fill(1.0);
        self.factor.forward(step);
        self.factor.forward(ones);
        add_scaled(step, -dot(step, ones) / dot(ones, ones), ones);
        self.factor.backward(step);
        // An ill-conditioned factor would otherwise let the sum of the weights drift.
        step.add_at(calmest, -step.iter().sum::<f64>());
        step.iter().all(|value| value.abs() < 1e100)
    }

    /// Goes as far as the bounds allow, and gives the position of the weight that stopped it.
    fn take_step(&self, bounds: &Bounds, weights: &mut [f64]) -> Option<usize> {
        let moves = self.factor.members().iter().copied().zip(self.step.iter().copied());
        let mut length = 1.0;
        let mut blocked = None;
        for (position, (asset, step)) in moves.clone().enumerate() {
            let (lower, upper) = bounds.of(asset);
            let bound = if step < 0.0 { lower } else { upper };
            let room = bound - weights.at(asset);
            if room.abs() < length * step.abs() {
                (length, blocked) = (room / step, Some((position, asset, bound)));
            }
        }
        for (asset, step) in moves {
            let (lower, upper) = bounds.of(asset);
            weights.set(asset, clamp(weights.at(asset) + length * step, lower, upper));
        }
        let (position, asset, bound) = blocked?;
        weights.set(asset, bound);
        Some(position)
    }

    /// The asset that most breaks the Karush–Kuhn–Tucker conditions, per unit of its volatility.
    fn worst_multiplier(&self, bounds: &Bounds, weights: &[f64]) -> Option<usize> {
        let gross: f64 = weights.iter().zip(&*self.deviations).map(|(w, s)| w.abs() * s).sum();
        let common = self.common_gradient();
        let floor = sqrt(self.shift);
        let pull = self.linear.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
        let mut worst = 0.0;
        let mut chosen = None;
        for (asset, weight) in weights.iter().enumerate() {
            let multiplier = self.gradient.at(asset) - common;
            let (lower, upper) = bounds.of(asset);
            let can_move = if multiplier > 0.0 { *weight > lower } else { *weight < upper };
            let deviation = self.deviations.at(asset) + floor;
            let noise = MULTIPLIER_TOLERANCE * ((gross + floor) * (deviation + gross) + pull);
            if can_move && multiplier.abs() > noise.max(worst * deviation) {
                (worst, chosen) = (multiplier.abs() / deviation, Some(asset));
            }
        }
        chosen
    }
}

/// Writes `matrix`·`vector`, and returns `vector`′·`matrix`·`vector`.
pub(super) fn multiply(matrix: &Dense, vector: &[f64], product: &mut [f64]) -> f64 {
    for (row, slot) in product.iter_mut().enumerate() {
        *slot = dot(matrix.row(row), vector);
    }
    dot(product, vector)
}
