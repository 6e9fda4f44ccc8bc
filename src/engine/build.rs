//! An engine from parameters that were estimated elsewhere.

use super::{Engine, Shape, ensure_asset_count};
use crate::access::Access;
use crate::correlation::{CorrelationParameters, Dynamics, Joint, Panels, TrackerShape};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, first_unusable, is_usable};
use crate::limits::MAX_SKEW_ASSETS;
use crate::linalg::{Dense, Matrix, cholesky};
use crate::simd::Block;
use crate::volatility::{
    BankShape, Coefficients, Member, Parameters, Recursion, Seed, SeriesModel,
};
use crate::workspace::{Arena, quote};

/// Where an asset's variance starts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum FirstVariance {
    /// At the level where the recursion rests: for GARCH, the long-run variance.
    #[default]
    LongRun,
    /// The variance, and squared residual, on the days before the first; such as a
    /// [`backcast`](crate::volatility::backcast). Use it to filter a sample from its start.
    Presample(f64),
    /// The variance of the next period. Use it to go on where another program left off. Longer lags
    /// take the same value.
    Next(f64),
}

/// One asset's given model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AssetModel {
    /// Its parameters.
    pub parameters: Parameters,
    /// Where its variance starts.
    pub first_variance: FirstVariance,
    /// The return on the days before the first, for an autoregressive mean. Zero by default.
    pub last_return: f64,
    /// Any model, in place of the `parameters`.
    pub coefficients: Option<Coefficients>,
}

impl AssetModel {
    /// These parameters, starting at `first_variance`.
    pub fn new(parameters: Parameters, first_variance: FirstVariance) -> Self {
        Self { parameters, first_variance, last_return: 0.0, coefficients: None }
    }

    /// These coefficients, starting at `first_variance`.
    pub fn from_coefficients(coefficients: Coefficients, first_variance: FirstVariance) -> Self {
        Self {
            coefficients: Some(coefficients),
            ..Self::new(Parameters::default(), first_variance)
        }
    }

    fn model(&self) -> Result<SeriesModel> {
        ensure(
            is_usable(self.last_return),
            ErrorKind::NonFinite,
            c"the last return is NaN, infinite or absurdly large",
        )?;
        let Some(coefficients) = &self.coefficients else {
            return self.member(self.parameters).map(SeriesModel::Tuned);
        };
        match coefficients.parameters() {
            Some(parameters) => self.member(parameters).map(SeriesModel::Tuned),
            None => self.seed(coefficients).map(SeriesModel::General),
        }
    }

    fn seed(&self, coefficients: &Coefficients) -> Result<Seed> {
        coefficients.validate()?;
        let (variance, is_next) = match self.first_variance {
            FirstVariance::LongRun => {
                (coefficients.resting_variance().unwrap_or(f64::INFINITY), false)
            }
            FirstVariance::Presample(variance) => (variance, false),
            FirstVariance::Next(variance) => (variance, true),
        };
        let message = c"with regressors in the variance, the next variance depends on them; give a presample one";
        ensure(
            !is_next || coefficients.spec().variance_regressors == 0,
            ErrorKind::Unsupported,
            message,
        )?;
        let seed = Seed { is_next, ..Seed::new(*coefficients, variance, self.last_return) };
        Member::ensure_reference(variance).map(|()| seed)
    }

    fn member(&self, parameters: Parameters) -> Result<Member> {
        parameters.validate()?;
        let level = parameters.omega / (1.0 - parameters.persistence());
        let variance = match (self.first_variance, parameters.recursion) {
            (FirstVariance::Presample(variance) | FirstVariance::Next(variance), _) => variance,
            (FirstVariance::LongRun, Recursion::Garch) => level,
            (FirstVariance::LongRun, Recursion::Egarch) => libm::exp(level),
            (FirstVariance::LongRun, Recursion::Absolute) => level * level.abs(),
        };
        let mut member = Member::new(parameters, variance, variance, self.last_return);
        if let FirstVariance::Next(variance) = self.first_variance {
            member.initial.states[0] = parameters.recursion.state_of(variance);
            member.current = member.initial;
        }
        member.validate().map(|()| member)
    }
}

/// A value for each asset.
#[derive(Clone, Copy)]
pub(crate) enum PerAsset<'p, T> {
    All(T),
    Each(&'p [T]),
    /// So many, converted on demand: the C interface has no memory to convert them into.
    #[cfg_attr(not(feature = "capi"), allow(dead_code))]
    Converted(usize, &'p (dyn Fn(usize) -> Result<T> + Sync)),
}

impl<T: Copy + Default> PerAsset<'_, T> {
    pub(crate) fn count(&self) -> Option<usize> {
        match self {
            Self::All(_) => None,
            Self::Each(values) => Some(values.len()),
            Self::Converted(count, _) => Some(*count),
        }
    }

    pub(crate) fn get(&self, asset: usize) -> Result<T> {
        match self {
            Self::All(value) => Ok(*value),
            Self::Each(values) => Ok(values.at(asset)),
            Self::Converted(_, convert) => convert(asset).map_err(|error| error.at_asset(asset)),
        }
    }
}

