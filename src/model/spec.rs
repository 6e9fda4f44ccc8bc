//! What to estimate for a portfolio.

use crate::access::Access;
use crate::correlation::{CorrelationSpec, Dynamics, Estimator, Joint, Layout, TrackerShape};
use crate::distribution::Tail;
use crate::engine::{
    PerAsset, Shape, ensure_asset_count, ensure_days, ensure_tail_days, unusable_weight,
};
use crate::ensemble::{CANDIDATES, EnsembleOptions, LONGEST_LAG};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, first_unusable};
use crate::limits::{MAX_ASSETS, MIN_HISTORY};
use crate::linalg::Matrix;
use crate::volatility::{AssetSpec, BankShape, Family, JointLoss, Mean, Route, Sample};

/// A vector autoregression r = c + K·r₋₁ + a, for markets that close at different times. It is fitted
/// first, by least squares, and replaces each asset's own mean.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum VectorMean<'s> {
    /// None.
    #[default]
    None,
    /// Every entry of K is free.
    Full,
    /// Entry (i, j), the effect of yesterday's j on today's i, is free where this matrix is not zero.
    Masked(Matrix<'s>),
}

/// What to estimate for a portfolio. The default is a normal DCC(1,1) on GARCH(1,1) margins.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ModelSpec<'s> {
    pub(crate) assets: PerAsset<'s, AssetSpec>,
    /// The correlations. One asset has none, and its risk follows its own distribution unless a joint
    /// one is chosen.
    pub correlation: CorrelationSpec,
    /// A joint mean.
    pub vector_mean: VectorMean<'s>,
    /// The tail for which ES-CAViaR, CARE, DCC-AL and `historical` are fitted, and for which any engine
    /// is prepared.
    pub tail: Tail,
    /// The portfolio of DCC-AL and `historical`; equal weights by default.
    pub weights: Option<&'s [f64]>,
    /// Replaces the distribution by the sample's own tail for that portfolio, so that an engine can go
    /// on with filtered historical simulation without the history.
    pub historical: bool,
    /// The loss of ES-CAViaR and DCC-AL.
    pub loss: JointLoss,
    /// For assets whose family is the ensemble.
    pub ensemble: EnsembleOptions,
    /// The budget of each search; 200 by default. Searches without derivatives get ten evaluations for
    /// each.
    pub max_iterations: usize,
    /// Takes NaN as a missing return, rather than refuse it. A return after a gap spans it, and NaNs
    /// before an asset's first return are days before its listing. It needs CCC or the DCC family by
    /// likelihood, on margins that have a likelihood too.
    pub keep_gaps: bool,
}

impl Default for ModelSpec<'_> {
    fn default() -> Self {
        Self::new(AssetSpec::default())
    }
}

impl<'s> ModelSpec<'s> {
    /// The same model for every asset.
    pub fn new(asset: AssetSpec) -> Self {
        Self {
            assets: PerAsset::All(asset),
            correlation: CorrelationSpec::default(),
            vector_mean: VectorMean::None,
            tail: Tail::default(),
            weights: None,
            historical: false,
            loss: JointLoss::default(),
            ensemble: EnsembleOptions::default(),
            max_iterations: 200,
            keep_gaps: false,
        }
    }

    /// The same, with one model for every asset.
    #[must_use]
    pub fn with_asset(self, asset: AssetSpec) -> Self {
        Self { assets: PerAsset::All(asset), ..self }
    }

    /// The same, with a model for each asset.
    #[must_use]
    pub fn with_assets(self, assets: &'s [AssetSpec]) -> Self {
        Self { assets: PerAsset::Each(assets), ..self }
    }

    /// The same with other correlations.
    #[must_use]
    pub fn with_correlation(self, correlation: CorrelationSpec) -> Self {
        Self { correlation, ..self }
    }

    /// The same for another tail.
    #[must_use]
    pub fn with_tail(self, tail: Tail) -> Self {
        Self { tail, ..self }
    }

