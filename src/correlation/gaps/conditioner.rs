//! The distribution of a day's missing residuals given the others, under one fixed covariance.
//!
//! With P its inverse, the missing ones m have the covariance (Pₘₘ)⁻¹ and the mean −(Pₘₘ)⁻¹·Pₘₒ·zₒ.
//! Few assets come or go from one day to the next, so that small inverse is updated, not formed.

use super::minor::Minor;
use crate::access::Access;
use crate::correlation::columns::mean_products;
use crate::correlation::{Columns, Tracker};
use crate::simd::{Block, Isa, LANES, Lanes, Path, blocks_for, dispatch, flat, flat_mut};
use crate::workspace::Arena;

/// A change of more assets than this, such as a market's weekend, goes to the spare inverse. The
/// way back is then free.
const JUMP: usize = 8;
const MIN_RIDGE: f64 = 1e-7;

pub(crate) struct Conditioner<'a> {
    precision: Columns<'a>,
    ridge: f64,
    /// For the latest set of missing assets, and a spare.
    minors: [Minor<'a>; 2],
    /// Whether each asset has yet to join the inverse.
    joining: &'a mut [bool],
    vectors: [&'a mut [f64]; 2],
    /// What turns each residual into its driver, and a row of their products.
    drivers: [&'a mut [Block]; 2],
}

/// The covariance of one day's missing residuals: its rows, less `ridge` on the diagonal.
pub(super) struct Conditional<'c> {
    minor: &'c Minor<'c>,
    pub(super) ridge: f64,
}

impl Conditional<'_> {
    pub(super) fn members(&self) -> &[usize] {
        self.minor.members()
    }

    pub(super) fn row(&self, position: usize) -> &[f64] {
        self.minor.row(position)
    }

    /// Adds it to the zz′ that `tracker` last took in, a row at a time by way of `products`.
    #[inline(always)]
    fn add_to<S: Isa>(&self, tracker: &mut Tracker, roots: &[Block], products: &mut [Block]) {
        let panels = tracker.panels;
        products.fill(Block::default());
        for (position, &asset) in self.members().iter().enumerate() {
            let row = self.row(position);
            let root = flat(roots).at(asset);
            let spread = flat_mut(products);
            self.members().iter().zip(row).for_each(|(&other, &value)| spread.set(other, value));
            let variance = (row.at(position) - self.ridge).max(0.0);
            spread.set(asset, variance);
            for lag in 0..tracker.parameters.lags() {
                let weight = tracker.parameters.news_weight(lag) * root;
                let matrix = tracker.pending.row_mut(lag, panels.len());
                for (group, (products, roots)) in
                    products.iter().zip(roots).enumerate().take(asset / LANES + 1)
                {
                    let index = panels.panel(group).start + asset - group * LANES;
                    let news = Lanes::<S>::load(products) * Lanes::load(roots) * weight;
                    (Lanes::at(matrix, index) + news).put(matrix, index);
                }
                flat_mut(matrix).add_at(asset, variance * root * weight);
            }
        }
    }
}

