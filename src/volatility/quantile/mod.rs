//! Semi-parametric VaR and ES of one series: ES-CAViaR and CARE, in scale form.
//!
//! With e = r − mean, a state follows x ← ω + α·driver(e) + β·x and gives a volatility s. VaR and
//! ES are ∓mean + factor·s. Targeting fixes ω and the factors have closed forms, which leaves a
//! search over α and β.

mod care;
mod profile;
mod series;
#[cfg(test)]
mod tests;

pub use profile::JointLoss;
pub(crate) use profile::{Profile, TailProfile, ensure_tail};

use crate::distribution::{Tail, TailFactors};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, first_unusable};
use crate::limits::MAX_DAYS;
use crate::optimize::{Boundaries, Outcome, TriangleMinimum, TriangleSearch};
use crate::simd::Path;
use crate::workspace::{Arena, quote};
use care::Care;
use profile::MIN_ES_RATIO;
use series::{Moments, Series};

/// The recursion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum QuantileForm {
    /// IG: the state is s², driven by e².
    #[default]
    IndirectGarch,
    /// SAV: the state is s, driven by |e|.
    AbsoluteValue,
}

impl QuantileForm {
    /// What α multiplies; also the state of a given volatility.
    #[inline(always)]
    pub(crate) fn driver(self, residual: f64) -> f64 {
        match self {
            Self::IndirectGarch => residual * residual,
            Self::AbsoluteValue => residual.abs(),
        }
    }

    #[inline(always)]
    pub(crate) fn volatility(self, state: f64) -> f64 {
        match self {
            Self::IndirectGarch => libm::sqrt(state),
            Self::AbsoluteValue => state,
        }
    }
}

/// How the recursion is estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QuantileMethod {
    /// As a quantile, together with ES.
    EsCaviar(JointLoss),
    /// As an expectile.
    Care,
}

/// The default is ES-CAViaR-IG with the AL loss, on the lower 2.5% of demeaned returns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct QuantileSpec {
    pub(crate) form: QuantileForm,
    pub(crate) method: QuantileMethod,
    pub(crate) tail: Tail,
    /// Whether the mean is the sample's, or zero.
    pub(crate) demean: bool,
    /// The cap on α + β; for SAV, α counts at mean|e| over the standard deviation.
    pub(crate) max_persistence: f64,
    /// The budget, in evaluations of the loss.
    pub(crate) max_evaluations: usize,
}

impl Default for QuantileSpec {
    fn default() -> Self {
        Self {
            form: QuantileForm::default(),
            method: QuantileMethod::EsCaviar(JointLoss::default()),
            tail: Tail::default(),
            demean: true,
            max_persistence: 1.0 - 1e-6,
            max_evaluations: 2000,
        }
    }
}

/// A fit, in the caller's units. States are s² for IG and s for SAV.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct QuantileFit {
    pub(crate) mean: f64,
    pub(crate) omega: f64,
    pub(crate) alpha: f64,
    pub(crate) beta: f64,
    /// The state on the first day, which is also its long-run level.
    pub(crate) first_state: f64,
    /// The state on the day after the last.
    pub(crate) next_state: f64,
    pub(crate) factors: TailFactors,
    /// CARE's expectile level.
    pub(crate) tau: Option<f64>,
    /// Summed over days: the joint loss, or CARE's weighted squares.
    pub(crate) loss: f64,
    /// `SHAPE` among its boundaries means that ES is held just above VaR.
    pub(crate) outcome: Outcome,
}

impl QuantileFit {
    /// The state after a day with this demeaned return.
    #[inline(always)]
    pub(crate) fn advance(&self, form: QuantileForm, state: f64, residual: f64) -> f64 {
        self.omega + self.alpha * form.driver(residual) + self.beta * state
    }
}

fn carve<'a>(arena: &mut Arena<'a>, days: usize) -> (Series<'a>, TailProfile<'a>) {
    (Series::carve(arena, days), TailProfile::carve(arena, days))
}

/// The workspace of [`fit_quantile`], in bytes.
pub(crate) fn fit_quantile_size(days: usize) -> Result<usize> {
    ensure(days <= MAX_DAYS, ErrorKind::LimitExceeded, c"there are more days than the limit")?;
    quote(Arena::measure(|arena| carve(arena, days)))
}

