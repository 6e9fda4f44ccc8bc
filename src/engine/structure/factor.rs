//! H = B·G·B′ with B = [I β]: the series are each asset's residual and, last, the market factor.
//!
//! A series' variance is its own model's times its [`Scales`].
//!
//! Let U be the residuals' block of G. Over the factor's volatility σ, let k be the residuals'
//! covariances with the factor, and m = β·σ + k the assets'. Then H = U + mm′ − kk′.

use super::{Entry, Loadings, Scales, Series, Structure};
use crate::access::{Access, clamp};
use crate::distribution::TailTable;
use crate::linalg::{add_scaled, dot};
use crate::risk::TailShape;
use crate::simd::{Block, Isa, LANES, Lanes, blocks_for, flat, flat_mut};
use crate::workspace::Arena;

/// No asset's variance is below this share of its residual's, even if the factor cancels that.
const LEAST_VARIANCE: f64 = 1e-12;

pub(crate) struct Factor<'a> {
    pub(crate) loadings: Loadings<'a>,
    pub(crate) scales: Scales<'a>,
    /// One.
    table: &'a mut [TailTable],
    series_volatilities: &'a mut [Block],
    volatilities: &'a mut [Block],
    /// m.
    market: &'a mut [Block],
    /// k.
    drift: &'a mut [Block],
    absent: &'a mut [Block],
}

impl<'a> Factor<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            loadings: Loadings::carve(arena, assets),
            scales: Scales::carve(arena, assets + 1),
            table: arena.take(1),
            series_volatilities: arena.take(blocks_for(assets + 1)),
            volatilities: arena.take(blocks_for(assets)),
            market: arena.take(blocks_for(assets)),
            drift: arena.take(blocks_for(assets)),
            absent: arena.take(blocks_for(assets + 1)),
        }
    }

    pub(super) fn copy_from(&mut self, other: &Factor) {
        self.loadings.copy_from(&other.loadings);
        self.scales.copy_from(&other.scales);
        self.table.assign(other.table);
        self.series_volatilities.assign(other.series_volatilities);
        self.volatilities.assign(other.volatilities);
        self.market.assign(other.market);
        self.drift.assign(other.drift);
    }

    /// The factor's place among the series, which is the number of assets.
    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        self.loadings.betas.len()
    }

    pub(crate) fn table(&self) -> Option<&TailTable> {
        self.table.first()
    }

    pub(crate) fn table_mut(&mut self) -> Option<&mut TailTable> {
        self.table.first_mut()
    }
}

impl Structure for Factor<'_> {
    #[inline(always)]
    fn split(&mut self, row: &mut [Block], missing: Option<&[Block]>) {
        match missing {
            None => self.loadings.split(flat_mut(row)),
            Some(flags) => {
                self.loadings.split_partly(flat_mut(row), flat(flags), flat_mut(self.absent));
            }
        }
        flat_mut(row)
            .iter_mut()
            .zip(self.scales.inverses())
            .for_each(|(value, inverse)| *value *= inverse);
    }

    #[inline(always)]
    fn absent<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.absent
    }

    #[inline(always)]
    fn observe<S: Isa>(&mut self, shocks: &[Block], is_partial: bool) {
        self.scales.advance::<S>(shocks, if is_partial { self.absent } else { &[] });
    }

    fn rewind(&mut self) {
        self.scales.rewind();
    }

    fn start_path(&mut self) {
        self.scales.uncap();
    }

    fn downside(&self, series: usize) -> Option<f64> {
        Some(self.table().filter(|_| series == self.index()).map_or(0.5, |table| table.downside))
    }

    fn outlook(&self, series: usize, days: usize) -> f64 {
        libm::sqrt(self.scales.expected(series, days))
    }

    #[inline(always)]
    fn series_volatilities<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.series_volatilities
    }

    fn join(&self, sums: &mut [f64], periods: f64) {
        add_scaled(sums, sums.at(self.index()), self.loadings.betas);
        add_scaled(sums, periods, flat(self.loadings.means).span(0..self.index()));
    }

    fn combine(&self, series: Entry, i: usize, j: usize) -> f64 {
        let factor = self.index();
        let betas = &*self.loadings.betas;
        let with_factor = series(j, factor) + betas.at(j) * series(factor, factor);
        series(i, j) + betas.at(j) * series(i, factor) + betas.at(i) * with_factor
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn settle<S: Isa>(&mut self, series: Series) {
        let tracker = series.tracker;
        let factor = self.index();
        self.scales.settle::<S>(series.volatilities, self.series_volatilities);
        let factor_volatility = flat(self.series_volatilities).at(factor);
        let factor_scale = flat(tracker.scales()).at(factor);
        for group in 0..self.market.len() {
            let own = Lanes::<S>::at(self.series_volatilities, group);
            let row = Lanes::at(tracker.matrix(), tracker.panels.last_row(group));
            let drift = row * (Lanes::at(tracker.scales(), group) * factor_scale) * own;
            let market =
                Lanes::gather(self.loadings.betas, group * LANES) * factor_volatility + drift;
            // In a replay of a sample with gaps, an asset without a volatility is left out.
            let market = Lanes::zero().lt(own).keep(market);
            let variance =
                (own * own - drift * drift).at_least(own * own * LEAST_VARIANCE) + market * market;
            variance.sqrt().put(self.volatilities, group);
            market.put(self.market, group);
            drift.put(self.drift, group);
        }
    }

    #[inline(always)]
    fn means<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.loadings.means
    }

    #[inline(always)]
    fn volatilities<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.volatilities
    }

    #[inline]
    fn correlation(&self, series: Series, i: usize, j: usize) -> f64 {
        if i == j {
            return 1.0;
        }
        let product = |blocks: &[Block]| flat(blocks).at(i) * flat(blocks).at(j);
        let residual = series.tracker.correlation(i, j) * product(self.series_volatilities);
        let covariance = (residual - product(self.drift)) + product(self.market);
        clamp(covariance / product(self.volatilities), -1.0, 1.0)
    }

    #[inline(always)]
    fn variance<S: Isa>(&self, weights: &[f64], of_series: f64) -> f64 {
        let (mut market, mut drift) = (Lanes::<S>::zero(), Lanes::<S>::zero());
        for (group, (own_market, own_drift)) in self.market.iter().zip(&*self.drift).enumerate() {
            let weights = Lanes::<S>::gather(weights, group * LANES);
            market += weights * Lanes::load(own_market);
            drift += weights * Lanes::load(own_drift);
        }
        let (market, drift) = (market.sum(), drift.sum());
        (of_series - drift * drift).max(0.0) + market * market
    }

    #[inline]
    fn complete(&self, weights: &[f64], product: &mut [f64]) {
        add_scaled(product, -dot(weights, flat(self.drift)), flat(self.drift));
        add_scaled(product, dot(weights, flat(self.market)), flat(self.market));
    }

    fn tail_shape(&self, level: f64) -> Option<TailShape> {
        self.table().map(|table| TailShape::sampled(table, level))
    }

    #[inline(always)]
    fn leans(&self) -> &[f64] {
        flat(self.market)
    }
}
