//! A portfolio model that runs live: one update a period, and risk queries in between.
//!
//! An [`Engine`] keeps no history. It comes from a [`Fit`](crate::model::Fit), from parameters
//! estimated elsewhere ([`Engine::new`]) or from a snapshot ([`Engine::restore`]). Updates and
//! one-period queries give the same bits on every platform. Queries take `&self`, so any number of
//! threads may run them between updates.

mod allocate;
mod book;
mod build;
mod carry_over;
mod feed;
mod filter;
mod forecast;
mod gaps;
mod halts;
mod history;
mod market;
mod process;
mod query;
mod regressors;
mod simulate;
mod snapshot;
mod structure;
mod update;
mod vector_mean;

pub(crate) use allocate::Allocator;
pub use allocate::MinimumShortfall;
pub use book::{Book, Direction};
pub(crate) use build::PerAsset;
pub use build::{AssetModel, FirstVariance, ModelParameters};
pub use filter::FilterOutputs;
pub use forecast::{CorrelationRule, ForecastOptions, ForecastOutputs};
pub(crate) use halts::Missed;
pub(crate) use history::{History, Residuals, ensure_tail_days};
pub use market::MarketFactor;
pub(crate) use market::NO_FACTOR;
pub(crate) use process::{Process, Shape};
pub(crate) use query::unusable_weight;
pub use simulate::{Shocks, SimulationOptions};
#[cfg(feature = "capi")]
pub(crate) use snapshot::Checked;
pub use snapshot::{SNAPSHOT_VERSION, SnapshotInfo};
pub(crate) use structure::{Factor, Loadings, Scales, Structure, ensure_factor_is_built};
#[cfg(feature = "capi")]
pub(crate) use update::FLAG_COUNT;
pub(crate) use vector_mean::VectorMean;

use crate::access::Access;
use crate::correlation::{CorrelationParameters, Joint, halt_scratch};
use crate::distribution::{Distribution, Shock, SkewShape, Tail, TailFactors};
use crate::error::{ErrorKind, Result, ensure, ensure_length};
use crate::linalg::{Dense, Matrix, dot, semidefinite_root};
use crate::risk::TailShape;
use crate::simd::{Block, Path, blocks_for, flat_mut};
use crate::volatility::{Coefficients, FittedTail, Parameters};
use crate::workspace::{Arena, quote};
use feed::Feed;

/// A portfolio model and its state, in memory that the caller owns.
pub struct Engine<'a> {
    pub(crate) shape: Shape,
    path: Path,
    pub(crate) process: Process<'a>,
    /// ς, for the skew t.
    pub(crate) skew: &'a mut [f64],
    /// ς times the Cholesky root of tomorrow's correlations. For a lone asset with a general model,
    /// one, so that the lean tells a long position from a short one.
    skew_loadings: &'a mut [f64],
    /// Factors that replace the joint distribution, and hold for `portfolio` alone.
    pub(crate) fitted_tail: Option<FittedTail>,
    pub(crate) portfolio: &'a mut [f64],
    /// The tail whose factors are at hand.
    tail: Tail,
    tail_shape: TailShape,
    feed: Feed<'a>,
    /// Whether NaN in a table of returns is a missing one.
    keep_gaps: bool,
    pub(crate) periods: u64,
    /// Changes whenever the state does.
    revision: u64,
    /// Tells this engine from any other, even an earlier one in the same memory.
    serial: usize,
    /// A day's returns, and which are missing.
    inputs: [&'a mut [Block]; 2],
    /// For a halt, or for the root of the correlations.
    scratch: &'a mut [Block],
}