/// Fits `returns`, and writes e/s for each day to `standardised` unless that is empty. `warm` is a
/// fit of the same form on much the same days; the search then stays in its basin.
pub(crate) fn fit_quantile(
    spec: &QuantileSpec,
    returns: &[f64],
    warm: Option<&QuantileFit>,
    path: Path,
    standardised: &mut [f64],
    workspace: &mut [u8],
) -> Result<QuantileFit> {
    let moments = validate(spec, returns, standardised)?;
    let (mut series, mut profile) = Arena::carve(workspace, |arena| carve(arena, returns.len()))?;
    series.load(returns, moments, spec);
    let first_state = spec.form.driver(moments.deviation);
    let alpha_per_a = first_state / moments.driver;
    let search = TriangleSearch {
        cap: spec.max_persistence,
        start: warm
            .map(|fit| (fit.alpha / alpha_per_a, fit.beta))
            .filter(|(a, b)| *a >= 0.0 && *b >= 0.0)
            .map(|(a, b)| (a.min(spec.max_persistence - b), b))
            .filter(|(a, _)| *a > 0.0),
        max_evaluations: spec.max_evaluations,
    };
    let (found, factors, tau) = estimate(spec, search, moments, path, &series, &mut profile);
    let sound = found.loss.is_finite() && factors.var > 0.0 && factors.es.is_finite();
    ensure(sound, ErrorKind::Numerical, c"no parameters give a finite loss and a positive VaR")?;
    let Outcome { status, mut boundaries, evaluations } = found.outcome;
    boundaries.mark(Boundaries::SHAPE, factors.es <= factors.var * MIN_ES_RATIO);
    let mut fit = QuantileFit {
        mean: moments.mean,
        omega: (1.0 - found.a - found.b) * first_state,
        alpha: found.a * alpha_per_a,
        beta: found.b,
        first_state,
        next_state: first_state,
        factors,
        tau,
        loss: found.loss,
        outcome: Outcome::new(status, boundaries, evaluations),
    };
    let mut slots = standardised.iter_mut();
    for value in returns {
        if let Some(slot) = slots.next() {
            *slot = (value - fit.mean) / spec.form.volatility(fit.next_state);
        }
        fit.next_state = fit.advance(spec.form, fit.next_state, value - fit.mean);
    }
    Ok(fit)
}

fn validate(spec: &QuantileSpec, returns: &[f64], standardised: &[f64]) -> Result<Moments> {
    fit_quantile_size(returns.len())?;
    let capped = spec.max_persistence > 0.0 && spec.max_persistence < 1.0;
    ensure(capped, ErrorKind::InvalidArgument, c"the persistence cap must lie between 0 and 1")?;
    if !standardised.is_empty() {
        ensure_length(
            standardised.len(),
            returns.len(),
            c"the residuals need a slot for each day",
        )?;
    }
    if let Some(row) = first_unusable(returns) {
        return Err(Error::new(ErrorKind::NonFinite, c"a return is not finite").at_row(row));
    }
    let moments = Moments::of(returns, spec)?;
    ensure_tail(returns.iter().map(|value| value - moments.mean), spec.tail)?;
    Ok(moments)
}

/// The minimum with its loss in the caller's units, its factors, and τ.
fn estimate<'a>(
    spec: &QuantileSpec,
    search: TriangleSearch,
    moments: Moments,
    path: Path,
    series: &Series<'a>,
    profile: &mut TailProfile<'a>,
) -> (TriangleMinimum, TailFactors, Option<f64>) {
    let level = spec.tail.level;
    match spec.method {
        QuantileMethod::EsCaviar(loss) => {
            let mut evaluate = |a, b| {
                let sums = series.shocks(path, a, b, profile.shocks);
                profile.of_shocks(path, sums, level, loss)
            };
            let found = search.minimise(&mut |a, b| evaluate(a, b).loss);
            let Profile { loss, factors } = evaluate(found.a, found.b);
            let loss = loss + series.days as f64 * libm::log(moments.deviation);
            (TriangleMinimum { loss, ..found }, factors, None)
        }
        QuantileMethod::Care => {
            let (found, expectile) = Care { series, profile, path, level }.fit(search);
            let loss = found.loss * moments.deviation * moments.deviation;
            (TriangleMinimum { loss, ..found }, expectile.factors(level), Some(expectile.tau))
        }
    }
}
