//! The parameters of a correlation model, and their order in a vector.

use super::{CorrelationSpec, Dynamics, Joint};
use crate::access::Access;
use crate::distribution::{Distribution, Shock};
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MAX_CORRELATION_LAGS;
use crate::volatility::Lags;

/// The scalar parameters of a correlation model. Standard errors come in the same shape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CorrelationParameters {
    /// The recursion.
    pub dynamics: Dynamics,
    /// The joint distribution.
    pub joint: Joint,
    /// Coefficients on past outer products; for EWMA, one less the decay. Empty for CCC.
    pub a: Lags,
    /// Coefficients on past Q; for EWMA, the decay. Empty for CCC.
    pub b: Lags,
    /// ADCC's coefficient; otherwise zero.
    pub g: f64,
    /// The degrees of freedom of a t or skew t, in [2.05, 500]; otherwise zero.
    pub nu: f64,
}

impl CorrelationParameters {
    /// A normal DCC(1,1). Assign to the fields for anything else.
    pub fn dcc(a: f64, b: f64) -> Self {
        Self { a: Lags::of(&[a]), b: Lags::of(&[b]), ..Self::default() }
    }

    /// A normal model without a or b: CCC, or [`Dynamics::None`].
    pub fn fixed(dynamics: Dynamics) -> Self {
        Self { dynamics, ..Self::default() }
    }

    /// Σa + Σb, the rate at which correlation forecasts approach the target.
    pub fn persistence(&self) -> f64 {
        self.a.sum() + self.b.sum()
    }

    pub(crate) fn lags(&self) -> usize {
        self.a.len().max(self.b.len())
    }

    /// The multiple of the target at which a pending matrix rests.
    pub(crate) fn pending_share(&self, lag: usize) -> f64 {
        if lag == 0 { 1.0 } else { self.a.iter().skip(lag).chain(self.b.iter().skip(lag)).sum() }
    }

    /// Whether the recursion is driven by zᵢ·√Qᵢᵢ. EWMA is the integrated case of that.
    pub(crate) fn is_corrected(&self) -> bool {
        matches!(self.dynamics, Dynamics::Corrected | Dynamics::Ewma)
    }

    /// The weight at a lag of a product that is only expected, half of which is on the downside.
    #[inline]
    pub(crate) fn news_weight(&self, lag: usize) -> f64 {
        self.a.or_zero(lag) + if lag == 0 { 0.5 * self.g } else { 0.0 }
    }

    /// The days after which a day's weight in Q has fallen below `share`. To find the last Q, a
    /// sample need be run only that far back.
    pub(crate) fn reach(&self, share: f64) -> usize {
        // cDCC's diagonal feeds its own news.
        let memory = if self.is_corrected() { self.persistence() } else { self.b.sum() };
        let steps = libm::log(share) / libm::log(crate::access::clamp(memory, 0.1, 1.0 - 1e-12));
        (steps as usize).saturating_add(2).saturating_mul(self.lags())
    }

    /// Whether Q stays at its target.
    pub(crate) fn is_constant(&self) -> bool {
        self.a.sum() + self.g == 0.0
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = ErrorKind::InvalidParameters;
        ensure(
            self.lags() <= MAX_CORRELATION_LAGS,
            ErrorKind::LimitExceeded,
            c"the correlation recursion has at most 4 lags",
        )?;
        let positive =
            self.a.iter().chain(&*self.b).chain([&self.g]).all(|value| (0.0..=1.0).contains(value));
        ensure(positive, invalid, c"a, b and g must lie in [0, 1]")?;
        ensure(self.persistence() <= 1.0 + 1e-12, invalid, c"a + b must not exceed one")?;
        let consistent = match self.dynamics {
            Dynamics::Constant => self.lags() == 0,
            Dynamics::None => self.lags() == 0 && self.joint == Joint::Normal,
            Dynamics::Integrated | Dynamics::Ewma => {
                self.lags() == 1 && self.persistence() >= 1.0 - 1e-12
            }
            Dynamics::Dcc | Dynamics::Corrected | Dynamics::Asymmetric => !self.a.is_empty(),
            // It is more than its coefficients, so it comes from a fit or a snapshot.
            Dynamics::Factor => false,
        };
        let consistent = consistent && (self.g == 0.0 || self.dynamics == Dynamics::Asymmetric);
        ensure(consistent, invalid, c"the coefficients do not belong to these dynamics")?;
        ensure(self.nu.is_finite(), ErrorKind::NonFinite, c"nu is NaN or infinite")?;
        if self.joint != Joint::Normal {
            Shock::new(Distribution::StudentT, self.nu)?;
        }
        Ok(())
    }
}

