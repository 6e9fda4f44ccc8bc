//! H = B·G·B′ with B = [I β]: the series are each asset's residual and, last, the market factor.
//!
//! A residual's volatility is its own model's times the root of their common [`Dispersion`].
//!
//! Let U be the residuals' block of G. Over the factor's volatility σ, let k be the residuals'
//! covariances with the factor, and m = β·σ + k the assets'. Then H = U + mm′ − kk′.

use super::{Dispersion, Entry, Loadings, Series, Structure};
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
    pub(crate) dispersion: Dispersion,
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
            dispersion: Dispersion::default(),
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
        self.dispersion = other.dispersion;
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

    #[inline(always)]
    fn scaled<'s>(&'s self, series: Series<'s>) -> Series<'s> {
        Series { volatilities: self.series_volatilities, ..series }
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
        let scale = 1.0 / libm::sqrt(self.dispersion.level);
        flat_mut(row).span_mut(0..self.index()).iter_mut().for_each(|value| *value *= scale);
    }

    #[inline(always)]
    fn absent<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.absent
    }

    #[inline(always)]
    fn observe<S: Isa>(&mut self, shocks: &[Block], is_partial: bool) {
        let unseen: f64 =
            flat(self.absent).iter().take(if is_partial { self.index() } else { 0 }).sum();
        let squares = Dispersion::squares::<S>(shocks, self.index());
        self.dispersion.advance(squares, self.index() as f64 - unseen);
    }

    fn rewind(&mut self) {
        self.dispersion.level = 1.0;
    }

    fn outlook(&self, series: usize, days: usize) -> f64 {
        if series < self.index() { libm::sqrt(self.dispersion.expected(days)) } else { 1.0 }
    }

    fn series_volatilities<'s>(&'s self, _: &'s [Block]) -> &'s [Block] {
        self.series_volatilities
    }

    fn join(&self, sums: &mut [f64], periods: f64) {
        add_scaled(sums, sums.at(self.index()), self.loadings.betas);
        add_scaled(sums, periods, flat(self.loadings.means).span(0..self.index()));
    }

    fn combine(&self, series: Entry, i: usize, j: usize) -> f64 {
        let (factor, betas) = (self.index(), &*self.loadings.betas);
        let with_factor = series(j, factor) + betas.at(j) * series(factor, factor);
        series(i, j) + betas.at(j) * series(i, factor) + betas.at(i) * with_factor
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn settle<S: Isa>(&mut self, series: Series) {
        let (tracker, factor) = (series.tracker, self.index());
        let root = libm::sqrt(self.dispersion.level);
        for (group, (slot, own)) in
            self.series_volatilities.iter_mut().zip(series.volatilities).enumerate()
        {
            (Lanes::<S>::load(own) * Dispersion::scales(root, factor, group)).store(slot);
        }
        let factor_volatility = flat(series.volatilities).at(factor);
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
    fn variance<S: Isa>(&self, series: Series, weights: &[f64]) -> f64 {
        let (mut market, mut drift) = (Lanes::<S>::zero(), Lanes::<S>::zero());
        for (group, (own_market, own_drift)) in self.market.iter().zip(&*self.drift).enumerate() {
            let weights = Lanes::<S>::gather(weights, group * LANES);
            market += weights * Lanes::load(own_market);
            drift += weights * Lanes::load(own_drift);
        }
        let (market, drift) = (market.sum(), drift.sum());
        (self.scaled(series).variance::<S>(weights) - drift * drift).max(0.0) + market * market
    }

    fn times(&self, series: Series, weights: &[f64], product: &mut [f64]) {
        self.scaled(series).times(weights, product);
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
