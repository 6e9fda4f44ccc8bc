//! Any model's coefficients, by name.

use super::filter::Filter;
use super::terms::{LEEWAY, Layout, Terms};
use super::{Regressors, columns};
use crate::access::Access;
use crate::distribution::{Halves, Shock};
use crate::error::{ErrorKind, Result, ensure, ensure_length};
use crate::limits::{MAX_PARAMETERS, MAX_REGRESSORS};
use crate::volatility::layout::Vector;
use crate::volatility::spec::Route;
use crate::volatility::{
    AssetSpec, Family, InMean, Lags, MAX_PERSISTENCE, Mean, Parameters, Recursion,
};

/// One asset's model and its coefficients, in the units of its returns. Unlike [`Parameters`], it
/// holds any model with a likelihood. Standard errors come in the same shape.
///
/// The coefficients stand in this order, where the model has them: `mu`, `ar`, `ma`, `lambda`,
/// `mean_regressors`; `omega` and the rest of the variance's; `variance_regressors`, `nu`, `skew`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    pub(crate) layout: Layout,
    pub(super) values: Vector,
}

/// One of the [`Coefficients`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its name, such as `alpha`.
    pub name: &'static str,
    /// Where a name has several: its lag, from 1, or its regressor, from 0.
    pub index: Option<usize>,
    /// Its value.
    pub value: f64,
}

/// As [`StandardErrors`](crate::volatility::StandardErrors), for [`Coefficients`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CoefficientErrors {
    /// Bollerslev and Wooldridge's sandwich.
    pub robust: Option<Coefficients>,
    /// From the inverse Hessian.
    pub hessian: Option<Coefficients>,
    /// From the outer product of the scores.
    pub outer_product: Option<Coefficients>,
}

impl Coefficients {
    /// A model with given values. Those with which its filter could go negative or explode are refused.
    pub fn new(spec: &AssetSpec, values: &[f64]) -> Result<Self> {
        let mut own = Self::zeros(spec)?;
        ensure_length(values.len(), own.layout.len, c"there must be a value for each coefficient")?;
        own.values.assign(values);
        own.validate().map(|()| own)
    }

    /// The names of a model's coefficients, with no values yet.
    pub fn zeros(spec: &AssetSpec) -> Result<Self> {
        spec.validate()?;
        Ok(Self::of(&Layout::new(spec)?, [0.0; MAX_PARAMETERS]))
    }

    /// Keeps of the spec what defines the model, and not how it was fitted.
    pub(super) fn of(layout: &Layout, values: Vector) -> Self {
        let spec = AssetSpec {
            start: Default::default(),
            selection: None,
            persistence_cap: MAX_PERSISTENCE,
            ..layout.spec
        };
        Self { layout: Layout { spec, ..*layout }, values }
    }

    /// A GARCH's or an EGARCH's, unless they are too many.
    pub(crate) fn from_parameters(parameters: &Parameters, has_mean: bool) -> Option<Self> {
        let Parameters { mu, ar, omega, alpha, gamma, beta, nu, .. } = parameters;
        let family = match parameters.recursion {
            Recursion::Garch => Family::Garch,
            Recursion::Egarch => Family::Egarch,
            Recursion::Absolute => return None,
        };
        let mean = match ar.len() {
            0 if has_mean => Mean::Constant,
            0 => Mean::Zero,
            lags => Mean::Autoregressive(lags),
        };
        let spec = AssetSpec { order: parameters.order(), mean, ..AssetSpec::new(family) };
        let layout = Layout::new(&spec.with_distribution(parameters.distribution)).ok()?;
        let mu = Some(mu).filter(|_| mean != Mean::Zero);
        let parts: [&[f64]; 6] = [ar, &[*omega], alpha, gamma, beta, &[*nu]];
        let mut values = [0.0; MAX_PARAMETERS];
        let given = mu.into_iter().chain(parts.into_iter().flatten()).take(layout.len);
        values.iter_mut().zip(given).for_each(|(slot, value)| *slot = *value);
        Some(Self { layout, values })
    }

    /// The part of a GARCH or an EGARCH that [`Parameters`] can hold.
    pub(super) fn plain_part(&self) -> Parameters {
        let Layout { spec, .. } = self.layout;
        let omega = self.layout.variance().start;
        let lags = |start: usize, count: usize| Lags::of(self.values.span(start..start + count));
        Parameters {
            recursion: if spec.family == Family::Egarch {
                Recursion::Egarch
            } else {
                Recursion::Garch
            },
            distribution: spec.distribution,
            mu: if spec.mean == Mean::Zero { 0.0 } else { self.values[0] },
            ar: Lags::of(self.values.span(self.layout.ar())),
            omega: self.values.at(omega),
            alpha: lags(omega + 1, spec.order.p),
            gamma: lags(omega + 1 + spec.order.p, spec.order.o),
            beta: lags(omega + 1 + spec.order.p + spec.order.o, spec.order.q),
            nu: self.layout.nu().map_or(0.0, |place| self.values.at(place)),
        }
    }

    /// The same as [`Parameters`], if those can hold it.
    pub(crate) fn parameters(&self) -> Option<Parameters> {
        (self.layout.spec.route() == Route::Tuned).then(|| self.plain_part())
    }

    /// The model.
    pub fn spec(&self) -> AssetSpec {
        self.layout.spec
    }

    /// The values, in order.
    pub fn values(&self) -> &[f64] {
        self.values.span(0..self.layout.len)
    }

