//! A sample's past covariances, replayed for any weights: filtered historical simulation.

use super::gaps::{Day, mark_missing};
use super::structure::{AnyStructure, Series};
use super::{Engine, Process, Shape, Structure, ensure_days};
use crate::access::Access;
use crate::allocation::CovarianceHistory;
use crate::correlation::{Conditioner, SWEEP_SCRATCH, sweep_variances};
use crate::distribution::{Tail, TailFactors, sample_tail};
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Matrix, add_scaled, dot};
use crate::risk::Risk;
use crate::simd::{Block, Path, blocks_for, dispatch, flat, flat_mut};
use crate::volatility::Sample;
use crate::workspace::{Arena, quote};

/// The correlations are run again for each question, so memory grows as days × assets.
///
/// A missing return has a residual and a volatility of zero, so that each day's portfolio is that of
/// the assets which were seen.
pub(crate) struct History<'a> {
    path: Path,
    pub(crate) process: Process<'a>,
    pub(crate) days: usize,
    /// A row of blocks for each day.
    z: &'a mut [Block],
    volatilities: &'a mut [Block],
    row: &'a mut [Block],
    product: &'a mut [f64],
    sweep: &'a mut [Block],
    /// Room for gaps, if they are kept, and whether the sample has any.
    conditioner: Conditioner<'a>,
    ragged: bool,
}

/// The returns less their means, a row for each day, and two series of scratch.
pub(crate) struct Residuals<'a> {
    values: &'a mut [f64],
    pub(crate) series: [&'a mut [f64]; 2],
}

impl Residuals<'_> {
    pub(crate) fn matrix(&self, days: usize, assets: usize) -> Result<Matrix<'_>> {
        Matrix::row_major(self.values, days, assets)
    }

    /// Writes the portfolio's residuals to `series[0]`.
    pub(crate) fn combine(&mut self, days: usize, weights: &[f64]) {
        for (day, slot) in self.series[0].iter_mut().enumerate().take(days) {
            *slot = dot(self.values.row(day, weights.len()), weights);
        }
    }
}

impl<'a> History<'a> {
    pub(crate) fn carve(
        arena: &mut Arena<'a>,
        shape: &Shape,
        max_days: usize,
        keep_gaps: bool,
    ) -> (Self, Residuals<'a>) {
        let assets = shape.assets();
        let groups = blocks_for(shape.series());
        let history = Self {
            path: Path::fastest(),
            process: Process::carve(arena, shape),
            days: 0,
            z: arena.dirty(max_days.saturating_mul(groups)),
            volatilities: arena.dirty(max_days.saturating_mul(groups)),
            row: arena.take(groups),
            product: arena.take(assets),
            sweep: arena.dirty(SWEEP_SCRATCH * groups),
            conditioner: Conditioner::carve(
                arena,
                if keep_gaps { shape.tracker.assets } else { 0 },
            ),
            ragged: false,
        };
        (
            history,
            Residuals {
                values: arena.dirty(max_days.saturating_mul(assets)),
                series: [arena.dirty(max_days), arena.dirty(max_days)],
            },
        )
    }

    /// Filters a sample from the start of `process`.
    pub(crate) fn record(&mut self, process: &Process, sample: &Sample, residuals: &mut Residuals) {
        let returns = sample.returns;
        let (groups, assets) = (self.row.len(), returns.columns());
        self.process.copy_from(process);
        self.process.rewind(self.path);
        (self.days, self.ragged) = (returns.rows(), returns.find_gaps(true) == Ok(true));
        if self.ragged {
            return self.record_ragged(sample, residuals);
        }
        for day in 0..self.days {
            self.process.enter_row(self.path, &sample.regressors, day);
            let z = self.z.row_mut(day, groups);
            let residuals = residuals.values.row_mut(day, assets);
            z.last_mut().into_iter().for_each(|padded| *padded = Block::default());
            returns.copy_row(day, flat_mut(z));
            residuals
                .iter_mut()
                .zip(flat(z))
                .zip(flat(self.process.means()))
                .for_each(|((slot, value), mean)| *slot = value - mean);
            self.volatilities
                .row_mut(day, groups)
                .assign(self.process.series_volatilities(self.path));
            self.process.step_margins(self.path, z, None);
        }
    }

    /// A return that spans a gap counts as the one-period return with its standardised value.
    #[inline(never)]
    fn record_ragged(&mut self, sample: &Sample, residuals: &mut Residuals) {
        let returns = sample.returns;
        let (groups, assets) = (self.row.len(), returns.columns());
        self.conditioner.prepare_for(self.path, self.days, &self.process.tracker);
        for row in 0..self.days {
            self.process.enter_row(self.path, &sample.regressors, row);
            let z = self.z.row_mut(row, groups);
            let volatilities = self.volatilities.row_mut(row, groups);
            z.fill(Block::default());
            volatilities.assign(self.process.series_volatilities(self.path));
            self.row.fill(Block::default());
            self.process.step_ragged(
                self.path,
                Day { returns, row, from_start: true },
                z,
                self.row,
            );
            mark_missing(z, self.process.structure.absent(self.row));
            let (values, volatilities) = (flat_mut(self.row), flat_mut(volatilities));
            for ((value, volatility), z) in values.iter_mut().zip(&mut *volatilities).zip(flat(z)) {
                (*value, *volatility) =
                    if z.is_nan() { (0.0, 0.0) } else { (z * *volatility, *volatility) };
            }
            self.process.structure.join(values, 0.0);
            let cells =
                residuals.values.row_mut(row, assets).iter_mut().zip(values).zip(volatilities);
            for ((residual, value), volatility) in cells {
                *residual = if *volatility > 0.0 { *value } else { 0.0 };
            }
        }
    }