/// The order of the estimated parameters: a, b, g, ν, and a skew for each asset.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub(crate) spec: CorrelationSpec,
    pub(crate) assets: usize,
}

impl Layout {
    /// The estimated lags of a.
    pub(crate) fn shocks(&self) -> usize {
        match self.spec.dynamics {
            Dynamics::Constant | Dynamics::Ewma | Dynamics::None => 0,
            _ => self.spec.shock_lags,
        }
    }

    /// The estimated lags of b.
    pub(crate) fn memories(&self) -> usize {
        if self.shocks() == 0 || self.spec.dynamics == Dynamics::Integrated {
            0
        } else {
            self.spec.memory_lags
        }
    }

    pub(crate) fn asymmetry(&self) -> Option<usize> {
        (self.spec.dynamics == Dynamics::Asymmetric).then(|| self.shocks() + self.memories())
    }

    /// The parameters that move Q.
    pub(crate) fn dynamic(&self) -> usize {
        self.shocks() + self.memories() + usize::from(self.asymmetry().is_some())
    }

    pub(crate) fn nu(&self) -> Option<usize> {
        (self.spec.joint != Joint::Normal).then(|| self.dynamic())
    }

    pub(crate) fn skew(&self) -> core::ops::Range<usize> {
        let start = self.dynamic() + usize::from(self.nu().is_some());
        start..start + if self.spec.joint == Joint::SkewT { self.assets } else { 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.skew().end
    }

    /// Writes all but the skews. Missing lags become zeros.
    pub(crate) fn pack(&self, parameters: &CorrelationParameters, vector: &mut [f64]) {
        (0..self.shocks()).for_each(|lag| vector.set(lag, parameters.a.or_zero(lag)));
        (0..self.memories())
            .for_each(|lag| vector.set(self.shocks() + lag, parameters.b.or_zero(lag)));
        self.asymmetry().into_iter().for_each(|index| vector.set(index, parameters.g));
        self.nu().into_iter().for_each(|index| vector.set(index, parameters.nu));
    }

    /// Standard errors in the shape of parameters: an integrated b shares a's, and EWMA's have none.
    pub(crate) fn unpack_errors(&self, errors: &[f64]) -> CorrelationParameters {
        let parameters = self.unpack(errors);
        match self.spec.dynamics {
            Dynamics::Integrated => CorrelationParameters { b: parameters.a, ..parameters },
            Dynamics::Ewma => {
                CorrelationParameters { a: Lags::of(&[0.0]), b: Lags::of(&[0.0]), ..parameters }
            }
            _ => parameters,
        }
    }

    pub(crate) fn unpack(&self, vector: &[f64]) -> CorrelationParameters {
        let (a, b) = match self.spec.dynamics {
            Dynamics::Ewma => (Lags::of(&[1.0 - self.spec.decay]), Lags::of(&[self.spec.decay])),
            Dynamics::Integrated => (Lags::of(&[vector.at(0)]), Lags::of(&[1.0 - vector.at(0)])),
            _ => (
                Lags::of(vector.span(0..self.shocks())),
                Lags::from_fn(self.memories(), |lag| vector.at(self.shocks() + lag)),
            ),
        };
        let value = |index: Option<usize>| index.map_or(0.0, |index| vector.at(index));
        CorrelationParameters {
            dynamics: self.spec.dynamics,
            joint: self.spec.joint,
            a,
            b,
            g: value(self.asymmetry()),
            nu: value(self.nu()),
        }
    }
}
