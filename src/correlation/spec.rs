//! What to estimate for the correlations.

use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::{MAX_CORRELATION_LAGS, MAX_SKEW_ASSETS};
use crate::volatility::MAX_PERSISTENCE;

/// How correlations move. They are a matrix Q rescaled to a unit diagonal, with
/// Q ← (1 − Σa − Σb)·Q̄ + Σ a·zz′ + Σ b·Q for the standardised residuals z and a target Q̄.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dynamics {
    /// Engle's DCC.
    #[default]
    Dcc,
    /// CCC: Q = Q̄.
    Constant,
    /// Integrated DCC: a + b = 1.
    Integrated,
    /// Aielli's cDCC, driven by zᵢ·√Qᵢᵢ.
    Corrected,
    /// ADCC, which adds g·(mm′ − N̄) for m = min(z, 0).
    Asymmetric,
    /// RiskMetrics: one fixed decay for the whole covariance matrix. It replaces each asset's
    /// volatility model too.
    Ewma,
    /// No correlation model. Each asset is fitted alone, and a portfolio of several is refused.
    None,
    /// A market factor with a volatility model of its own, and a DCC of it and of what it leaves of each
    /// asset. The tails come from the sample, for any weights and level. Every asset takes the same
    /// parametric model, with a zero or constant mean.
    Factor,
}

/// The joint distribution of the shocks, with mean zero and unit covariance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Joint {
    /// Gaussian.
    #[default]
    Normal,
    /// Student's t.
    StudentT,
    /// Azzalini's skew t. It goes through the Cholesky root, so it depends on the assets' order.
    SkewT,
}

/// How the dynamics are estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// The joint likelihood. Its cost is cubic in the assets.
    #[default]
    Full,
    /// The sum of the likelihoods of neighbouring pairs. Its cost is linear in the assets.
    Composite,
    /// DCC-AL: a VaR and ES loss of one portfolio, with no distribution.
    TailLoss,
}

/// The estimate of the target Q̄.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Z′Z/T.
    #[default]
    Sample,
    /// Ledoit and Wolf's linear shrinkage.
    LinearShrinkage,
    /// Ledoit and Wolf's analytical nonlinear shrinkage.
    NonlinearShrinkage,
}

/// What to estimate for the correlations. The default is a normal DCC(1,1) by full likelihood.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CorrelationSpec {
    /// The recursion.
    pub dynamics: Dynamics,
    /// The lags of a, at least one. Only DCC, cDCC, ADCC and the factor model take more.
    pub shock_lags: usize,
    /// The lags of b, at least one.
    pub memory_lags: usize,
    /// The joint distribution.
    pub joint: Joint,
    /// The estimator. It is never changed for you.
    pub estimator: Estimator,
    /// The estimate of the target.
    pub target: Target,
    /// EWMA's decay, 0.94 by default.
    pub decay: f64,
    /// The highest persistence, from 0.1 to [`MAX_PERSISTENCE`].
    pub persistence_cap: f64,
}

impl Default for CorrelationSpec {
    fn default() -> Self {
        Self::new(Dynamics::Dcc)
    }
}

impl CorrelationSpec {
    /// These dynamics, with the defaults for the rest.
    pub const fn new(dynamics: Dynamics) -> Self {
        Self {
            dynamics,
            shock_lags: 1,
            memory_lags: 1,
            joint: Joint::Normal,
            estimator: Estimator::Full,
            target: Target::Sample,
            decay: 0.94,
            persistence_cap: MAX_PERSISTENCE,
        }
    }

    /// The same with other lags.
    #[must_use]
    pub const fn with_order(self, shock_lags: usize, memory_lags: usize) -> Self {
        Self { shock_lags, memory_lags, ..self }
    }

    /// The same with another distribution.
    #[must_use]
    pub const fn with_joint(self, joint: Joint) -> Self {
        Self { joint, ..self }
    }

    /// The same with another estimator.
    #[must_use]
    pub const fn with_estimator(self, estimator: Estimator) -> Self {
        Self { estimator, ..self }
    }

