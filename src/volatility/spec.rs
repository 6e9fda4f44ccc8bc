//! What to estimate for one asset.

use super::Family;
use super::general::{Terms, ensure_general_is_built};
use crate::distribution::Distribution;
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};

/// The highest persistence that a fit may reach, and the default cap.
pub const MAX_PERSISTENCE: f64 = 1.0 - 1e-6;

/// The conditional mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mean {
    /// None.
    Zero,
    /// A constant μ.
    #[default]
    Constant,
    /// μ plus this many lagged returns. Returns before the sample count as its mean.
    Autoregressive(usize),
    /// An ARMA of the returns less their mean μ, and less any regressors and variance in the mean.
    Arma {
        /// The lags of those deviations.
        ar: u8,
        /// The lags of the residuals.
        ma: u8,
    },
}

impl Mean {
    /// Each form with these lags. A form's index is its code in C and in snapshots.
    pub(crate) fn all(lags: usize, shock_lags: usize) -> [Self; 4] {
        let [ar, ma] = [lags, shock_lags].map(|count| count.min(u8::MAX.into()) as u8);
        [Self::Constant, Self::Zero, Self::Autoregressive(lags), Self::Arma { ar, ma }]
    }

    pub(crate) fn lags(self) -> usize {
        match self {
            Self::Zero | Self::Constant => 0,
            Self::Autoregressive(lags) => lags,
            Self::Arma { ar, .. } => ar.into(),
        }
    }

    pub(crate) fn shock_lags(self) -> usize {
        if let Self::Arma { ma, .. } = self { ma.into() } else { 0 }
    }

    pub(crate) fn longest(self) -> usize {
        self.lags().max(self.shock_lags())
    }
}

/// What λ multiplies in a mean that rewards risk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InMean {
    /// The period's volatility.
    Volatility,
    /// Its variance.
    Variance,
}

impl InMean {
    /// A choice's index is its code in C and in snapshots.
    pub(crate) const CHOICES: [Option<Self>; 3] =
        [None, Some(Self::Volatility), Some(Self::Variance)];
}

/// Which code fits and runs a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// The vector kernels of GARCH, GJR and EGARCH.
    Tuned,
    /// The formulas in [`variance`](super::variance), by way of [`general`](super::general).
    General,
    /// ES-CAViaR and CARE, which are fitted for one tail and have no distribution.
    SemiParametric,
    Ensemble,
}

/// The lags of a variance recursion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// Shock lags, α: at least one.
    pub p: usize,
    /// Asymmetry lags, γ.
    pub o: usize,
    /// Variance lags, β.
    pub q: usize,
}

impl Order {
    /// The order (p, o, q).
    pub const fn new(p: usize, o: usize, q: usize) -> Self {
        Self { p, o, q }
    }

    #[inline(always)]
    pub(crate) const fn longest(self) -> usize {
        let shock = if self.p > self.o { self.p } else { self.o };
        if shock > self.q { shock } else { self.q }
    }

    pub(crate) fn fits_in(self, other: Self) -> bool {
        self.p <= other.p && self.o <= other.o && self.q <= other.q
    }
}

/// The variance, and squared residual, before the first day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// The first 75 squared residuals about the sample mean, with weights that decay by 0.94.
    #[default]
    Backcast,
    /// The mean squared residual at the current mean parameters.
    Sample,
}

/// An information criterion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's: 2k − 2·loglik.
    Aic,
    /// Schwarz's: k·ln(days) − 2·loglik.
    Bic,
}

impl Criterion {
    /// The criterion for a fit; lower is better.
    pub fn value(self, log_likelihood: f64, parameters: usize, days: usize) -> f64 {
        let penalty = match self {
            Self::Aic => 2.0,
            Self::Bic => libm::log(days as f64),
        };
        penalty * parameters as f64 - 2.0 * log_likelihood
    }
}

/// What to estimate for one asset. The default is GARCH(1,1) with a constant mean and normal shocks.
///
/// ES-CAViaR and CARE read only `mean` (zero or constant) and `persistence_cap`. The ensemble
/// reads only `mean`, `start` and `persistence_cap`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AssetSpec {
    /// The volatility model.
    pub family: Family,
    /// Its lags; with `selection`, the largest to try.
    pub order: Order,
    /// The mean, estimated jointly.
    pub mean: Mean,
    /// The shocks.
    pub distribution: Distribution,
    /// The start of the recursion.
    pub start: Start,
    /// Chooses the order by this criterion, among those that `order` nests.
    pub selection: Option<Criterion>,
    /// The highest persistence, from 0.1 to [`MAX_PERSISTENCE`].
    pub persistence_cap: f64,
    /// Puts the volatility or the variance in the mean.
    pub in_mean: Option<InMean>,
    /// Bit j puts regressor j in the mean. The regressors are the last columns of a table of returns,
    /// and a row's values enter that row's period: they must have been known before its return.
    pub mean_regressors: u8,
    /// The same for the variance. Except in EGARCH, neither they nor their coefficients may be negative.
    pub variance_regressors: u8,
}

impl Default for AssetSpec {
    fn default() -> Self {
        Self::garch(1, 1)
    }
}

impl AssetSpec {
    /// A family at its usual order: (1, 1, 1) for EGARCH and APARCH, otherwise (1, 0, 1).
    pub const fn new(family: Family) -> Self {
        Self {
            family,
            order: match family.description() {
                Some(description) => description.usual_order,
                None => Order::new(1, 0, 1),
            },
            mean: Mean::Constant,
            distribution: Distribution::Normal,
            start: Start::Backcast,
            selection: None,
            persistence_cap: MAX_PERSISTENCE,
            in_mean: None,
            mean_regressors: 0,
            variance_regressors: 0,
        }
    }

