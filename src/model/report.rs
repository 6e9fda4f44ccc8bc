//! What a fit found.

use crate::correlation::{CorrelationParameters, CorrelationSpec};
use crate::distribution::Tail;
use crate::optimize::Outcome;
use crate::volatility::{
    AssetSpec, CoefficientErrors, Coefficients, FittedTail, Parameters, StandardErrors,
};

/// One asset's first-stage fit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AssetFit {
    /// What was fitted, with the order that was selected.
    pub spec: AssetSpec,
    /// The estimates. An ensemble has none of its own: see
    /// [`Engine::member`](crate::engine::Engine::member). Nor has a model that [`Parameters`] cannot
    /// hold: see [`Fit::coefficients`](super::Fit::coefficients).
    pub parameters: Option<Parameters>,
    /// The maximised log-likelihood, unless the model is an ensemble or semi-parametric.
    pub log_likelihood: Option<f64>,
    /// How the search ended; for an ensemble, the worst of its members' endings.
    pub outcome: Outcome,
    /// The expected return of the day after the sample; NaN if that depends on regressors.
    pub next_mean: f64,
    /// Its variance.
    pub next_variance: f64,
    /// For ES-CAViaR and CARE.
    pub tail: Option<TailFit>,
    /// Empty until [`Fit::estimate_standard_errors`](super::Fit::estimate_standard_errors).
    pub standard_errors: StandardErrors,
    /// The returns that the asset has: with [gaps](super::ModelSpec::keep_gaps), fewer than the days.
    pub observations: usize,
    /// The periods at the end of the sample for which it has no return.
    pub stale_periods: usize,
    /// Whether its history was too short for a fit of its own. It then has a zero mean, its own
    /// variance as the long-run one, and the other parameters of the most typical asset.
    pub borrowed: bool,
}

impl AssetFit {
    /// The number of parameters that the likelihood was maximised over, for information criteria.
    pub fn parameter_count(&self) -> usize {
        self.spec.parameter_count()
    }
}

/// What a general model has in place of parameters and their standard errors.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GeneralFit {
    pub(super) coefficients: Option<Coefficients>,
    pub(super) errors: CoefficientErrors,
}

/// VaR and ES as multiples of a volatility, estimated without a distribution.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TailFit {
    /// The tail that they belong to.
    pub tail: Tail,
    /// VaR in volatilities, before the mean: Storti and Wang's −q.
    pub var_factor: f64,
    /// ES in volatilities: their −c.
    pub es_factor: f64,
    /// The minimised loss, summed over the days. Filtered historical simulation has none.
    pub loss: Option<f64>,
    /// CARE's expectile level.
    pub tau: Option<f64>,
}

impl TailFit {
    pub(super) fn new(fitted: FittedTail, loss: Option<f64>) -> Self {
        Self {
            tail: fitted.tail,
            var_factor: fitted.factors.var,
            es_factor: fitted.factors.es,
            loss,
            tau: None,
        }
    }
}

/// The second-stage fit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CorrelationFit {
    /// What was fitted.
    pub spec: CorrelationSpec,
    /// The estimates. The skews are in [`Engine::skew`](crate::engine::Engine::skew).
    pub parameters: CorrelationParameters,
    /// How the search ended.
    pub outcome: Outcome,
    /// The log-likelihood of the standardised residuals that was maximised, full or composite.
    /// `None` with gaps.
    pub objective: Option<f64>,
    /// Two-step standard errors, which include the first stage's uncertainty. `None` until
    /// [`Fit::estimate_standard_errors`](super::Fit::estimate_standard_errors), where a parameter is
    /// not identified, and where a stage has no likelihood.
    pub standard_errors: Option<CorrelationParameters>,
}