    /// The same for another portfolio.
    #[must_use]
    pub fn with_weights(self, weights: &'s [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// An asset's model as it was given.
    pub fn asset(&self, index: usize) -> Option<AssetSpec> {
        self.assets
            .count()
            .is_none_or(|count| index < count)
            .then(|| self.assets.get(index).ok())?
    }

    /// The number of regressors: up to the last that any asset uses. They are the last columns of a table.
    pub fn regressors(&self) -> usize {
        let specs = (0..self.assets.count().unwrap_or(1).min(MAX_ASSETS))
            .filter_map(|index| self.asset(index));
        specs.map(|spec| spec.regressors()).max().unwrap_or(0)
    }

    /// Checks the spec against the shape of a table.
    pub(crate) fn plan(&self, days: usize, columns: usize) -> Result<Plan<'s>> {
        let assets = columns.saturating_sub(self.regressors());
        ensure_asset_count(assets)?;
        ensure_days(days)?;
        self.tail.validate()?;
        ensure_length(
            self.assets.count().unwrap_or(assets),
            assets,
            c"there must be a spec for each asset",
        )?;
        ensure(
            self.max_iterations >= 1,
            ErrorKind::InvalidArgument,
            c"the iteration budget must be at least one",
        )?;
        let correlation = self.correlation.for_assets(assets);
        let mut plan = Plan {
            spec: *self,
            days,
            layout: Layout { spec: correlation, assets },
            shape: Shape::default(),
            least_history: MIN_HISTORY,
        };
        let factor = correlation.dynamics == Dynamics::Factor;
        let mut bank =
            BankShape { assets: assets + usize::from(factor), layers: 1, ..BankShape::default() };
        for asset in 0..plan.distinct_assets() {
            plan.include(asset, &mut bank).map_err(|error| {
                if self.assets.count().is_some() { error.at_asset(asset) } else { error }
            })?;
        }
        self.correlation
            .of_series()
            .validate(if assets > 1 { days } else { usize::MAX }, bank.assets)?;
        let lags = correlation.shock_lags.max(correlation.memory_lags);
        let tracker = TrackerShape::new(bank.assets, correlation.dynamics, lags);
        let vector_mean = !matches!(self.vector_mean, VectorMean::None);
        plan.shape =
            Shape { bank, tracker, skewed: correlation.joint == Joint::SkewT, vector_mean, factor };
        if factor {
            super::factor::validate(&plan)?;
        }
        plan.validate_gaps()?;
        plan.validate_portfolio().map(|()| plan)
    }
}

/// A spec that was checked for so many days and assets.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'s> {
    pub(crate) spec: ModelSpec<'s>,
    pub(crate) days: usize,
    pub(crate) layout: Layout,
    pub(crate) shape: Shape,
    /// With gaps, the fewest returns of a series.
    pub(crate) least_history: usize,
}

