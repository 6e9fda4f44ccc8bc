//! A first estimate of the target from residuals with gaps, positive semi-definite by construction.
//!
//! Correlations taken pair by pair mix calm years with wild ones, and need not fit together. So an
//! asset with a shorter history is regressed, over its own days, on the longer ones: z = A·z + e. Then
//! the estimate is (I − A)⁻¹·E·(I − A)⁻ᵀ, where E holds the products of the e, summed over the days
//! that they share and divided by the root of their own counts. That shrinks what the regressions
//! leave as the overlap shrinks. Without gaps it is Z′Z/T, whatever A is.

use crate::access::Access;
use crate::correlation::Columns;
use crate::correlation::target::Products;
use crate::linalg::{Dense, add_scaled, dot, sort};
use crate::simd::{Path, dispatch};
use crate::workspace::Arena;
use libm::{log, sqrt};

/// An asset with this share of the longest history counts as whole, and needs no regression.
const WHOLE: f64 = 0.95;
/// The days of evidence that the typical correlation is worth.
const PRIOR_DAYS: f64 = 60.0;
const TINY: f64 = 1e-200;

pub(super) struct Guess<'a> {
    /// The days that each asset has.
    counts: &'a mut [f64],
    /// The assets from the longest history down.
    order: &'a mut [usize],
    /// A.
    loadings: Dense<'a>,
    errors: Columns<'a>,
    /// The share of each asset's variance that its regression leaves.
    unexplained: &'a mut [f64],
    /// A value for each day, and one for each asset.
    market: &'a mut [f64],
    row: &'a mut [f64],
    /// The covariances of a typical asset of unit variance, and the variance of its common part.
    typical: &'a mut [f64],
    typical_variance: f64,
}

