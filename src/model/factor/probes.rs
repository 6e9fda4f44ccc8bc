//! The sample's standardised portfolio returns, at each correlation with the factor.
//!
//! A *probe* is a seeded portfolio of a few residuals. Less its regression on the factor, and over
//! what is left of its volatility, its return on a day is y. With z the factor's shock, a portfolio
//! whose correlation with the factor is ρ then had the standardised return ρ·z ± √(1 − ρ²)·y.
//!
//! Probes come in panels of a few assets, whose correlations are run alone. So the cost does not grow
//! with the assets.

use super::histogram::{self, POINTS};
use crate::access::Access;
use crate::correlation::{Dynamics, TrackerShape};
use crate::distribution::Random;
use crate::engine::{Engine, Shape};
use crate::error::Result;
use crate::linalg::{Dense, Matrix, dot};
use crate::volatility::BankShape;
use crate::workspace::Arena;
use core::f64::consts::FRAC_PI_2;
use libm::{sin, sqrt};

/// The correlations from 0 to 1 that are sampled. The upper tails there give those from 0 to −1.
pub(super) const NODES: usize = 7;
/// With the factor, two vectors' worth.
const PANEL_ASSETS: usize = 15;
/// The assets in each of a panel's probes, from a single name to a diversified book.
const PROBE_SIZES: [usize; 8] = [1, 2, 3, 4, 6, 8, 11, 15];
const MOST_PANELS: usize = 4;
/// Long samples need fewer panels to reach so many days in all.
const PANEL_DAYS: usize = 12_000;
/// A probe with less variance of its own is a copy of the factor, or holds nothing.
const LEAST_VARIANCE: f64 = 1e-3;

/// ρ and √(1 − ρ²) at each node but the last, which is the factor alone.
type Mixes = [[f64; 2]; NODES - 1];

/// Evenly spaced in angle.
pub(super) fn correlation_at(node: usize) -> f64 {
    sin(FRAC_PI_2 * node as f64 / (NODES - 1) as f64)
}

/// The fitted series, of which the last is the factor.
pub(super) struct Sample<'s> {
    pub(super) engine: &'s Engine<'s>,
    /// Standardised, with NaN where a series is absent.
    pub(super) shocks: Matrix<'s>,
}

pub(super) struct Probes<'a> {
    /// A row for each node.
    pub(super) histograms: Dense<'a>,
    /// A panel's correlations, on unit variances that never move.
    engine: Engine<'a>,
    /// The series, of which the first are the panel's.
    order: &'a mut [usize],
    weights: Dense<'a>,
}

impl<'a> Probes<'a> {
    /// For so many `residuals`, whose correlations have so many `lags`.
    pub(super) fn carve(arena: &mut Arena<'a>, residuals: usize, lags: usize) -> Self {
        let width = residuals.min(PANEL_ASSETS) + 1;
        let shape = Shape {
            bank: BankShape { assets: width, layers: 1, variance_lags: 1, mean_lags: 1 },
            tracker: TrackerShape::new(width, Dynamics::Dcc, lags),
            ..Shape::default()
        };
        Self {
            histograms: Dense::carve(arena, NODES, POINTS),
            engine: Engine::carve(arena, shape),
            order: arena.take(residuals),
            weights: Dense::carve(arena, PROBE_SIZES.len(), width),
        }
    }

    #[inline(never)]
    pub(super) fn run(&mut self, sample: &Sample) -> Result<()> {
        let (days, factor) = (sample.shocks.rows(), self.order.len());
        let mixes = core::array::from_fn(|node| {
            let rho = correlation_at(node);
            [rho, sqrt(1.0 - rho * rho)]
        });
        let seen =
            (0..days).map(|day| sample.shocks.at(day, factor)).filter(|shock| !shock.is_nan());
        seen.clone().for_each(|shock| histogram::add(self.histograms.row_mut(NODES - 1), shock));
        if factor == 0 {
            // A lone asset has only ρ = ±1. Its own other days fill in the table between.
            for (shock, other) in seen.clone().zip(seen.rev()) {
                self.count(&mixes, shock, other);
            }
            return Ok(());
        }
        let mut random = Random::new(0, 0);
        self.order.iter_mut().enumerate().for_each(|(index, slot)| *slot = index);
        for _ in 0..(PANEL_DAYS / days.max(1)).clamp(1, MOST_PANELS) {
            self.draw_panel(sample.engine, &mut random);
            (0..days).try_for_each(|day| self.observe(sample, day, &mixes))?;
        }
        Ok(())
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
        self.weights.values_mut().fill(0.0);
        for (probe, size) in PROBE_SIZES.into_iter().enumerate() {
            let start = random.index(members);
            for offset in 0..size.min(members) {
                let size = 0.5 + random.uniform();
                let weight = if random.uniform() < 0.5 { -size } else { size };
                self.weights[(probe, (start + offset) % members.max(1))] = weight;
            }
        }
        let (source, panels) = (&fitted.process.tracker, self.engine.process.tracker.panels);
        for (i, j) in panels.lower() {
            let value = source.panels.get(source.target, self.series_at(i), self.series_at(j));
            panels.set(self.engine.process.tracker.target, i, j, value);
        }
        self.engine.process.tracker.configure(&source.parameters);
        self.engine.rewind();
    }

    fn observe(&mut self, sample: &Sample, day: usize, mixes: &Mixes) -> Result<()> {
        let width = self.engine.assets();
        let [mut shocks, mut seen, mut with_factor, mut weights] = [[0.0; PANEL_ASSETS + 1]; 4];
        for place in 0..width {
            let shock = sample.shocks.at(day, self.series_at(place));
            if !shock.is_nan() {
                shocks.set(place, shock);
                seen.set(place, 1.0);
                with_factor.set(place, self.engine.process.correlation(place, width - 1));
            }
        }
        let market = shocks.at(width - 1);
        for probe in (0..PROBE_SIZES.len()).filter(|_| seen.at(width - 1) > 0.0) {
            let own = self.weights.row(probe).iter().zip(seen);
            weights.iter_mut().zip(own).for_each(|(slot, (weight, seen))| *slot = weight * seen);
            let weights = weights.span(0..width);
            let loading = dot(weights, &with_factor);
            let variance = self.engine.moments(weights)?.variance - loading * loading;
            if variance > LEAST_VARIANCE {
                let own = (dot(weights, &shocks) - loading * market) / sqrt(variance);
                self.count(mixes, market, own);
            }
        }
        // The shocks are single periods' already.
        self.engine.process.halts.clear();
        self.engine.update_unless(shocks.span(0..width), &|place| seen.at(place) == 0.0)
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