    /// GARCH with `p` shock and `q` variance lags; ARCH if `q` is zero.
    pub const fn garch(p: usize, q: usize) -> Self {
        Self::gjr(p, 0, q)
    }

    /// GJR-GARCH.
    pub const fn gjr(p: usize, o: usize, q: usize) -> Self {
        Self { order: Order::new(p, o, q), ..Self::new(Family::Garch) }
    }

    /// EGARCH.
    pub const fn egarch(p: usize, o: usize, q: usize) -> Self {
        Self { order: Order::new(p, o, q), ..Self::new(Family::Egarch) }
    }

    /// The same with other shocks.
    #[must_use]
    pub const fn with_distribution(self, distribution: Distribution) -> Self {
        Self { distribution, ..self }
    }

    /// The same with another mean.
    #[must_use]
    pub const fn with_mean(self, mean: Mean) -> Self {
        Self { mean, ..self }
    }

    /// The same with another start.
    #[must_use]
    pub const fn with_start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// The same, with the order chosen by `criterion`.
    #[must_use]
    pub const fn with_selection(self, criterion: Criterion) -> Self {
        Self { selection: Some(criterion), ..self }
    }

    pub(crate) fn route(&self) -> Route {
        let is_plain = self.has_plain_mean() && self.distribution.is_tuned();
        match self.family {
            Family::Garch | Family::Egarch if is_plain => Route::Tuned,
            Family::Ensemble => Route::Ensemble,
            Family::EsCaviarIg | Family::EsCaviarSav | Family::CareIg | Family::CareSav => {
                Route::SemiParametric
            }
            _ => Route::General,
        }
    }

    /// Whether it has no ARMA, no variance in the mean and no regressors.
    pub(crate) fn has_plain_mean(&self) -> bool {
        !matches!(self.mean, Mean::Arma { .. }) && self.in_mean.is_none() && self.regressors() == 0
    }

    /// The columns that its regressors take: up to the last that it uses.
    pub(crate) fn regressors(&self) -> usize {
        (u8::BITS - (self.mean_regressors | self.variance_regressors).leading_zeros()) as usize
    }

    /// The regressors that must not be negative.
    pub(crate) fn unsigned_regressors(&self) -> u8 {
        let is_logarithmic = self.family.description().is_some_and(|own| own.is_logarithmic);
        if is_logarithmic { 0 } else { self.variance_regressors }
    }

    /// Whether it is one model with a likelihood, and so has [`Coefficients`](super::Coefficients).
    pub fn is_parametric(&self) -> bool {
        matches!(self.route(), Route::Tuned | Route::General)
    }

    /// Whether it is fitted for one tail, with no distribution.
    pub fn is_semi_parametric(&self) -> bool {
        self.route() == Route::SemiParametric
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = ErrorKind::InvalidArgument;
        let cap_is_valid = self.persistence_cap >= 0.1 && self.persistence_cap <= MAX_PERSISTENCE;
        ensure(cap_is_valid, invalid, c"the persistence cap must lie between 0.1 and 1 - 1e-6")?;
        let longest = self.order.longest().max(self.mean.longest());
        ensure(
            longest <= MAX_LAGS,
            ErrorKind::LimitExceeded,
            c"a model has at most 8 lags of each kind",
        )?;
        ensure(self.order.p >= 1, invalid, c"a volatility model needs at least one shock lag")?;
        let count = self.mean.lags() + self.order.p + self.order.o + self.order.q + 3;
        ensure(
            count <= MAX_PARAMETERS,
            ErrorKind::LimitExceeded,
            c"a model has at most 21 lags in all",
        )?;
        if self.route() == Route::General {
            return self.validate_general();
        }
        let message = c"ES-CAViaR, CARE and the ensemble take no ARMA, no variance in the mean and no regressors";
        ensure(self.has_plain_mean(), ErrorKind::Unsupported, message)?;
        let message = c"ES-CAViaR and CARE take a zero or constant mean";
        ensure(!self.is_semi_parametric() || self.mean.lags() == 0, ErrorKind::Unsupported, message)
    }

    /// Out of line, so that other models do not pay for its frame.
    #[inline(never)]
    fn validate_general(&self) -> Result<()> {
        ensure_general_is_built()?;
        Terms::of(self).map(drop)
    }

    /// The fewest days that a fit accepts: five for each parameter, and at least 30.
    pub(crate) fn min_days(&self) -> usize {
        let plain = self.mean.lags() + self.order.p + self.order.o + self.order.q + 3;
        (5 * plain.max(self.parameter_count())).max(30)
    }

    /// The parameters that its likelihood is maximised over.
    #[inline(never)]
    pub(crate) fn parameter_count(&self) -> usize {
        match self.route() {
            Route::General => Terms::of(self).map_or(0, |terms| terms.list.len()),
            _ => self.layout().len() - usize::from(self.mean == Mean::Zero),
        }
    }

    /// The parameters that move its residuals, with a place for μ on the tuned route in any case.
    pub(crate) fn dynamic_count(&self) -> usize {
        match self.route() {
            Route::General => super::general::Layout::new(self).map_or(0, |own| own.dynamic()),
            _ => self.layout().dynamic(),
        }
    }
}
