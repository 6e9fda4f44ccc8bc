//! The whole recursion of a portfolio model: means, volatilities and correlations.

use super::halts::Halts;
use super::structure::{AnyStructure, Series, Structure, exposures, scale_by};
use super::vector_mean::VectorMean;
use crate::access::Access;
use crate::correlation::{Columns, Tracker, TrackerShape};
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, dispatch, flat, flat_mut};
use crate::volatility::{Bank, BankShape, Sample};
use crate::workspace::Arena;

/// What decides an engine's memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    pub(crate) bank: BankShape,
    pub(crate) tracker: TrackerShape,
    pub(crate) skewed: bool,
    pub(crate) vector_mean: bool,
    /// Whether the last series is a market factor, and not an asset.
    pub(crate) factor: bool,
}

impl Shape {
    /// The series that have a volatility model.
    #[inline(always)]
    pub(crate) fn series(&self) -> usize {
        self.bank.assets
    }

    #[inline(always)]
    pub(crate) fn assets(&self) -> usize {
        self.series() - usize::from(self.factor)
    }

    #[inline(always)]
    pub(crate) fn regressors(&self) -> usize {
        self.bank.general.regressors()
    }

    /// Whether it is one asset whose own shocks, which may be skewed, give the tail.
    #[inline(always)]
    pub(super) fn is_lone_general(&self) -> bool {
        self.bank.general.state() > 0 && self.series() == 1 && self.tracker.assets == 0
    }
}

pub(crate) struct Process<'a> {
    pub(crate) vector_mean: VectorMean<'a>,
    pub(crate) bank: Bank<'a>,
    pub(crate) tracker: Tracker<'a>,
    pub(crate) structure: AnyStructure<'a>,
    pub(crate) halts: Halts<'a>,
}

