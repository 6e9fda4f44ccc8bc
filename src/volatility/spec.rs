//! What to estimate for one asset.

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
}

impl Mean {
    pub(crate) fn lags(self) -> usize {
        if let Self::Autoregressive(lags) = self { lags } else { 0 }
    }
}

/// The model of one asset's volatility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// GARCH: ARCH without variance lags, and GJR with asymmetry lags.
    #[default]
    Garch,
    /// EGARCH.
    Egarch,
    /// ES-CAViaR with the indirect GARCH recursion.
    EsCaviarIg,
    /// ES-CAViaR with the symmetric absolute value recursion.
    EsCaviarSav,
    /// CARE, an expectile model, with the indirect GARCH recursion.
    CareIg,
    /// CARE with the symmetric absolute value recursion.
    CareSav,
    /// Thirty GARCH, GJR and EGARCH models, weighted by a rolling backtest.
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
}

impl Default for AssetSpec {
    fn default() -> Self {
        Self::garch(1, 1)
    }
}

impl AssetSpec {
    /// A family at its usual order: (1, 1, 1) for EGARCH, otherwise (1, 0, 1).
    pub const fn new(family: Family) -> Self {
        Self {
            family,
            order: Order::new(1, matches!(family, Family::Egarch) as usize, 1),
            mean: Mean::Constant,
            distribution: Distribution::Normal,
            start: Start::Backcast,
            selection: None,
            persistence_cap: MAX_PERSISTENCE,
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

    /// Whether the fit maximises a likelihood of this order.
    pub(crate) fn is_parametric(&self) -> bool {
        matches!(self.family, Family::Garch | Family::Egarch)
    }

    /// Whether the fit is for one tail, with no distribution.
    pub(crate) fn is_semi_parametric(&self) -> bool {
        !self.is_parametric() && self.family != Family::Ensemble
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = ErrorKind::InvalidArgument;
        let cap_is_valid = self.persistence_cap >= 0.1 && self.persistence_cap <= MAX_PERSISTENCE;
        ensure(cap_is_valid, invalid, c"the persistence cap must lie between 0.1 and 1 - 1e-6")?;
        let longest = self.order.longest().max(self.mean.lags());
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
        let message = c"ES-CAViaR and CARE take a zero or constant mean";
        ensure(!self.is_semi_parametric() || self.mean.lags() == 0, ErrorKind::Unsupported, message)
    }

    /// The fewest days that a fit accepts: five for each parameter, and at least 30.
    pub(crate) fn min_days(&self) -> usize {
        (5 * (self.mean.lags() + self.order.p + self.order.o + self.order.q + 3)).max(30)
    }
}