impl<'a> Engine<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        let assets = shape.assets();
        let correlated = shape.tracker.assets;
        let groups = blocks_for(shape.series());
        let skewed = if shape.skewed { assets } else { 0 };
        Self {
            shape,
            path: Path::fastest(),
            process: Process::carve(arena, &shape),
            skew: arena.take(skewed),
            skew_loadings: arena.filled(skewed.max(usize::from(shape.is_lone_general())), 1.0),
            fitted_tail: None,
            portfolio: arena.take(assets),
            tail: Tail::default(),
            tail_shape: TailShape::Fixed(TailFactors::default()),
            feed: Feed::carve(arena, assets),
            keep_gaps: false,
            periods: 0,
            revision: 0,
            serial: book::next_serial(),
            inputs: [arena.take(groups), arena.take(groups)],
            scratch: arena.take(halt_scratch(correlated).max(blocks_for(correlated * correlated))),
        }
    }

    #[inline(never)]
    pub(crate) fn size_of(shape: Shape) -> Result<usize> {
        quote(Arena::measure(|arena| Engine::carve(arena, shape)))
    }

    /// Derives everything that follows from the parameters and the state.
    pub(crate) fn settle(&mut self) {
        self.settle_at(self.tail);
    }

    pub(crate) fn settle_at(&mut self, tail: Tail) {
        self.process.settle(self.path);
        self.after_step();
        self.prepare(tail);
    }

    #[inline]
    fn after_step(&mut self) {
        self.revision = self.revision.wrapping_add(1);
        if !self.skew.is_empty() {
            self.load_skew();
        }
    }

    fn load_skew(&mut self) {
        let mut root = Dense::new(flat_mut(self.scratch), self.skew.len(), self.skew.len());
        semidefinite_root(&mut root, &|i, j| self.process.correlation(i, j));
        for (asset, loading) in self.skew_loadings.iter_mut().enumerate() {
            *loading = dot(root.row(asset).span(0..asset + 1), self.skew);
        }
    }

    fn prepare(&mut self, tail: Tail) {
        (self.tail, self.tail_shape) = (tail, self.joint_shape(tail.level));
        self.process.bank.prepare(tail.level);
    }

    fn joint_shape(&self, level: f64) -> TailShape {
        if let Some(shape) = self.process.structure.tail_shape(level) {
            return shape;
        }
        let CorrelationParameters { joint, nu, .. } = self.process.tracker.parameters;
        match joint {
            Joint::Normal => TailShape::Fixed(Shock::NORMAL.tail_factors(level)),
            Joint::StudentT => {
                TailShape::Fixed(Shock::nearest(Distribution::StudentT, nu).tail_factors(level))
            }
            Joint::SkewT => TailShape::Skewed(SkewShape::new(nu, dot(self.skew, self.skew))),
        }
    }

    /// Takes the model and state of an engine of the same shape.
    pub(crate) fn copy_from(&mut self, other: &Engine) {
        self.process.halts.copy_from(&other.process.halts);
        self.copy_model_from(other);
    }

    /// All but the halts.
    fn copy_model_from(&mut self, other: &Engine) {
        self.process.copy_from(&other.process);
        self.skew.assign(other.skew);
        self.skew_loadings.assign(other.skew_loadings);
        self.portfolio.assign(other.portfolio);
        (self.fitted_tail, self.tail, self.tail_shape) =
            (other.fitted_tail, other.tail, other.tail_shape);
        self.feed.merge(&other.feed);
        self.keep_gaps = other.keep_gaps;
        (self.periods, self.revision) = (other.periods, self.revision.wrapping_add(1));
    }

    /// The bytes that [`copy`](Self::copy) needs.
    pub fn copy_size(&self) -> Result<usize> {
        Self::size_of(self.shape)
    }

    /// An independent copy in `memory`.
    pub fn copy<'b>(&self, memory: &'b mut [u8]) -> Result<Engine<'b>> {
        let mut copy = Arena::build(memory, |arena| Engine::carve(arena, self.shape))?;
        copy.copy_from(self);
        Ok(copy)
    }

    /// Takes over the model and state of `refit`, in place, between two updates. Bring `refit` up to
    /// date first. The prepared tail stays. So do the last prices and any halts under way, unless
    /// `refit` has its own.
    ///
    /// `refit` must need the same memory layout, as any refit of the same specification does. To
    /// change to another kind of model, use its engine in place of this one.
    pub fn replace(&mut self, refit: &Engine) -> Result<()> {
        let message =
            c"the new model has other assets or lags, so it cannot take this engine's place";
        ensure(refit.shape == self.shape, ErrorKind::ShapeMismatch, message)?;
        let tail = self.tail;
        // The feed goes on, so its next return spans a halt whether or not the refit saw that.
        if refit.feed.known || refit.process.halts.is_open() {
            self.process.halts.copy_from(&refit.process.halts);
        }
        self.copy_model_from(refit);
        self.prepare(tail);
        Ok(())
    }

    /// Goes back to before the first day of the sample, to filter it again. Correlations go back to
    /// their target, and the last prices are forgotten.
    pub fn rewind(&mut self) {
        self.process.rewind(self.path);
        self.forget_prices();
        self.periods = 0;
        self.after_step();
    }

    /// Prepares queries at this tail's level, on either side. Others are answered too, but must work
    /// out their quantile each time.
    pub fn set_tail(&mut self, tail: Tail) -> Result<()> {
        tail.validate()?;
        self.prepare(tail);
        Ok(())
    }

    /// The prepared tail: that of the fit, unless set since.
    pub fn tail(&self) -> Tail {
        self.tail
    }

    /// The number of assets.
    #[inline(always)]
    pub fn assets(&self) -> usize {
        self.shape.assets()
    }

    /// The periods taken in, those of the fitted sample included.
    pub fn periods(&self) -> u64 {
        self.periods
    }

    /// How many models an asset averages: one, unless it is an ensemble.
    pub fn member_count(&self, asset: usize) -> usize {
        if asset < self.assets() { self.process.bank.members(asset).count().max(1) } else { 0 }
    }

    /// The weight and parameters of one of an asset's models. Under a factor model, that is the model
    /// of its residual. `None` for a model that has only [`coefficients`](Self::coefficients).
    pub fn member(&self, asset: usize, index: usize) -> Option<(f64, Parameters)> {
        let exists = asset < self.assets() && index < self.shape.bank.layers;
        let member = exists.then(|| self.process.bank.member(asset, index))??;
        Some((member.weight, member.parameters))
    }

    /// The coefficients of an asset's model, unless that is an ensemble or has no likelihood. The
    /// series after the last asset is the market factor.
    pub fn coefficients(&self, series: usize) -> Option<Coefficients> {
        let bank = Some(&self.process.bank).filter(|_| series < self.shape.series())?;
        if let Some(model) = bank.general_model(series) {
            return Some(model.coefficients);
        }
        let member = bank.member(series, 0)?;
        let is_alone = member.fitted_tail.is_none() && bank.members(series).nth(1).is_none();
        is_alone.then(|| {
            Coefficients::from_parameters(&member.parameters, member.parameters.mu != 0.0)
        })?
    }

    /// The correlation model's scalar parameters. A factor model's are those of the DCC of its
    /// residuals and its factor.
    pub fn correlation_parameters(&self) -> CorrelationParameters {
        self.process.tracker.parameters
    }

    /// The skew t's ς; otherwise empty.
    pub fn skew(&self) -> &[f64] {
        self.skew
    }

    /// The only tail and weights that a DCC-AL or filtered historical model can answer for.
    pub fn fitted_portfolio(&self) -> Option<(Tail, &[f64])> {
        self.fitted_tail.map(|fitted| (fitted.tail, &*self.portfolio))
    }

    /// The vector autoregression's intercepts c and its matrix K, if the model has one.
    pub fn vector_mean(&self) -> Option<(&[f64], Matrix<'_>)> {
        self.process.vector_mean.coefficients()
    }

    pub(crate) fn ensure_assets(
        &self,
        length: usize,
        message: &'static core::ffi::CStr,
    ) -> Result<()> {
        ensure_length(length, self.assets(), message)
    }

    fn ensure_asset(&self, asset: usize) -> Result<()> {
        ensure(asset < self.assets(), ErrorKind::InvalidArgument, c"there is no such asset")
            .map_err(|error| error.at_asset(asset))
    }

    /// Refuses a table that is not finite, has other assets, or is too long.
    pub(crate) fn ensure_returns(&self, returns: &Matrix) -> Result<()> {
        self.ensure_assets(returns.columns(), c"the returns need a column for each asset")?;
        ensure_days(returns.rows())?;
        returns.ensure_finite(c"a return is NaN, infinite or absurdly large")
    }

    /// Takes in the returns that stand in `inputs[0]`, which become their standardised residuals.
    fn step(&mut self) {
        self.process.step(self.path, self.inputs[0]);
        self.count_period();
    }

    #[inline]
    fn count_period(&mut self) {
        self.periods = self.periods.wrapping_add(1);
        self.after_step();
    }
}

impl core::fmt::Debug for Engine<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Engine")
            .field("assets", &self.assets())
            .field("periods", &self.periods)
            .field("correlation", &self.correlation_parameters())
            .finish_non_exhaustive()
    }
}

pub(crate) fn ensure_days(days: usize) -> Result<()> {
    ensure(
        days <= crate::limits::MAX_DAYS,
        ErrorKind::LimitExceeded,
        c"there are more days than the limit of 10 million",
    )
}

pub(crate) fn ensure_asset_count(assets: usize) -> Result<()> {
    ensure(assets > 0, ErrorKind::ShapeMismatch, c"there must be at least one asset")?;
    ensure(
        assets <= crate::limits::MAX_ASSETS,
        ErrorKind::LimitExceeded,
        c"there are more assets than the limit of 10,000",
    )
}
