//! From a period's returns to the market factor and each asset's residual.
//!
//! With e the returns less their means, the factor is f = φ′e and the residuals are u = e − β·f.

use crate::access::{Access, clamp, ratio};
use crate::limits::MAX_MAGNITUDE;
use crate::linalg::dot;
use crate::simd::{Block, blocks_for, flat};
use crate::workspace::Arena;
use libm::sqrt;

/// The factor counts as seen if the assets that were seen explain this share of its variance.
const LEAST_RELIABILITY: f64 = 0.5;
/// A residual counts as seen if the factor's error adds at most this share to its variance.
const MOST_BLUR: f64 = 0.5;

pub(crate) struct Loadings<'a> {
    pub(crate) means: &'a mut [Block],
    /// φ.
    pub(crate) weights: &'a mut [f64],
    pub(crate) betas: &'a mut [f64],
    /// Each residual's usual variance, over the factor's.
    pub(crate) noise: &'a mut [f64],
}

impl<'a> Loadings<'a> {
    /// No β is larger, so that every covariance is finite.
    pub(crate) const MAX_BETA: f64 = 1e15;

    pub(crate) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            means: arena.take(blocks_for(assets)),
            weights: arena.take(assets),
            betas: arena.take(assets),
            noise: arena.take(assets),
        }
    }

    pub(crate) fn copy_from(&mut self, other: &Loadings) {
        self.means.assign(other.means);
        self.weights.assign(other.weights);
        self.betas.assign(other.betas);
        self.noise.assign(other.noise);
    }

    /// Replaces the returns in `row` by their residuals, and puts the factor after them.
    #[inline]
    pub(crate) fn split(&self, row: &mut [f64]) {
        let returns = row.span_mut(0..self.betas.len());
        returns.iter_mut().zip(flat(self.means)).for_each(|(value, mean)| *value -= mean);
        let factor = dot(self.weights, returns);
        self.remove(row, factor);
    }

    /// The same where `missing` is positive for some assets. It writes which series are `absent`.
    ///
    /// The part of φ′e that was seen is a share of f, plus the noise of residuals that would have
    /// cancelled against the unseen ones. If it tells enough, it stands for f, scaled to f's variance.
    /// If not, the factor is absent, and the residuals are taken from its best estimate.
    #[inline(never)]
    pub(crate) fn split_partly(&self, row: &mut [f64], missing: &[f64], absent: &mut [f64]) {
        let assets = self.betas.len();
        let (mut seen, mut unseen) = (Part::default(), Part::default());
        for (asset, value) in row.iter_mut().enumerate().take(assets) {
            let is_missing = missing.at(asset) > 0.0;
            *value = if is_missing { 0.0 } else { *value - flat(self.means).at(asset) };
            let part = if is_missing { &mut unseen } else { &mut seen };
            let weight = self.weights.at(asset);
            part.share += weight * self.betas.at(asset);
            part.noise += weight * weight * self.noise.at(asset);
        }
        let share = ratio(seen.share, seen.share + unseen.share);
        let variance = share * share + ratio(seen.noise * unseen.noise, seen.noise + unseen.noise);
        let reliability = ratio(share * share, variance);
        let is_seen = reliability >= LEAST_RELIABILITY;
        let gain = if is_seen { ratio(1.0, sqrt(variance)) } else { ratio(share, variance) };
        self.remove(row, gain * dot(self.weights, row));
        for (asset, beta) in self.betas.iter().enumerate() {
            let is_blurred = beta * beta * (1.0 - reliability) > MOST_BLUR * self.noise.at(asset);
            absent.set(asset, f64::from(missing.at(asset) > 0.0 || is_blurred));
        }
        absent.set(assets, f64::from(!is_seen));
    }

    #[inline(always)]
    fn remove(&self, row: &mut [f64], factor: f64) {
        let factor = clamp(factor, -MAX_MAGNITUDE, MAX_MAGNITUDE);
        row.iter_mut().zip(&*self.betas).for_each(|(value, beta)| *value -= beta * factor);
        row.set(self.betas.len(), factor);
    }
}

/// What some of the assets add to φ′e.
#[derive(Default)]
struct Part {
    /// Of the factor.
    share: f64,
    /// The variance of their residuals' sum, over the factor's.
    noise: f64,
}