    /// The values with their names.
    pub fn iter(&self) -> impl Iterator<Item = Coefficient> + use<> {
        let terms = Terms::of(&self.layout.spec).map(|terms| terms.list).unwrap_or_default();
        terms.into_iter().zip(self.values).map(|(term, value)| Coefficient {
            name: term.name.to_str().unwrap_or(""),
            index: term.index,
            value,
        })
    }

    /// The first value with this name.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.iter().find(|own| own.name == name).map(|own| own.value)
    }

    /// Σα and Σβ.
    pub(crate) fn news_and_memory(&self) -> [f64; 2] {
        let terms = Terms::of(&self.layout.spec).map(|terms| terms.list).unwrap_or_default();
        [c"alpha", c"beta"].map(|name| {
            terms
                .iter()
                .zip(self.values)
                .filter(|(term, _)| term.name == name)
                .map(|(_, value)| value)
                .sum()
        })
    }

    /// The shock distribution, with its parameters moved into their ranges if need be.
    pub fn shock(&self) -> Shock {
        self.layout.shock(&self.values)
    }

    /// Makes `filter` this model, and gives the halves of its shock.
    pub(super) fn load(&self, filter: &mut Filter<f64>, reference_variance: f64) -> Halves<f64> {
        filter.assign(&self.layout, &self.values, reference_variance);
        self.shock().halves(filter.power())
    }

    #[inline(never)]
    fn inspect<T>(&self, look: impl FnOnce(&Filter<f64>, &Halves<f64>) -> T) -> T {
        let mut filter = Filter::default();
        let halves = self.load(&mut filter, 1.0);
        look(&filter, &halves)
    }

    /// The share of a shock that survives a day: in σ^δ for APARCH, and in the slow level for component
    /// GARCH. `None` for FIGARCH, whose shocks fade more slowly than at any one rate.
    pub fn persistence(&self) -> Option<f64> {
        self.inspect(Filter::persistence)
    }

    /// The days until half of that shock is gone; `None` if it never decays.
    pub fn half_life(&self) -> Option<f64> {
        let persistence = self.persistence().filter(|share| (0.0..1.0).contains(share))?;
        Some(-core::f64::consts::LN_2 / libm::log(persistence))
    }

    /// E ε². `None` where it is infinite, has no closed form, or depends on regressors.
    pub fn long_run_variance(&self) -> Option<f64> {
        if let Some(parameters) = self.parameters() {
            return parameters.long_run_variance();
        }
        let spec = &self.layout.spec;
        let is_known = spec.family.description()?.is_linear && spec.variance_regressors == 0;
        self.resting_variance()
            .filter(|variance| is_known && *variance > 0.0 && variance.is_finite())
    }

    pub(crate) fn resting_variance(&self) -> Option<f64> {
        self.inspect(Filter::resting_variance)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let is_finite = self.values.iter().all(|value| value.is_finite());
        ensure(is_finite, ErrorKind::NonFinite, c"a coefficient is NaN or infinite")?;
        let invalid = ErrorKind::InvalidParameters;
        let is_admitted = Terms::of(&self.layout.spec)?.admit(&self.values);
        ensure(is_admitted, invalid, c"a coefficient is outside the model's constraints")?;
        let excess = self.inspect(|filter, halves| filter.excess(halves, 1.0, &[], 0));
        let message =
            c"the persistence must not exceed one, and an ARMA must be stationary and invertible";
        ensure(excess.is_none_or(|excess| excess <= LEEWAY), invalid, message)
    }

    /// The same model of returns that are multiplied by `scale`, and of regressors multiplied by theirs.
    pub(crate) fn rescaled(&self, scale: f64, of_regressors: &Regressors) -> Self {
        let layout = &self.layout;
        let mut values = self.values;
        let mut multiply = |place: usize, factor: f64| {
            values.get_mut(place).into_iter().for_each(|value| *value *= factor)
        };
        if layout.spec.mean != Mean::Zero {
            multiply(0, scale);
        }
        if layout.spec.in_mean == Some(InMean::Variance) {
            multiply(layout.ma().end, 1.0 / scale);
        }
        let mut filter = Filter::default();
        filter.assign(layout, &self.values, 1.0);
        let level = filter.level(scale * scale);
        let is_logarithmic = layout.spec.family.description().is_some_and(|own| own.is_logarithmic);
        let stretch = if is_logarithmic { 1.0 } else { level };
        let groups = [
            (layout.mean_regressors(), layout.spec.mean_regressors, scale),
            (layout.variance_regressors(), layout.spec.variance_regressors, stretch),
        ];
        for (places, mask, factor) in groups {
            for (place, column) in places.zip(columns(mask)) {
                multiply(place, factor / of_regressors.at(column));
            }
        }
        let omega = layout.variance().start;
        multiply(omega, stretch);
        if is_logarithmic {
            values.add_at(
                omega,
                (1.0 - filter.persistence(&Halves::default()).unwrap_or(0.0)) * level,
            );
        }
        Self { values, ..*self }
    }

    /// The same dynamics for an asset whose variance is `ratio` times as large, with a zero mean.
    pub(crate) fn lent(&self, ratio: f64) -> Self {
        let spec =
            AssetSpec { mean: Mean::Zero, in_mean: None, mean_regressors: 0, ..self.layout.spec };
        let rescaled = self.rescaled(libm::sqrt(ratio), &[1.0; MAX_REGRESSORS]);
        let kept = rescaled.values.span(self.layout.variance().start..self.layout.len);
        let mut values = [0.0; MAX_PARAMETERS];
        values.assign(kept);
        Self { layout: Layout { spec, len: kept.len() }, values }
    }
}