impl<'a> Guess<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize, assets: usize) -> Self {
        Self {
            counts: arena.take(assets),
            order: arena.take(assets),
            loadings: Dense::carve(arena, assets, assets),
            errors: Columns::carve(arena, days, assets),
            unexplained: arena.take(assets),
            market: arena.take(days),
            row: arena.take(assets),
            typical: arena.take(assets),
            typical_variance: 0.0,
        }
    }

    /// Writes the estimate to `matrix`. `z` is zero where `missing` is one, and is left with
    /// predictions in some of those places.
    pub(super) fn estimate(
        &mut self,
        path: Path,
        z: &mut Columns,
        missing: &Columns,
        matrix: &mut Dense,
    ) {
        let whole = self.rank(missing);
        self.measure(path, z, matrix);
        if whole == z.count {
            return;
        }
        self.errors.blocks.assign(z.blocks);
        for rank in whole..z.count {
            self.regress(path, rank, z, missing, matrix);
        }
        self.measure(path, &self.errors, matrix);
        self.find_typical(whole, matrix);
        for rank in whole..z.count {
            self.substitute(path, rank, matrix);
            self.shrink(rank, matrix);
        }
    }

    /// Orders the assets, and counts those that are whole.
    fn rank(&mut self, missing: &Columns) -> usize {
        let assets = missing.count;
        for (asset, (count, key)) in self.counts.iter_mut().zip(&mut *self.row).enumerate() {
            let gaps: f64 = missing.series(asset).iter().sum();
            (*count, *key) = (missing.days as f64 - gaps, gaps * assets as f64 + asset as f64);
        }
        sort(self.row);
        for (slot, key) in self.order.iter_mut().zip(&*self.row) {
            *slot = *key as usize % assets.max(1);
        }
        self.counts.iter().filter(|count| **count >= WHOLE * self.longest()).count()
    }

    fn longest(&self) -> f64 {
        self.counts.at(self.order.at(0))
    }

    fn measure(&self, path: Path, values: &Columns, matrix: &mut Dense) {
        let series = |asset: usize| values.column(asset);
        Products::new(path, 1, values.count, usize::MAX).each(
            &series,
            &series,
            &mut |i, j, sum| {
                matrix[(i, j)] = sum / sqrt(self.counts.at(i) * self.counts.at(j));
            },
        );
        matrix.mirror_lower();
    }

    /// Regresses an asset on two series, which few days can support: the longer asset that is most like
    /// it, and that one's market, in which the others are weighted by their `moments` with it.
    fn regress(
        &mut self,
        path: Path,
        rank: usize,
        z: &mut Columns,
        missing: &Columns,
        moments: &Dense,
    ) {
        let asset = self.order.at(rank);
        let longer = self.order.span(0..rank);
        let likeness = |other: usize| {
            moments[(asset, other)].abs() * sqrt(self.counts.at(other) / moments[(other, other)])
        };
        let nearest = longer.iter().copied().max_by(|&a, &b| likeness(a).total_cmp(&likeness(b)));
        let nearest = nearest.unwrap_or(0);
        let loadings = self.loadings.row_mut(asset);
        self.market.fill(0.0);
        for &other in longer.iter().filter(|&&other| other != nearest) {
            loadings.set(other, moments[(nearest, other)]);
            dispatch!(path, |_S| add_scaled(self.market, loadings.at(other), z.series(other)));
        }
        let absent = missing.series(asset);
        let series = [z.series(asset), &*self.market, z.series(nearest)];
        let (on_market, on_nearest) = two_slopes(series, absent, self.counts.at(asset), rank);
        loadings.iter_mut().for_each(|loading| *loading *= on_market);
        loadings.set(nearest, on_nearest);
        self.market.iter_mut().for_each(|value| *value *= on_market);
        add_scaled(self.market, on_nearest, z.series(nearest));

        let own = z.series_mut(asset);
        let errors = self.errors.series_mut(asset);
        let total = dot(own, own);
        for (day, (value, error)) in own.iter_mut().zip(&mut *errors).enumerate() {
            let predicted = self.market.at(day);
            if absent.at(day) > 0.0 { *value = predicted } else { *error -= predicted }
        }
        self.unexplained.set(asset, dot(errors, errors) / total);
    }

    /// Turns one asset's row and column of `matrix` from those of its e into those of its z.
    fn substitute(&mut self, path: Path, rank: usize, matrix: &mut Dense) {
        let asset = self.order.at(rank);
        let loadings = self.loadings.row(asset);
        self.row.assign(matrix.row(asset));
        for &other in self.order.span(0..rank) {
            dispatch!(path, |_S| add_scaled(self.row, loadings.at(other), matrix.row(other)));
        }
        self.row.add_at(asset, dot(loadings, self.row));
        self.typical.add_at(asset, dot(loadings, self.typical));
        set_cross(matrix, asset, self.row);
    }

    /// The typical asset is the standardised sum of the `whole` ones, scaled to have their mean
    /// correlation with each of them, plus noise of its own.
    fn find_typical(&mut self, whole: usize, matrix: &Dense) {
        let peers = self.order.span(0..whole);
        let count = whole as f64;
        let deviation = |asset: usize| sqrt(matrix[(asset, asset)]);
        for &peer in peers {
            add_scaled(self.typical, 1.0 / deviation(peer), matrix.row(peer));
        }
        let total: f64 = peers.iter().map(|&peer| self.typical.at(peer) / deviation(peer)).sum();
        let scale = if whole > 1 {
            (total - count).max(0.0) / ((count - 1.0) * total.max(1.0))
        } else {
            0.0
        };
        self.typical.iter_mut().for_each(|covariance| *covariance *= scale);
        self.typical_variance = scale * scale * total;
    }

    /// Mixes an asset with the typical one, by as much as its few days leave it in doubt. It keeps
    /// its variance.
    fn shrink(&mut self, rank: usize, matrix: &mut Dense) {
        let asset = self.order.at(rank);
        let variance = matrix[(asset, asset)];
        let unexplained = self.unexplained.at(asset);
        let noise = PRIOR_DAYS * (1.0 / self.counts.at(asset) - 1.0 / self.longest());
        let own = 1.0 / (1.0 + noise * unexplained * unexplained);
        let borrowed = (1.0 - own) * sqrt(variance);
        self.row.fill(0.0);
        add_scaled(self.row, own, matrix.row(asset));
        add_scaled(self.row, borrowed, self.typical);
        self.row.set(asset, variance);
        self.typical.set(asset, own * self.typical.at(asset) + borrowed * self.typical_variance);
        set_cross(matrix, asset, self.row);
    }
}

/// The slopes of y on a market and on one asset, over the `count` days that are not `absent`. The
/// asset was the best of so many `candidates`, so its slope counts only beyond what luck would give.
fn two_slopes(
    [y, market, asset]: [&[f64]; 3],
    absent: &[f64],
    count: f64,
    candidates: usize,
) -> (f64, f64) {
    let product = |left: &[f64], right: &[f64]| -> f64 {
        left.iter().zip(right).zip(absent).map(|((l, r), absent)| l * r * (1.0 - absent)).sum()
    };
    let market_square = product(market, market).max(TINY);
    let y_beta = product(market, y) / market_square;
    let asset_beta = product(market, asset) / market_square;
    // What the market leaves of both.
    let y_square = product(y, y) - y_beta * y_beta * market_square;
    let asset_square = product(asset, asset) - asset_beta * asset_beta * market_square;
    let cross = product(y, asset) - y_beta * asset_beta * market_square;
    if asset_square <= 1e-9 * count {
        return (y_beta, 0.0);
    }
    let explained = (cross * cross / asset_square).max(TINY);
    let luck = 2.0 * log(candidates as f64) * (y_square - explained).max(0.0) / count;
    let slope = cross / asset_square * (1.0 - luck / explained).max(0.0);
    (y_beta - slope * asset_beta, slope)
}

/// Sets a row of the symmetric `matrix`, and its column.
fn set_cross(matrix: &mut Dense, index: usize, values: &[f64]) {
    for (other, &value) in values.iter().enumerate() {
        (matrix[(index, other)], matrix[(other, index)]) = (value, value);
    }
}
