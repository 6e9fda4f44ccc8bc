//! One model's recursion: from the state to a day's mean and variance, and from its news to the state.

use super::Regressors;
use super::mean::{Loadings, MeanModel, larger};
use super::terms::Layout;
use crate::access::Access;
use crate::distribution::Halves;
use crate::limits::MAX_LAGS;
use crate::real::Scalar;
use crate::volatility::Family;
use crate::volatility::variance::{AnyVariance, News, Presample, Today, Variance, with_variance};

/// No variance is below this share of the usual one. A run of equal returns would otherwise draw it
/// to zero, and the likelihood to infinity.
pub(super) const LEAST_VARIANCE: f64 = 1e-8;
/// A squared residual below this share of that floor is all but rounding.
const NEGLIGIBLE: f64 = 1e-6;
/// No variance is above this. Its square, which APARCH may carry, is still finite.
const MOST_VARIANCE: f64 = 1e122;

/// What the model expects of a day.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook<T> {
    pub(super) mean: T,
    pub(super) variance: T,
    level: T,
}

/// Its state is the mean's, and then the variance's.
#[derive(Clone, Copy)]
pub(super) struct Filter<T> {
    pub(super) mean: MeanModel<T>,
    variance: AnyVariance<T>,
    omega: T,
    loadings: Loadings<T>,
    least_variance: f64,
    least_level: f64,
    most_level: f64,
}

impl<T: Scalar> Default for Filter<T> {
    fn default() -> Self {
        Self {
            mean: MeanModel::default(),
            variance: AnyVariance::default(),
            omega: T::default(),
            loadings: Loadings::default(),
            least_variance: 1.0,
            least_level: 1.0,
            most_level: 1.0,
        }
    }
}

/// The values that a filter of this family carries.
pub(super) fn state_len(family: Family, is_fit: bool) -> usize {
    let own = family.description().map(|own| own.state + if is_fit { own.fit_state } else { 0 });
    MAX_LAGS + own.unwrap_or(0)
}

impl<T: Scalar> Filter<T> {
    /// Becomes the model with these coefficients, for returns of about this variance.
    #[inline(never)]
    pub(super) fn assign(&mut self, layout: &Layout, values: &[T], reference_variance: f64) {
        let spec = &layout.spec;
        self.mean.assign(layout, values);
        self.variance.assign(spec.family, spec.order, values.span(layout.variance()));
        self.omega = values.at(layout.variance().start);
        self.loadings.assign(spec.variance_regressors, values.span(layout.variance_regressors()));
        self.least_variance = LEAST_VARIANCE * reference_variance;
        self.least_level = self.level(T::constant(self.least_variance)).value();
        self.most_level = self.level(T::constant(MOST_VARIANCE)).value();
    }

    #[inline(never)]
    pub(super) fn start(&self, presample: &Presample<T>, last_return: f64, state: &mut [T]) {
        state.fill(T::default());
        let Some((of_mean, of_variance)) = state.split_first_chunk_mut() else { return };
        self.mean.start(last_return, of_mean);
        with_variance!(&self.variance, model => model.start(presample, of_variance));
    }

    #[inline(always)]
    pub(super) fn outlook(&self, regressors: &Regressors, state: &[T]) -> Outlook<T> {
        let Some((of_mean, of_variance @ [pending, ..])) = state.split_first_chunk() else {
            return Outlook::default();
        };
        let level =
            self.loadings.added_to(*pending, regressors).within(self.least_level, self.most_level);
        let variance = with_variance!(&self.variance, model => model.variance(level, of_variance))
            .within(self.least_variance, MOST_VARIANCE);
        Outlook { mean: self.mean.expect(variance, regressors, of_mean), variance, level }
    }

    /// Takes in the day that follows so many `periods`.
    #[inline(always)]
    pub(super) fn step(&self, outlook: &Outlook<T>, period: u64, news: News<T>, state: &mut [T]) {
        let Some((of_mean, of_variance)) = state.split_first_chunk_mut() else { return };
        let residual = if let News::Residual(residual) = news { residual } else { T::default() };
        self.mean.step(outlook.mean, residual, of_mean);
        let Outlook { level, variance, .. } = *outlook;
        let today =
            Today { period, level, variance, negligible: NEGLIGIBLE * self.least_variance, news };
        with_variance!(&self.variance, model => model.step(&today, of_variance));
    }

    #[inline(never)]
    pub(super) fn level(&self, variance: T) -> T {
        with_variance!(&self.variance, model => model.level(variance))
    }

    #[inline(never)]
    pub(super) fn news(&self, residual: T) -> T {
        with_variance!(&self.variance, model => model.news(residual))
    }

    pub(super) fn power(&self) -> T {
        with_variance!(&self.variance, model => model.power())
    }

    pub(super) fn persistence(&self, halves: &Halves<T>) -> Option<T> {
        with_variance!(&self.variance, model => model.persistence(halves))
    }

    /// The variance at which expected steps stand still, if the regressors are zero.
    pub(super) fn resting_variance(&self, halves: &Halves<T>) -> Option<T> {
        let has_rest = self.persistence(halves).is_none_or(|persistence| persistence.value() < 1.0);
        has_rest.then(|| {
            with_variance!(&self.variance, model => model.variance(model.rest(self.omega, halves), &[]))
        })
    }

    /// The worse of the mean's and the variance's curved constraints, after so many `periods`.
    #[inline(never)]
    pub(super) fn excess(
        &self,
        halves: &Halves<T>,
        cap: f64,
        state: &[T],
        periods: u64,
    ) -> Option<T> {
        let state = state.get(MAX_LAGS..).unwrap_or_default();
        let own =
            with_variance!(&self.variance, model => model.excess(halves, cap, state, periods));
        own.into_iter().chain(self.mean.excess()).reduce(larger)
    }
}