impl<'a> Process<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            vector_mean: VectorMean::carve(
                arena,
                if shape.vector_mean { shape.bank.assets } else { 0 },
            ),
            bank: Bank::carve(arena, shape.bank),
            tracker: Tracker::carve(arena, shape.tracker),
            structure: AnyStructure::carve(arena, shape),
            halts: Halts::carve(arena, shape.assets()),
        }
    }

    /// Leaves out the halts, which belong to one feed of returns and not to a simulated path.
    pub(crate) fn copy_from(&mut self, other: &Process) {
        self.copy_margins_from(other);
        self.tracker.copy_from(&other.tracker);
        self.structure.copy_from(&other.structure);
    }

    pub(super) fn copy_margins_from(&mut self, other: &Process) {
        self.vector_mean.copy_from(&other.vector_mean);
        self.bank.copy_from(&other.bank);
    }

    pub(crate) fn settle(&mut self, path: Path) {
        dispatch!(path, |S| {
            self.bank.settle::<S>();
            self.tracker.settle::<S>();
            self.settle_structure::<S>();
        });
        self.vector_mean.settle(self.bank.means());
    }

    /// Must follow every change of the volatilities or correlations.
    #[inline(always)]
    pub(crate) fn settle_structure<S: Isa>(&mut self) {
        let series = Series { tracker: &self.tracker, volatilities: self.bank.volatilities() };
        self.structure.settle::<S>(series);
    }

    pub(crate) fn rewind(&mut self, path: Path) {
        self.halts.clear();
        self.structure.rewind();
        self.vector_mean.rewind();
        self.bank.rewind();
        self.tracker.rewind();
        self.settle(path);
    }

    /// Tomorrow's expected returns.
    #[inline(always)]
    pub(crate) fn means(&self) -> &[Block] {
        self.structure.means(self.vector_mean.means().unwrap_or(self.bank.means()))
    }

    /// Tomorrow's volatilities of the assets.
    #[inline(always)]
    pub(crate) fn volatilities(&self) -> &[Block] {
        self.structure.volatilities(self.bank.volatilities())
    }

    /// Tomorrow's volatilities of the series, where only the margins are run.
    pub(super) fn series_volatilities(&mut self, path: Path) -> &[Block] {
        dispatch!(path, |S| self.settle_structure::<S>());
        self.structure.series_volatilities(self.bank.volatilities())
    }

    #[inline(always)]
    fn series(&self) -> Series<'_> {
        Series { tracker: &self.tracker, volatilities: self.bank.volatilities() }
    }

    /// Tomorrow's correlation of two assets.
    #[inline]
    pub(crate) fn correlation(&self, i: usize, j: usize) -> f64 {
        self.structure.correlation(self.series(), i, j)
    }

    /// The tracker, if its Q is the assets' own.
    pub(super) fn own_q(&self) -> Option<&Tracker<'a>> {
        self.structure.factor().is_none().then_some(&self.tracker)
    }

    /// w′Hw for tomorrow's covariance H.
    #[inline(always)]
    pub(crate) fn variance<S: Isa>(&self, weights: &[f64]) -> f64 {
        self.structure.quadratic::<S>(self.series(), weights)
    }

    /// Writes H·w, and returns w′Hw.
    pub(crate) fn times(&self, path: Path, weights: &[f64], product: &mut [f64]) -> f64 {
        dispatch!(path, |S| self.structure.times::<S>(self.series(), weights, product))
    }

    /// [`step`](Self::step) and then [`times`](Self::times), in one pass over Q where that can be.
    pub(super) fn step_and_times(
        &mut self,
        path: Path,
        returns: &mut [Block],
        weights: &[f64],
        product: &mut [f64],
    ) -> f64 {
        if !self.tracker.is_first_order() || cfg!(target_os = "none") {
            self.step(path, returns);
            return self.times(path, weights, product);
        }
        self.step_margins(path, returns, None);
        dispatch!(path, |S| {
            self.settle_structure::<S>();
            let volatilities = self.structure.series_volatilities(self.bank.volatilities());
            let of_series = self.tracker.advance_and_multiply::<S>(
                returns,
                exposures(weights, volatilities),
                product,
            );
            scale_by(product, volatilities);
            self.settle_structure::<S>();
            self.structure.complete(weights, product);
            self.structure.variance::<S>(weights, of_series)
        })
    }

    /// Takes in a day's returns, which are overwritten.
    #[inline(always)]
    pub(crate) fn advance<S: Isa>(&mut self, returns: &mut [Block]) {
        self.advance_margins::<S>(returns, None);
        self.tracker.advance::<S>(returns);
        self.settle_structure::<S>();
    }

    /// The same, compiled once.
    pub(crate) fn step(&mut self, path: Path, returns: &mut [Block]) {
        dispatch!(path, |S| self.advance::<S>(returns));
    }

    /// [`advance_margins`](Self::advance_margins), compiled once.
    pub(crate) fn step_margins(
        &mut self,
        path: Path,
        returns: &mut [Block],
        missing: Option<&[Block]>,
    ) {
        dispatch!(path, |S| self.advance_margins::<S>(returns, missing));
    }

    /// The means' and volatilities' part of a day: replaces returns by the series' standardised
    /// residuals.
    #[inline(always)]
    pub(crate) fn advance_margins<S: Isa>(
        &mut self,
        returns: &mut [Block],
        missing: Option<&[Block]>,
    ) {
        if missing.is_some() || self.halts.is_open() {
            // Where only the margins are run, the structure has not followed them.
            self.settle_structure::<S>();
            let means = self.vector_mean.means().unwrap_or(self.bank.means());
            self.halts.absorb(
                flat_mut(returns),
                flat(missing.unwrap_or_default()),
                flat(self.structure.means(means)),
                flat(self.structure.volatilities(self.bank.volatilities())),
            );
        }
        self.structure.split(returns, missing);
        let absent = missing.map(|missing| self.structure.absent(missing));
        let filtered = self.vector_mean.means().is_some();
        if filtered {
            self.vector_mean.advance(returns, absent);
        }
        self.bank.advance::<S>(returns, absent);
        self.structure.observe::<S>(returns, missing.is_some());
        if filtered {
            self.vector_mean.settle(self.bank.means());
        }
    }

    /// Runs the margins through a sample, writes the residuals to `z`, and returns Σ ln σ.
    pub(crate) fn standardise(
        &mut self,
        path: Path,
        Sample { returns, regressors }: &Sample,
        row: &mut [Block],
        z: &mut Columns,
    ) -> f64 {
        dispatch!(path, |S| {
            let mut volatilities = LogSum::<Lanes<S>>::new();
            for day in 0..returns.rows() {
                self.enter_row(path, regressors, day);
                for volatility in self.bank.volatilities() {
                    volatilities.push(Lanes::load(volatility));
                }
                returns.copy_row(day, flat_mut(row));
                self.step_margins(path, row, None);
                for (asset, &value) in flat(row).iter().enumerate().take(z.count) {
                    z.series_mut(asset).set(day, value);
                }
            }
            volatilities.total().sum()
        })
    }

    /// Runs the correlations through the residuals `z`. `rows` has room for eight days.
    pub(crate) fn correlate(&mut self, path: Path, z: &Columns, rows: &mut [Block]) {
        let groups = self.tracker.panels.groups();
        if self.tracker.parameters.lags() == 0 {
            return;
        }
        let first = z.days.saturating_sub(self.tracker.parameters.reach(1e-17));
        dispatch!(path, |S| {
            for block in first / LANES..z.days.div_ceil(LANES) {
                for group in 0..groups {
                    for (day, lanes) in z.across::<S>(group * LANES, block).into_iter().enumerate()
                    {
                        lanes.put(rows, day * groups + group);
                    }
                }
                for day in 0..LANES.min(z.days - block * LANES) {
                    self.tracker.advance::<S>(rows.row_mut(day, groups));
                }
            }
        });
    }
}