impl<'a> Conditioner<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            precision: Columns::carve(arena, assets, assets),
            ridge: 0.0,
            minors: [Minor::carve(arena, assets), Minor::carve(arena, assets)],
            joining: arena.take(assets),
            vectors: [arena.take(assets), arena.take(assets)],
            drivers: [arena.take(blocks_for(assets)), arena.take(blocks_for(assets))],
        }
    }

    /// Takes the `covariance` that so many `days` gave.
    pub(super) fn prepare(
        &mut self,
        path: Path,
        days: usize,
        covariance: &dyn Fn(usize, usize) -> f64,
    ) {
        // A regression on nearly as many assets as days would predict noise.
        let assets = self.precision.count;
        let [whole, spare] = &mut self.minors;
        let ratio = (assets as f64 / days as f64).min(1.0);
        let ridge = (0.5 * ratio * ratio).max(MIN_RIDGE);
        whole.clear();
        for asset in 0..assets {
            whole.add(path, asset, |other| {
                covariance(asset, other) + if other == asset { ridge } else { 0.0 }
            });
        }
        (0..assets).for_each(|asset| self.precision.series_mut(asset).assign(whole.row(asset)));
        whole.clear();
        spare.clear();
        self.ridge = ridge;
    }

    /// Takes the target of `tracker`, which so many `days` gave.
    pub(crate) fn prepare_for(&mut self, path: Path, days: usize, tracker: &Tracker) {
        if tracker.parameters.lags() > 0 {
            self.prepare(path, days, &|i, j| tracker.panels.get(tracker.target, i, j));
        }
    }

    /// Replaces each NaN in `residuals` by its expectation. `None` if there is none.
    pub(super) fn fill(&mut self, path: Path, residuals: &mut [Block]) -> Option<Conditional<'_>> {
        let mut missing = 0;
        for (flag, value) in self.joining.iter_mut().zip(flat_mut(residuals)) {
            *flag = value.is_nan();
            if *flag {
                (*value, missing) = (0.0, missing + 1);
            }
        }
        if missing == 0 {
            return None;
        }
        self.follow(path, missing);
        let [minor, _] = &self.minors;
        let [pulls, expected] = &mut self.vectors;
        for (members, pulls) in minor.members().chunks(4).zip(pulls.chunks_mut(4)) {
            let rows = [0, 1, 2, 3]
                .map(|index| self.precision.column(members.at(index.min(members.len() - 1))));
            let products = mean_products(path, residuals, rows, 1, false);
            pulls.iter_mut().zip(products).for_each(|(slot, product)| *slot = -product);
        }
        minor.solve(path, pulls, expected);
        for (&asset, &value) in minor.members().iter().zip(&**expected) {
            flat_mut(residuals).set(asset, value);
        }
        Some(Conditional { minor, ridge: self.ridge })
    }

    /// Brings the first inverse to the `missing` assets that are flagged as joining.
    fn follow(&mut self, path: Path, missing: usize) {
        let kept = |minor: &Minor| minor.members().iter().filter(|&&m| self.joining.at(m)).count();
        let changes = |minor: &Minor| minor.members().len() + missing - 2 * kept(minor);
        let [latest, spare] = &mut self.minors;
        if changes(latest) > JUMP.min(changes(spare)) {
            core::mem::swap(latest, spare);
        }
        if 2 * kept(latest) < latest.members().len() {
            latest.clear();
        }
        for position in (0..latest.members().len()).rev() {
            let member = latest.members().at(position);
            if !self.joining.at(member) {
                latest.remove(path, position);
            }
            self.joining.set(member, false);
        }
        for asset in (0..self.joining.len()).filter(|&asset| self.joining.at(asset)) {
            let row = self.precision.series(asset);
            latest.add(path, asset, |other| row.at(other));
        }
    }

    /// [`Tracker::advance`] for `residuals` that are NaN where they are missing.
    pub(crate) fn advance(&mut self, path: Path, tracker: &mut Tracker, residuals: &mut [Block]) {
        if tracker.parameters.lags() == 0 {
            return;
        }
        let [roots, products] = core::mem::take(&mut self.drivers);
        for (root, scale) in flat_mut(roots).iter_mut().zip(flat(tracker.scales())) {
            *root = if tracker.parameters.is_corrected() { 1.0 / scale } else { 1.0 };
        }
        let conditional = self.fill(path, residuals);
        dispatch!(path, |S| {
            tracker.advance::<S>(residuals);
            if let Some(conditional) = &conditional {
                conditional.add_to::<S>(tracker, roots, products);
                tracker.settle::<S>();
            }
        });
        self.drivers = [roots, products];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::Random;
    use crate::linalg::{Dense, cholesky, dot, solve_cholesky};
    use std::{vec, vec::Vec};

    /// Through holes, listings and weekends, against a regression that is solved anew each day.
    #[test]
    fn updated_inverses_give_the_conditional_moments() {
        const ASSETS: usize = 21;
        let covariance = |i: usize, j: usize| 0.3 + 0.7 * libm::pow(-0.6, i.abs_diff(j) as f64);
        let path = Path::fastest();
        let mut memory = vec![0xFF; 1 << 16];
        let mut random = Random::new(1, 0);
        let mut conditioner =
            Arena::carve(&mut memory, |arena| Conditioner::carve(arena, ASSETS)).unwrap();
        conditioner.prepare(path, 1_000_000, &covariance);
        for day in 0..300 {
            let mut row = [Block::default(); 3];
            for (asset, value) in flat_mut(&mut row).iter_mut().enumerate().take(ASSETS) {
                let is_closed = (day % 7 > 4 && asset > 1) || day < 5 * asset;
                *value =
                    if is_closed || random.uniform() < 0.1 { f64::NAN } else { random.normal() };
            }
            let seen: Vec<usize> =
                (0..ASSETS).filter(|&asset| !flat(&row)[asset].is_nan()).collect();
            let pairs = seen.iter().flat_map(|&i| seen.iter().map(move |&j| (i, j)));
            let mut factor: Vec<f64> = pairs.map(|(i, j)| covariance(i, j)).collect();
            let mut factor = Dense::new(&mut factor, seen.len(), seen.len());
            cholesky(&mut factor, 0.0).unwrap();
            let Some(found) = conditioner.fill(path, &mut row) else { continue };
            assert_eq!(found.members().len() + seen.len(), ASSETS);
            let on_seen =
                |value: &dyn Fn(usize) -> f64| seen.iter().map(|&j| value(j)).collect::<Vec<_>>();
            for (position, &i) in found.members().iter().enumerate() {
                let mut slopes = on_seen(&|j| covariance(i, j));
                solve_cholesky(&factor, &mut slopes);
                assert!((flat(&row)[i] - dot(&slopes, &on_seen(&|j| flat(&row)[j]))).abs() < 1e-5);
                for (&other, found) in found.members().iter().zip(found.row(position)) {
                    let expected =
                        covariance(i, other) - dot(&slopes, &on_seen(&|j| covariance(other, j)));
                    assert!((found - expected).abs() < 1e-5, "{day}: {found} {expected}");
                }
            }
        }
    }
}