impl Plan<'_> {
    pub(crate) fn assets(&self) -> usize {
        self.layout.assets
    }

    /// The assets to look at in order to see every spec.
    pub(crate) fn distinct_assets(&self) -> usize {
        self.spec.assets.count().unwrap_or(1)
    }

    /// EWMA replaces every asset's volatility model.
    pub(crate) fn is_ewma(&self) -> bool {
        self.spec.correlation.dynamics == Dynamics::Ewma
    }

    /// An asset's model as it is fitted.
    pub(crate) fn asset(&self, index: usize) -> AssetSpec {
        let given = self.spec.assets.get(index).unwrap_or_default();
        let mean =
            if matches!(self.spec.vector_mean, VectorMean::None) { given.mean } else { Mean::Zero };
        if self.is_ewma() { AssetSpec::default().with_mean(mean) } else { given.with_mean(mean) }
    }

    fn include(&self, asset: usize, bank: &mut BankShape) -> Result<()> {
        let given = self.spec.assets.get(asset)?;
        given.validate()?;
        let message = c"EWMA takes no ARMA, no variance in the mean and no regressors";
        ensure(!self.is_ewma() || given.has_plain_mean(), ErrorKind::Unsupported, message)?;
        let spec = self.asset(asset);
        ensure(
            !self.is_ewma() || spec.mean.lags() == 0,
            ErrorKind::Unsupported,
            c"EWMA takes a zero or constant mean",
        )?;
        if self.days < spec.min_days() {
            return Err(Error::new(
                ErrorKind::TooFewObservations,
                c"there are too few days for this model",
            )
            .needing(spec.min_days()));
        }
        match spec.route() {
            Route::Tuned => bank.include(spec.order.longest(), spec.mean.lags()),
            Route::General => bank.include_general(&spec),
            Route::SemiParametric => bank.include(1, 1),
            Route::Ensemble => {
                self.spec.ensemble.validate(self.days)?;
                bank.layers = CANDIDATES;
                bank.include(LONGEST_LAG, spec.mean.lags());
            }
        }
        Ok(())
    }

    /// Parts a table's returns from its regressors, and checks those.
    pub(crate) fn split<'t>(&self, table: Matrix<'t>) -> Result<Sample<'t>> {
        let sample = Sample::split(table, self.shape.regressors());
        Sample::ensure_regressors(&sample.regressors, self.unsigned_regressors(), self.assets())
            .map(|()| sample)
    }

    /// The regressors that must not be negative.
    pub(crate) fn unsigned_regressors(&self) -> u8 {
        (0..self.distinct_assets())
            .fold(0, |mask, asset| mask | self.asset(asset).unsigned_regressors())
    }

    /// Whether the risk comes from factors fitted to one portfolio.
    pub(crate) fn fits_portfolio(&self) -> bool {
        // DCC-AL of one semi-parametric asset is that asset's own fit.
        let tail_loss = self.spec.correlation.estimator == Estimator::TailLoss;
        self.spec.historical
            || (tail_loss && (self.assets() > 1 || !self.asset(0).is_semi_parametric()))
    }

    /// Whether the estimates themselves depend on the tail.
    pub(crate) fn depends_on_tail(&self) -> bool {
        self.layout.spec.estimator == Estimator::TailLoss
            || (0..self.distinct_assets()).any(|asset| self.asset(asset).is_semi_parametric())
    }

    pub(crate) fn weight(&self, asset: usize) -> f64 {
        self.spec.weights.map_or(1.0 / self.assets() as f64, |weights| weights.at(asset))
    }

    fn validate_gaps(&self) -> Result<()> {
        let correlation = &self.spec.correlation;
        let has = |test: fn(&AssetSpec) -> bool| {
            (0..self.distinct_assets()).any(|i| test(&self.asset(i)))
        };
        let message = match correlation.dynamics {
            _ if !self.spec.keep_gaps => return Ok(()),
            Dynamics::Ewma => c"EWMA cannot keep gaps",
            _ if correlation.estimator == Estimator::TailLoss => c"DCC-AL cannot keep gaps",
            _ if has(|spec| spec.family == Family::Ensemble) => c"an ensemble cannot keep gaps",
            _ if has(AssetSpec::is_semi_parametric) => c"ES-CAViaR and CARE cannot keep gaps",
            Dynamics::None => c"a model without correlations cannot keep gaps",
            _ if self.shape.vector_mean => c"a vector mean cannot keep gaps",
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    fn validate_portfolio(&self) -> Result<()> {
        if let VectorMean::Masked(mask) = self.spec.vector_mean {
            let is_square = (mask.rows(), mask.columns()) == (self.assets(), self.assets());
            ensure(
                is_square,
                ErrorKind::ShapeMismatch,
                c"the mask needs a row and a column for each asset",
            )?;
            mask.ensure_finite(c"the mask is not finite")?;
        }
        if !self.fits_portfolio() {
            return Ok(());
        }
        ensure_tail_days(self.days, self.spec.tail)?;
        if let Some(weights) = self.spec.weights {
            ensure_length(weights.len(), self.assets(), c"there must be a weight for each asset")?;
            first_unusable(weights).map_or(Ok(()), |_| Err(unusable_weight(weights)))?;
        }
        let held = (0..self.assets()).filter(|&asset| self.weight(asset).abs() > 1e-60).count();
        ensure(held > 0, ErrorKind::InvalidArgument, c"the portfolio to fit holds nothing")?;
        ensure(
            held == 1 || self.shape.tracker.assets > 0,
            ErrorKind::Unsupported,
            c"a portfolio's tail cannot be fitted without correlations",
        )
    }
}
