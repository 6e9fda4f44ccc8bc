//! The whole recursion of a portfolio model: means, volatilities and correlations.

use super::halts::Halts;
use super::vector_mean::VectorMean;
use crate::access::Access;
use crate::correlation::{Columns, Tracker, TrackerShape};
use crate::linalg::Matrix;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, dispatch, flat, flat_mut};
use crate::volatility::{Bank, BankShape};
use crate::workspace::Arena;

/// What decides an engine's memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    pub(crate) bank: BankShape,
    pub(crate) tracker: TrackerShape,
    pub(crate) skewed: bool,
    pub(crate) vector_mean: bool,
}

pub(crate) struct Process<'a> {
    pub(crate) vector_mean: VectorMean<'a>,
    pub(crate) bank: Bank<'a>,
    pub(crate) tracker: Tracker<'a>,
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
            halts: Halts::carve(arena, shape.bank.assets),
        }
    }

    /// Leaves out the halts, which belong to one feed of returns and not to a simulated path.
    pub(crate) fn copy_from(&mut self, other: &Process) {
        self.vector_mean.copy_from(&other.vector_mean);
        self.bank.copy_from(&other.bank);
        self.tracker.copy_from(&other.tracker);
    }

    pub(crate) fn settle(&mut self, path: Path) {
        dispatch!(path, |S| {
            self.bank.settle::<S>();
            self.tracker.settle::<S>();
        });
        self.vector_mean.settle(self.bank.means());
    }

    pub(crate) fn rewind(&mut self, path: Path) {
        self.halts.clear();
        self.vector_mean.rewind();
        self.bank.rewind();
        self.tracker.rewind();
        self.settle(path);
    }

    /// Tomorrow's expected returns.
    #[inline(always)]
    pub(crate) fn means(&self) -> &[Block] {
        self.vector_mean.means().unwrap_or(self.bank.means())
    }

    /// Takes in a day's returns, which are overwritten.
    #[inline(always)]
    pub(crate) fn advance<S: Isa>(&mut self, returns: &mut [Block]) {
        self.advance_margins::<S>(returns, None);
        self.tracker.advance::<S>(returns);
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

    /// The means' and volatilities' part of a day: replaces returns by standardised residuals.
    #[inline(always)]
    pub(crate) fn advance_margins<S: Isa>(
        &mut self,
        returns: &mut [Block],
        missing: Option<&[Block]>,
    ) {
        if missing.is_some() || self.halts.is_open() {
            let means = flat(self.vector_mean.means().unwrap_or(self.bank.means()));
            let missing = flat(missing.unwrap_or_default());
            self.halts.absorb(flat_mut(returns), missing, means, flat(self.bank.volatilities()));
        }
        let filtered = self.vector_mean.means().is_some();
        if filtered {
            self.vector_mean.advance(returns, missing);
        }
        self.bank.advance::<S>(returns, missing);
        if filtered {
            self.vector_mean.settle(self.bank.means());
        }
    }

    /// Runs the margins through `returns`, writes the residuals to `z`, and returns Σ ln σ.
    pub(crate) fn standardise(
        &mut self,
        path: Path,
        returns: Matrix,
        row: &mut [Block],
        z: &mut Columns,
    ) -> f64 {
        dispatch!(path, |S| {
            let mut volatilities = LogSum::<S>::new();
            for day in 0..returns.rows() {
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
        dispatch!(path, |S| {
            for block in 0..z.days.div_ceil(LANES) {
                for group in 0..groups {
                    for (day, lanes) in
                        z.across::<S>((group * LANES, 1), block).into_iter().enumerate()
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

    /// w′Hw for tomorrow's covariance H.
    #[inline(always)]
    pub(crate) fn variance<S: Isa>(&self, weights: &[f64]) -> f64 {
        portfolio_variance::<S>(&self.tracker, self.bank.volatilities(), weights)
    }
}

/// Without a correlation model, the assets count as uncorrelated.
#[inline(always)]
pub(super) fn portfolio_variance<S: Isa>(
    tracker: &Tracker,
    volatilities: &[Block],
    weights: &[f64],
) -> f64 {
    if tracker.panels.assets == 0 {
        return weights
            .iter()
            .zip(flat(volatilities))
            .map(|(weight, volatility)| (weight * volatility) * (weight * volatility))
            .sum();
    }
    tracker.quadratic::<S>(
        #[inline(always)]
        |group| Lanes::gather(weights, group * LANES) * Lanes::at(volatilities, group),
    )
}

/// Writes H·w.
pub(super) fn covariance_times(
    tracker: &Tracker,
    volatilities: &[f64],
    weights: &[f64],
    product: &mut [f64],
) {
    let exposure = |asset: usize| weights.at(asset) * volatilities.at(asset);
    if tracker.panels.assets == 0 {
        product.iter_mut().enumerate().for_each(|(asset, slot)| *slot = exposure(asset));
    } else {
        tracker.multiply(&exposure, product);
    }
    product.iter_mut().zip(volatilities).for_each(|(slot, volatility)| *slot *= volatility);
}