    /// The same with another target.
    #[must_use]
    pub const fn with_target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// What this means for so many assets: one asset has no correlations to move.
    pub(crate) fn for_assets(&self, assets: usize) -> Self {
        let shaped = self.joint != Joint::Normal;
        let dynamics = match self.dynamics {
            Dynamics::Factor => return *self,
            _ if assets > 1 => return *self,
            Dynamics::Ewma if shaped => Dynamics::Ewma,
            _ if shaped => Dynamics::Constant,
            _ => Dynamics::None,
        };
        Self { joint: self.joint, decay: self.decay, ..Self::new(dynamics) }
    }

    /// What this means for the series that are correlated: a factor model's follow a plain DCC.
    pub(crate) fn of_series(&self) -> Self {
        let dynamics =
            if self.dynamics == Dynamics::Factor { Dynamics::Dcc } else { self.dynamics };
        Self { dynamics, ..*self }
    }

    /// Whether fitting inverts the correlation matrix.
    pub(crate) fn inverts(&self) -> bool {
        let fixed = matches!(self.dynamics, Dynamics::Ewma) && self.joint == Joint::Normal;
        self.estimator == Estimator::Full && self.dynamics != Dynamics::None && !fixed
    }

    pub(crate) fn validate(&self, days: usize, assets: usize) -> Result<()> {
        use Dynamics::{Asymmetric, Corrected, Dcc};
        let invalid = ErrorKind::InvalidArgument;
        let unsupported = ErrorKind::Unsupported;
        let shortest = self.shock_lags.min(self.memory_lags);
        let longest = self.shock_lags.max(self.memory_lags);
        ensure(
            shortest >= 1,
            invalid,
            c"the correlation recursion needs at least one lag of each kind",
        )?;
        ensure(
            longest <= MAX_CORRELATION_LAGS,
            ErrorKind::LimitExceeded,
            c"the correlation recursion has at most 4 lags",
        )?;
        let takes_lags = matches!(self.dynamics, Dcc | Corrected | Asymmetric);
        ensure(
            longest == 1 || takes_lags,
            unsupported,
            c"only DCC, cDCC and ADCC take more than one lag",
        )?;
        ensure(
            self.decay >= 0.5 && self.decay < 1.0,
            invalid,
            c"the EWMA decay must lie in [0.5, 1)",
        )?;
        let cap_is_valid = self.persistence_cap >= 0.1 && self.persistence_cap <= MAX_PERSISTENCE;
        ensure(cap_is_valid, invalid, c"the persistence cap must lie between 0.1 and 1 - 1e-6")?;
        let shaped = self.joint != Joint::Normal;
        let message = c"a joint distribution needs a correlation model; set each asset's distribution instead";
        ensure(!(shaped && self.dynamics == Dynamics::None), unsupported, message)?;
        if self.joint == Joint::SkewT {
            ensure(
                self.estimator == Estimator::Full,
                unsupported,
                c"the skew t needs the full likelihood",
            )?;
            ensure(
                assets <= MAX_SKEW_ASSETS,
                ErrorKind::LimitExceeded,
                c"a skew-t fit takes at most 128 assets",
            )?;
        }
        if self.estimator == Estimator::TailLoss {
            let plain = matches!(self.dynamics, Dcc | Corrected) && longest == 1 && !shaped;
            ensure(
                plain,
                unsupported,
                c"DCC-AL takes first-order DCC or cDCC dynamics, and no distribution",
            )?;
        }
        let needs_rank = self.estimator != Estimator::TailLoss && self.dynamics != Dynamics::None;
        let needs_rank = needs_rank && (self.inverts() || self.dynamics != Dynamics::Ewma);
        let unshrunk =
            self.target == Target::Sample || (self.inverts() && self.dynamics == Corrected);
        if needs_rank && unshrunk && days <= assets {
            let message = c"there are not more days than assets; use the composite likelihood with a shrunk target";
            return Err(Error::new(ErrorKind::MoreAssetsThanDays, message).needing(assets + 1));
        }
        Ok(())
    }
}