impl<T: core::fmt::Debug> core::fmt::Debug for PerAsset<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::All(value) => value.fmt(f),
            Self::Each(values) => values.fmt(f),
            Self::Converted(count, _) => write!(f, "[_; {count}]"),
        }
    }
}

/// A whole model whose parameters are given.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ModelParameters<'p> {
    pub(crate) assets: PerAsset<'p, AssetModel>,
    /// The correlation model; [`Dynamics::None`] by default.
    pub correlation: CorrelationParameters,
    /// The target Q̄, symmetric and positive definite. Every correlation model needs it.
    pub target: Option<Matrix<'p>>,
    /// ADCC's N̄, the mean of min(z, 0)·min(z, 0)′. Half the target by default.
    pub negative_target: Option<Matrix<'p>>,
    /// The next period's Q; the target by default. For EWMA, give the covariance matrix's rescaled form
    /// as the target and leave this out.
    pub next_q: Option<Matrix<'p>>,
    /// The skew t's ς, one for each asset.
    pub skew: &'p [f64],
    /// A vector autoregression's intercepts c and matrix K. It starts from each asset's
    /// [`last_return`](AssetModel::last_return).
    pub vector_mean: Option<(&'p [f64], Matrix<'p>)>,
}

impl<'p> ModelParameters<'p> {
    /// These assets, without correlations.
    pub fn new(assets: &'p [AssetModel]) -> Self {
        Self::of(PerAsset::Each(assets))
    }

    pub(crate) fn of(assets: PerAsset<'p, AssetModel>) -> Self {
        let correlation = CorrelationParameters::fixed(Dynamics::None);
        Self {
            assets,
            correlation,
            target: None,
            negative_target: None,
            next_q: None,
            skew: &[],
            vector_mean: None,
        }
    }

    /// The same with a correlation model and its target.
    #[must_use]
    pub fn with_correlation(self, correlation: CorrelationParameters, target: Matrix<'p>) -> Self {
        Self { correlation, target: Some(target), ..self }
    }

    fn shape(&self) -> Result<Shape> {
        let assets = self.assets.count().unwrap_or(1);
        ensure_asset_count(assets)?;
        self.correlation.validate()?;
        let mut bank = BankShape { assets, layers: 1, ..BankShape::default() };
        for asset in 0..assets {
            match self.assets.get(asset)?.model().map_err(|error| error.at_asset(asset))? {
                SeriesModel::Tuned(Member { parameters, .. }) => {
                    bank.include(parameters.order().longest(), parameters.ar.len());
                }
                SeriesModel::General(seed) => bank.include_general(&seed.coefficients.spec()),
            }
        }
        let tracker = TrackerShape::new(assets, self.correlation.dynamics, self.correlation.lags());
        Ok(Shape {
            bank,
            tracker,
            skewed: self.correlation.joint == Joint::SkewT,
            vector_mean: self.vector_mean.is_some(),
            factor: false,
        })
    }

    fn negative(&self, target: &Matrix, i: usize, j: usize) -> f64 {
        self.negative_target.map_or(0.5 * target.at(i, j), |negative| negative.at(i, j))
    }