    /// The tail of the portfolio's standardised returns w′ε/√(w′Hw), over the days that have one.
    pub(crate) fn tail_factors(
        &mut self,
        residuals: &mut Residuals,
        weights: &[f64],
        tail: Tail,
    ) -> Result<TailFactors> {
        residuals.combine(self.days, weights);
        let [shocks, variances] = &mut residuals.series;
        let shocks = shocks.span_mut(0..self.days);
        self.variances(weights, variances.span_mut(0..self.days));
        let skips = self.ragged && weights.iter().any(|weight| *weight != 0.0);
        let mut count = 0;
        for (day, &variance) in variances.iter().enumerate().take(self.days) {
            let shock = tail.sign() * shocks.at(day);
            shocks.set(count, if variance > 0.0 { shock / libm::sqrt(variance) } else { 0.0 });
            count += usize::from(variance > 0.0 || !skips);
        }
        ensure_tail_days(count, tail)?;
        Ok(sample_tail(shocks.span_mut(0..count), tail.level))
    }

    /// The variances of a first-order model without asymmetry: faster, but with last digits that
    /// depend on `path`.
    pub(crate) fn sweep(&mut self, path: Path, weights: &[f64], variances: &mut [f64]) {
        let tracker = &mut self.process.tracker;
        dispatch!(path, |S| sweep_variances::<S>(
            tracker,
            self.z,
            self.volatilities,
            weights,
            self.sweep,
            variances
        ));
    }

    /// Runs the correlations from their start, calling `visit` before each day is taken in.
    #[inline(always)]
    fn replay<S: crate::simd::Isa>(&mut self, mut visit: impl FnMut(usize, &AnyStructure, Series)) {
        let tracker = &mut self.process.tracker;
        let groups = self.row.len();
        // The recorded volatilities hold all that the structure observed.
        self.process.structure.rewind();
        tracker.rewind();
        tracker.settle::<S>();
        for day in 0..self.days {
            let series = Series { tracker, volatilities: self.volatilities.row(day, groups) };
            self.process.structure.settle::<S>(series);
            visit(day, &self.process.structure, series);
            self.row.assign(self.z.row(day, groups));
            if self.ragged {
                self.conditioner.advance(self.path, tracker, self.row);
            } else {
                tracker.advance::<S>(self.row);
            }
        }
    }
}

impl CovarianceHistory for History<'_> {
    fn variances(&mut self, weights: &[f64], variances: &mut [f64]) {
        dispatch!(self.path, |S| self.replay::<S>(
            #[inline(always)]
            |day, structure, series| {
                variances.set(day, structure.quadratic::<S>(series, weights));
            }
        ));
    }

    fn weighted_product(&mut self, weights: &[f64], day_weights: &[f64], total: &mut [f64]) {
        let product = core::mem::take(&mut self.product);
        total.fill(0.0);
        dispatch!(self.path, |S| self.replay::<S>(
            #[inline(always)]
            |day, structure, series| {
                if day_weights.at(day) != 0.0 {
                    structure.times::<S>(series, weights, product);
                    add_scaled(total, day_weights.at(day), product);
                }
            }
        ));
        self.product = product;
    }
}

/// Refuses a sample too short to have a day in the tail.
pub(crate) fn ensure_tail_days(days: usize, tail: Tail) -> Result<()> {
    tail.validate()?;
    let needed = libm::ceil((1.0 - 1e-12) / tail.level) as usize;
    if days < needed {
        return Err(Error::new(
            ErrorKind::TooFewObservations,
            c"a sample's tail needs at least 1/level days",
        )
        .needing(needed));
    }
    Ok(())
}

impl Engine<'_> {
    /// The workspace of [`historical_risk`](Self::historical_risk), in bytes.
    pub fn historical_risk_size(&self, days: usize) -> Result<usize> {
        ensure_days(days)?;
        quote(Arena::measure(|arena| History::carve(arena, &self.shape, days, self.keep_gaps)))
    }

    /// The next period's risk by filtered historical simulation, for any weights and tail.
    ///
    /// `returns`, usually the fitted sample, are filtered from the model's start. The tail of the
    /// portfolio's standardised returns there is scaled by the engine's present volatility. With
    /// [gaps](Self::set_keep_gaps), each day's portfolio is that of the assets which have a return.
    pub fn historical_risk(
        &self,
        returns: Matrix,
        weights: &[f64],
        tail: Tail,
        workspace: &mut [u8],
    ) -> Result<Risk> {
        let sample = self.ensure_history(returns)?;
        ensure_tail_days(returns.rows(), tail)?;
        let moments = self.moments(weights)?;
        self.ensure_combinable(weights)?;
        let (mut history, mut residuals) = Arena::carve(workspace, |arena| {
            History::carve(arena, &self.shape, returns.rows(), self.keep_gaps)
        })?;
        history.record(&self.process, &sample, &mut residuals);
        Ok(Risk::new(
            moments.mean,
            libm::sqrt(moments.variance),
            history.tail_factors(&mut residuals, weights, tail)?,
            tail,
        ))
    }

    /// Refuses several assets when there are no correlations.
    pub(crate) fn ensure_combinable(&self, weights: &[f64]) -> Result<()> {
        if weights.iter().filter(|weight| **weight != 0.0).count() > 1 {
            self.ensure_correlated()
        } else {
            Ok(())
        }
    }
}
