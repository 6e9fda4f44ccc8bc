//! One model of one asset, with its state. An asset has one member, or one for each model of its
//! ensemble.

use super::quantile::{QuantileFit, QuantileForm};
use super::{Parameters, Seed};
use crate::distribution::{Tail, TailFactors};
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MAX_LAGS;

/// The parts of the coming days' means and states that are already known. The first of each is
/// tomorrow's, complete.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pending {
    pub(crate) means: [f64; MAX_LAGS],
    pub(crate) states: [f64; MAX_LAGS],
}

/// VaR and ES factors that were estimated for one tail, and say nothing about any other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FittedTail {
    pub(crate) tail: Tail,
    pub(crate) factors: TailFactors,
}

impl FittedTail {
    #[inline]
    pub(crate) fn factors_for(&self, tail: Tail) -> Result<TailFactors> {
        let message =
            c"this model's VaR and ES belong to the level and tail that it was fitted for";
        ensure(tail == self.tail, ErrorKind::Unsupported, message).map(|()| self.factors)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.tail.validate()?;
        let TailFactors { var, es } = self.factors;
        let message = c"tail factors must be finite, with ES at least VaR";
        ensure(var >= -1e60 && es >= var && es <= 1e60, ErrorKind::InvalidParameters, message)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Member {
    pub(crate) parameters: Parameters,
    /// Its share in the asset's mean, volatility and VaR.
    pub(crate) weight: f64,
    /// A typical variance. The filter stays above 1e-12 of it, and EGARCH below 1e12 of it.
    pub(crate) reference_variance: f64,
    /// In place of a distribution.
    pub(crate) fitted_tail: Option<FittedTail>,
    /// Before the first day.
    pub(crate) initial: Pending,
    pub(crate) current: Pending,
}

/// One series' model, on either route.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
pub(crate) enum SeriesModel {
    Tuned(Member),
    General(Seed),
}

impl Default for SeriesModel {
    fn default() -> Self {
        Self::Tuned(Member::default())
    }
}

impl SeriesModel {
    pub(crate) fn reference_variance(&self) -> f64 {
        match self {
            Self::Tuned(member) => member.reference_variance,
            Self::General(seed) => seed.reference_variance,
        }
    }
}

impl Member {
    /// A whole asset before its first day.
    pub(crate) fn new(
        parameters: Parameters,
        reference_variance: f64,
        presample_variance: f64,
        presample_return: f64,
    ) -> Self {
        let initial = Pending {
            means: parameters.presample_means(presample_return),
            states: parameters.presample_states(presample_variance),
        };
        Self {
            parameters,
            weight: 1.0,
            reference_variance,
            fitted_tail: None,
            initial,
            current: initial,
        }
    }

    /// An ES-CAViaR or CARE fit after its last day.
    pub(crate) fn from_quantile(fit: &QuantileFit, form: QuantileForm, tail: Tail) -> Self {
        let absolute = form == QuantileForm::AbsoluteValue;
        let recursion = if absolute { super::Recursion::Absolute } else { super::Recursion::Garch };
        let parameters =
            Parameters { recursion, ..Parameters::garch(fit.mean, fit.omega, fit.alpha, fit.beta) };
        let volatility = form.volatility(fit.first_state);
        let mut member = Self::new(parameters, volatility * volatility, 0.0, 0.0);
        member.initial.states[0] = fit.first_state;
        member.current.states[0] = fit.next_state;
        Self { fitted_tail: Some(FittedTail { tail, factors: fit.factors }), ..member }
    }

    pub(crate) fn ensure_reference(variance: f64) -> Result<()> {
        let message = c"a starting variance must be positive and finite";
        ensure((1e-121..=1e121).contains(&variance), ErrorKind::InvalidParameters, message)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.parameters.validate()?;
        self.fitted_tail.as_ref().map_or(Ok(()), FittedTail::validate)?;
        let invalid = ErrorKind::InvalidParameters;
        Self::ensure_reference(self.reference_variance)?;
        ensure(
            (0.0..=1.0).contains(&self.weight),
            invalid,
            c"a member's weight must lie in [0, 1]",
        )?;
        let is_finite = |pending: &Pending| {
            pending.means.iter().all(|mean| mean.abs() < 1e70)
                && pending.states.iter().all(|state| state.abs() < 1e200)
        };
        ensure(
            is_finite(&self.initial) && is_finite(&self.current),
            invalid,
            c"a state is not finite",
        )
    }
}