    /// Checks all but the assets. `scratch` is assets × assets.
    fn validate(&self, shape: &Shape, scratch: &mut Dense) -> Result<()> {
        let assets = shape.bank.assets;
        ensure_length(
            self.skew.len(),
            if shape.skewed { assets } else { 0 },
            c"the skew t, and only it, needs a skew for each asset",
        )?;
        ensure(
            self.skew.len() <= MAX_SKEW_ASSETS,
            ErrorKind::LimitExceeded,
            c"a skew t has at most 128 assets",
        )?;
        ensure(
            self.skew.iter().all(|skew| skew.abs() <= 1e3),
            ErrorKind::InvalidParameters,
            c"a skew must lie within 1000 of zero",
        )?;
        let is_square = |matrix: &Matrix| {
            ensure(
                (matrix.rows(), matrix.columns()) == (assets, assets),
                ErrorKind::ShapeMismatch,
                c"a matrix needs a row and a column for each asset",
            )
        };
        if let Some((intercepts, transition)) = self.vector_mean {
            ensure_length(
                intercepts.len(),
                assets,
                c"the vector mean needs an intercept for each asset",
            )?;
            is_square(&transition)?;
            ensure(
                first_unusable(intercepts).is_none(),
                ErrorKind::NonFinite,
                c"an intercept is NaN, infinite or absurdly large",
            )?;
            transition.ensure_finite(c"the vector mean's matrix is not finite")?;
        }
        if shape.tracker.assets == 0 {
            return Ok(());
        }
        let target = self.target.ok_or(Error::new(
            ErrorKind::InvalidParameters,
            c"a correlation model needs its target",
        ))?;
        for matrix in [Some(target), self.negative_target, self.next_q].iter().flatten() {
            is_square(matrix)?;
            matrix.ensure_finite(c"a matrix of the correlation model is not finite")?;
            let is_even = |&(i, j): &(usize, usize)| {
                (matrix.at(i, j) - matrix.at(j, i)).abs()
                    <= 1e-9 * (matrix.at(i, i) + matrix.at(j, j))
            };
            let odd = Panels { assets }.lower().find(|pair| !is_even(pair));
            odd.map_or(Ok(()), |(i, j)| {
                Err(Error::new(ErrorKind::InvalidParameters, c"a matrix is not symmetric")
                    .at_row(i)
                    .at_asset(j))
            })?;
        }
        let mut ensure_definite = |element: &dyn Fn(usize, usize) -> f64, message| {
            Panels { assets }.lower().for_each(|(i, j)| scratch[(i, j)] = element(i, j));
            let tiny = (0..assets).find(|&i| scratch[(i, i)] < 1e-60);
            tiny.map_or_else(|| cholesky(scratch, 1e-14), Err).map_err(|asset| {
                Error::new(ErrorKind::NotPositiveDefinite, message).at_asset(asset)
            })
        };
        ensure_definite(&|i, j| target.at(i, j), c"the target is not positive definite")?;
        if let Some(next) = self.next_q {
            ensure_definite(&|i, j| next.at(i, j), c"the next Q is not positive definite")?;
        }
        let weight = 1.0 - self.correlation.persistence();
        let g = self.correlation.g;
        if g > 0.0 {
            ensure_definite(
                &|i, j| weight * target.at(i, j) - g * self.negative(&target, i, j),
                c"g is too large for a + b and these targets",
            )?;
        }
        Ok(())
    }
}

impl<'a> Engine<'a> {
    /// The bytes that [`new`](Self::new) needs for the engine, and for its workspace.
    pub fn size(model: &ModelParameters) -> Result<(usize, usize)> {
        let (shape, assets) = model.shape().map(|shape| (shape, shape.tracker.assets))?;
        Ok((
            Self::size_of(shape)?,
            quote(Arena::measure(|arena| Dense::carve(arena, assets, assets)))?,
        ))
    }

    /// An engine with given parameters, in `memory`. The `workspace` is free again afterwards.
    pub fn new(
        model: &ModelParameters,
        memory: &'a mut [u8],
        workspace: &mut [u8],
    ) -> Result<Self> {
        let (shape, correlated) = model.shape().map(|shape| (shape, shape.tracker.assets))?;
        model.validate(
            &shape,
            &mut Arena::carve(workspace, |arena| Dense::carve(arena, correlated, correlated))?,
        )?;
        let mut engine = Arena::build(memory, |arena| Engine::carve(arena, shape))?;
        let process = &mut engine.process;
        let last_returns = crate::simd::flat_mut(engine.inputs[0]);
        for asset in 0..shape.bank.assets {
            let given = model.assets.get(asset)?;
            process.bank.set_model(asset, &given.model()?);
            last_returns.set(asset, given.last_return);
        }
        if let Some((intercepts, transition)) = model.vector_mean {
            process.vector_mean.intercepts.assign(intercepts);
            (0..intercepts.len()).for_each(|row| {
                transition
                    .copy_row(row, process.vector_mean.transition.row_mut(row, intercepts.len()))
            });
            process.vector_mean.start(last_returns);
        }
        let tracker = &mut process.tracker;
        let panels = Panels { assets: correlated };
        let write = |blocks: &mut [Block], element: &dyn Fn(usize, usize) -> f64| {
            panels.lower().for_each(|(i, j)| panels.set(blocks, i, j, element(i, j)))
        };
        if let Some(target) = model.target {
            write(tracker.target, &|i, j| target.at(i, j));
            if shape.tracker.asymmetric {
                write(tracker.negative, &|i, j| model.negative(&target, i, j));
            }
        }
        tracker.configure(&model.correlation);
        tracker.rewind();
        if let Some(next) = model.next_q {
            write(tracker.pending, &|i, j| next.at(i, j));
        }
        engine.skew.assign(model.skew);
        engine.settle();
        Ok(engine)
    }
}
