//! The sample's standardised portfolio returns, at each correlation with the factor.
//!
//! A *probe* is a seeded portfolio of a few residuals. Less its regression on the factor, and over
//! what is left of its volatility, its return on a day is y. With z the factor's shock, a portfolio
//! whose correlation with the factor is ρ then had the standardised return ρ·z ± √(1 − ρ²)·y.
//!
//! Probes come in panels of a few assets, whose models are run alone. So the cost does not grow
//! with the assets.

use super::histogram::{self, POINTS};
use crate::access::{Access, ratio};
use crate::correlation::TrackerShape;
use crate::distribution::Random;
use crate::engine::{Engine, Missed, Shape};
use crate::error::Result;
use crate::linalg::{Dense, Matrix, dot};
use crate::volatility::{BankShape, Sample};
use crate::workspace::Arena;
use core::f64::consts::FRAC_PI_2;
use libm::{sin, sqrt};

/// The correlations from 0 to 1 that are sampled. The upper tails there give those from 0 to −1.
pub(super) const NODES: usize = 7;
/// With the factor, two vectors' worth.
const PANEL_ASSETS: usize = 15;
const WIDTH: usize = PANEL_ASSETS + 1;
/// The assets in each of a panel's probes, from a single name to a diversified book.
const PROBE_SIZES: [usize; 8] = [1, 2, 3, 4, 6, 8, 11, 15];
const MOST_PANELS: usize = 4;
/// Long samples need fewer panels to reach so many days in all.
const PANEL_DAYS: usize = 12_000;
/// A probe that keeps less of its members' variance is a copy of the factor, or holds nothing.
const LEAST_VARIANCE: f64 = 1e-3;

/// ρ and √(1 − ρ²) at each node but the last, which is the factor alone.
type Mixes = [[f64; 2]; NODES - 1];

/// Evenly spaced in angle.
pub(super) fn correlation_at(node: usize) -> f64 {
    sin(FRAC_PI_2 * node as f64 / (NODES - 1) as f64)
}

pub(super) struct Probes<'a> {
    /// A row for each node.
    pub(super) histograms: Dense<'a>,
    /// A panel's models, with the factor last.
    engine: Engine<'a>,
    /// The residuals, of which the first are the panel's.
    order: &'a mut [usize],
    weights: Dense<'a>,
    /// The factor's shocks.
    market: &'a mut [f64],
}

impl<'a> Probes<'a> {
    /// For so many `residuals` of a model of this `shape`.
    pub(super) fn carve(
        arena: &mut Arena<'a>,
        residuals: usize,
        shape: &Shape,
        days: usize,
    ) -> Self {
        let width = residuals.min(PANEL_ASSETS) + 1;
        let shape = Shape {
            bank: BankShape { assets: width, ..shape.bank },
            tracker: TrackerShape {
                assets: if residuals > 0 { width } else { 0 },
                ..shape.tracker
            },
            ..Shape::default()
        };
        Self {
            histograms: Dense::carve(arena, NODES, POINTS),
            engine: Engine::carve(arena, shape),
            order: arena.take(residuals),
            weights: Dense::carve(arena, PROBE_SIZES.len(), width),
            market: arena.dirty(days),
        }
    }

    /// Fills the histograms from the `series` under their `fitted` model, and returns the number of days
    /// on which the factor was seen.
    #[inline(never)]
    pub(super) fn run(&mut self, fitted: &Engine, sample: &Sample) -> Result<usize> {
        let series = sample.returns;
        let mixes = core::array::from_fn(|node| {
            let rho = correlation_at(node);
            [rho, sqrt(1.0 - rho * rho)]
        });
        let mut random = Random::new(0, 0);
        let mut days = 0;
        self.order.iter_mut().enumerate().for_each(|(index, slot)| *slot = index);
        let most = if self.order.is_empty() { 1 } else { MOST_PANELS };
        for _ in 0..(PANEL_DAYS / series.rows().max(1)).min(most).max(1) {
            self.draw_panel(fitted, &mut random);
            let mut listed = [false; WIDTH];
            days = 0;
            for day in 0..series.rows() {
                self.engine.enter_row(&sample.regressors, day);
                if let Some(shock) = self.observe(series, day, &mut listed, &mixes)? {
                    self.market.set(days, shock);
                    days += 1;
                }
            }
        }
        for day in 0..days {
            histogram::add(self.histograms.row_mut(NODES - 1), self.market.at(day));
            if self.order.is_empty() {
                // A lone asset has only ρ = ±1. Its own other days fill in the table between.
                self.count(&mixes, self.market.at(day), self.market.at(days - 1 - day));
            }
        }
        Ok(days)
    }

