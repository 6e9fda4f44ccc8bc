//! Minimum-risk portfolios under a model.

use super::history::{Residuals, ensure_tail_days};
use super::{Engine, History, ensure_days};
use crate::access::Access;
use crate::allocation::{
    AllocationOptions, MinimumVariance, ShortfallProblem, minimum_shortfall,
    minimum_shortfall_size, minimum_variance, minimum_variance_size,
};
use crate::distribution::Tail;
use crate::error::Result;
use crate::linalg::{Matrix, MatrixMut, dot};
use crate::optimize::Outcome;
use crate::risk::Risk;
use crate::workspace::{Arena, quote};

/// What [`Engine::minimum_shortfall`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MinimumShortfall {
    /// The portfolio's risk by filtered historical simulation.
    pub risk: Risk,
    /// How many weights sit on a bound.
    pub assets_at_bounds: usize,
    /// How the search ended. Its evaluations are replays of the sample.
    pub outcome: Outcome,
}

/// Room to solve for the next period's weights.
pub(crate) struct Allocator<'a> {
    covariance: &'a mut [f64],
    scratch: &'a mut [u8],
}

impl<'a> Allocator<'a> {
    /// `history_days` is for minimum ES, and `None` for minimum variance.
    pub(crate) fn carve(arena: &mut Arena<'a>, assets: usize, history_days: Option<usize>) -> Self {
        let scratch = history_days.map_or_else(
            || minimum_variance_size(assets),
            |days| minimum_shortfall_size(days, assets),
        );
        Self {
            covariance: arena.dirty(assets * assets),
            scratch: arena.bytes(scratch.unwrap_or(usize::MAX)),
        }
    }

    fn load<'s>(covariance: &'s mut [f64], engine: &Engine) -> Result<Matrix<'s>> {
        engine.covariance(&mut MatrixMut::row_major(
            covariance,
            engine.assets(),
            engine.assets(),
        )?)?;
        Matrix::row_major(covariance, engine.assets(), engine.assets())
    }

    pub(crate) fn minimum_variance(
        &mut self,
        engine: &Engine,
        options: &AllocationOptions,
        weights: &mut [f64],
    ) -> Result<MinimumVariance> {
        minimum_variance(Self::load(self.covariance, engine)?, options, weights, self.scratch)
    }

    pub(crate) fn minimum_shortfall(
        &mut self,
        engine: &Engine,
        tail: Tail,
        history: &mut History,
        residuals: &Residuals,
        options: &AllocationOptions,
        weights: &mut [f64],
    ) -> Result<MinimumShortfall> {
        let residuals = residuals.matrix(history.days, engine.assets())?;
        let covariance = Self::load(self.covariance, engine)?;
        let problem = ShortfallProblem { residuals, means: engine.means(), covariance, tail };
        let found = minimum_shortfall(&problem, history, options, weights, self.scratch)?;
        let risk = Risk {
            mean: dot(weights, engine.means()),
            volatility: found.volatility,
            var: found.var,
            es: found.es,
        };
        Ok(MinimumShortfall {
            risk,
            assets_at_bounds: found.assets_at_bounds,
            outcome: found.outcome,
        })
    }
}

impl Engine<'_> {
    fn carve_shortfall<'w>(
        &self,
        arena: &mut Arena<'w>,
        days: usize,
    ) -> ((History<'w>, Residuals<'w>), Allocator<'w>) {
        (
            History::carve(arena, &self.shape, days, self.keep_gaps),
            Allocator::carve(arena, self.assets(), Some(days)),
        )
    }

    /// The workspace of [`minimum_shortfall`](Self::minimum_shortfall), in bytes.
    pub fn minimum_shortfall_size(&self, days: usize) -> Result<usize> {
        ensure_days(days)?;
        quote(Arena::measure(|arena| self.carve_shortfall(arena, days)))
    }

    /// Writes the weights, summing to one, with the least ES for the next period as
    /// [`historical_risk`](Self::historical_risk) measures it on `returns`.
    ///
    /// They are never worse than the minimum-variance weights, nor than equal weights or a warm start
    /// where those are within the bounds.
    pub fn minimum_shortfall(
        &self,
        returns: Matrix,
        tail: Tail,
        options: &AllocationOptions,
        weights: &mut [f64],
        workspace: &mut [u8],
    ) -> Result<MinimumShortfall> {
        let sample = self.ensure_history(returns)?;
        ensure_tail_days(returns.rows(), tail)?;
        let ((mut history, mut residuals), mut allocator) =
            Arena::carve(workspace, |arena| self.carve_shortfall(arena, returns.rows()))?;
        history.record(&self.process, &sample, &mut residuals);
        allocator.minimum_shortfall(self, tail, &mut history, &residuals, options, weights)
    }

    fn carve_path<'w>(
        &self,
        arena: &mut Arena<'w>,
        days: usize,
    ) -> (Engine<'w>, Allocator<'w>, [&'w mut [f64]; 2]) {
        let engine = Engine::carve(arena, self.shape);
        let assets = self.assets();
        (
            engine,
            Allocator::carve(arena, assets, None),
            [arena.take(days.saturating_mul(assets)), arena.take(assets)],
        )
    }

    /// The workspace of [`minimum_variance_path`](Self::minimum_variance_path), in bytes.
    pub fn minimum_variance_path_size(&self, days: usize) -> Result<usize> {
        ensure_days(days)?;
        quote(Arena::measure(|arena| self.carve_path(arena, days)))
    }

    /// Filters `returns` from the model's start, and writes for each day the minimum-variance weights
    /// under that day's covariance. The engine does not change.
    pub fn minimum_variance_path(
        &self,
        returns: Matrix,
        options: &AllocationOptions,
        weights: &mut MatrixMut,
        workspace: &mut [u8],
    ) -> Result<()> {
        let sample = self.ensure_history(returns)?;
        let (days, assets) = (returns.rows(), self.assets());
        weights.ensure_shape(
            days,
            assets,
            c"the weights need a row for each day and a column for each asset",
        )?;
        let (mut engine, mut allocator, [path, current]) =
            Arena::carve(workspace, |arena| self.carve_path(arena, days))?;
        engine.copy_from(self);
        engine.rewind();
        for day in 0..days {
            engine.enter_row(&sample.regressors, day);
            allocator
                .minimum_variance(&engine, &options.with_warm_start(day > 0), current)
                .map_err(|error| error.at_row(day))?;
            path.row_mut(day, assets).assign(current);
            engine.take_row(sample.returns, day);
        }
        (0..days).for_each(|day| weights.set_row(day, path.row(day, assets)));
        Ok(())
    }
}
