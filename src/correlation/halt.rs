//! A day on which some assets have no return.
//!
//! Their part of zz′ is replaced by its expectation given the residuals that were seen: ẑẑ′ plus the
//! conditional covariance. That sum is positive semi-definite, so Q stays positive definite; the
//! unconditional expectation R, mixed with seen products, would not be.

use super::Tracker;
use crate::access::Access;
use crate::linalg::{Dense, add_scaled};
use crate::simd::flat;

/// A seen asset with less than this share of its own variance adds nothing to the others.
const REDUNDANT: f64 = 1e-10;

impl Tracker<'_> {
    /// Fills in the missing `residuals`, and leaves their conditional covariance in `scratch`.
    pub(crate) fn impute(
        &self,
        residuals: &mut [f64],
        missing: &dyn Fn(usize) -> bool,
        scratch: &mut Dense,
    ) {
        let assets = self.panels.assets;
        self.panels.lower().for_each(|(i, j)| scratch[(i, j)] = self.correlation(i, j));
        scratch.mirror_lower();
        // The extra row holds what the residuals seen so far predict for every asset.
        scratch.row_mut(assets).fill(0.0);
        for seen in (0..assets).filter(|&asset| !missing(asset)) {
            let variance = scratch[(seen, seen)];
            if variance <= REDUNDANT {
                continue;
            }
            let (pivot, predicted) = scratch.two_rows(seen, assets);
            add_scaled(predicted, (residuals.at(seen) - predicted.at(seen)) / variance, pivot);
            for other in (0..assets).filter(|&other| other > seen || missing(other)) {
                let (first, second) = scratch.two_rows(seen.min(other), seen.max(other));
                let (pivot, row) = if seen < other { (first, second) } else { (second, first) };
                add_scaled(row, -row.at(seen) / variance, pivot);
            }
        }
        for asset in (0..assets).filter(|&asset| missing(asset)) {
            residuals.set(asset, scratch[(assets, asset)]);
            let scale = if self.parameters.is_corrected() {
                1.0 / flat(self.scales()).at(asset)
            } else {
                1.0
            };
            scratch[(assets, asset)] = scale;
        }
    }

    /// After the step with the imputed residuals: adds their covariance. `settle` must follow.
    pub(crate) fn add_uncertainty(&mut self, missing: &dyn Fn(usize) -> bool, scratch: &Dense) {
        let panels = self.panels;
        for (i, j) in panels.lower().filter(|&(i, j)| missing(i) && missing(j)) {
            let (scales, conditional) = (scratch.row(panels.assets), scratch[(i, j)]);
            let covariance = if i == j { conditional.max(0.0) } else { conditional };
            self.add_product(i, j, covariance * scales.at(i) * scales.at(j));
        }
    }

    /// Adds to one element of the zz′ that the last step took in.
    #[inline(always)]
    pub(super) fn add_product(&mut self, i: usize, j: usize, product: f64) {
        let (panels, parameters) = (self.panels, &self.parameters);
        for lag in 0..parameters.lags() {
            // Half of a symmetric shock's square is on the downside.
            let weight =
                parameters.a.or_zero(lag) + if lag == 0 { 0.5 * parameters.g } else { 0.0 };
            let matrix = self.pending.row_mut(lag, panels.len());
            panels.set(matrix, i, j, panels.get(matrix, i, j) + weight * product);
        }
    }
}