    fn series_at(&self, place: usize) -> usize {
        if place + 1 < self.engine.assets() { self.order.at(place) } else { self.order.len() }
    }

    fn draw_panel(&mut self, fitted: &Engine, random: &mut Random) {
        let members = self.engine.assets() - 1;
        for place in 0..members {
            let other = place + random.index(self.order.len() - place);
            let (first, second) = (self.order.at(place), self.order.at(other));
            self.order.set(place, second);
            self.order.set(other, first);
        }
        // Weights are in each residual's usual volatilities, so that units do not matter.
        let mut units = [0.0; WIDTH];
        for (place, unit) in units.iter_mut().enumerate().take(members + 1) {
            let series = self.series_at(place);
            let variance =
                self.engine.process.bank.copy_series(place, &fitted.process.bank, series);
            *unit = ratio(1.0, sqrt(variance));
        }
        self.weights.values_mut().fill(0.0);
        for (probe, size) in PROBE_SIZES.into_iter().enumerate() {
            let start = random.index(members);
            for place in (start..start + size.min(members)).map(|place| place % members.max(1)) {
                self.weights[(probe, place)] = random.normal() * units.at(place);
            }
        }
        let source = &fitted.process.tracker;
        let panels = self.engine.process.tracker.panels;
        for (i, j) in panels.lower() {
            let value = source.panels.get(source.target, self.series_at(i), self.series_at(j));
            panels.set(self.engine.process.tracker.target, i, j, value);
        }
        self.engine.process.tracker.configure(&source.parameters);
        self.engine.rewind();
    }

    /// Counts a day's probes and takes it in. Returns the factor's shock, if it was seen.
    fn observe(
        &mut self,
        series: Matrix,
        day: usize,
        listed: &mut [bool; WIDTH],
        mixes: &Mixes,
    ) -> Result<Option<f64>> {
        let width = self.engine.assets();
        // Each is zero for a series that is absent.
        let [mut values, mut shocks, mut volatilities, mut with_factor] = [[0.0; WIDTH]; 4];
        for (place, is_listed) in listed.iter_mut().enumerate().take(width) {
            if !*is_listed {
                self.engine.process.halts.set(place, Missed::default());
            }
            let value = series.at(day, self.series_at(place));
            if !value.is_nan() {
                *is_listed = true;
                values.set(place, value);
                shocks.set(place, self.engine.standardised(place, value));
                volatilities.set(place, self.engine.volatilities().at(place));
                with_factor.set(place, self.engine.process.correlation(place, width - 1));
            }
        }
        let market = (volatilities.at(width - 1) > 0.0).then(|| shocks.at(width - 1));
        for probe in (0..PROBE_SIZES.len()).filter(|_| market.is_some()) {
            let [mut weights, mut exposures] = [[0.0; WIDTH]; 2];
            for (place, (weight, volatility)) in
                self.weights.row(probe).iter().zip(volatilities).enumerate()
            {
                weights.set(place, if volatility > 0.0 { *weight } else { 0.0 });
                exposures.set(place, weight * volatility);
            }
            let loading = dot(&exposures, &with_factor);
            let market = market.unwrap_or_default();
            let variance =
                self.engine.moments(weights.span(0..width))?.variance - loading * loading;
            if variance > LEAST_VARIANCE * dot(&exposures, &exposures) {
                self.count(
                    mixes,
                    market,
                    (dot(&exposures, &shocks) - loading * market) / sqrt(variance),
                );
            }
        }
        self.engine.update_unless(values.span(0..width), &|place| volatilities.at(place) == 0.0)?;
        Ok(market)
    }

    #[inline]
    fn count(&mut self, mixes: &Mixes, market: f64, own: f64) {
        for (node, [rho, rest]) in mixes.iter().enumerate() {
            let masses = self.histograms.row_mut(node);
            histogram::add(masses, rho * market + rest * own);
            histogram::add(masses, rho * market - rest * own);
        }
    }
}
