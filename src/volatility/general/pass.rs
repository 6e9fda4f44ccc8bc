//! The filter on dual numbers, for eight of a model's coefficients.

use super::density::{Days, RUN};
use super::filter::Filter;
use super::series::Series;
use super::terms::Layout;
use crate::access::Access;
use crate::distribution::Halves;
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};
use crate::real::{Dual, Real, Scalar};
use crate::simd::{Block, Isa, LANES, Lanes, flat};
use crate::volatility::Start;
use crate::volatility::variance::{News, Presample};

/// The model, with its derivatives in eight of the coefficients.
#[derive(Clone, Copy, Default)]
pub(super) struct Pass {
    pub(super) filter: Filter<Dual>,
    pub(super) nu: Dual,
    pub(super) skew: Dual,
    pub(super) halves: Halves<Dual>,
    /// The sums over a gap under way.
    missed_mean: Dual,
    missed_variance: Dual,
    /// Σ ∇ln h.
    pub(super) sum: Block,
    pub(super) gradient: Block,
}

/// A day's ∇h and ∇ε; once it is scored, ∇ln h and ∇ε/√h.
pub(super) type Slopes = [Block; 2];

/// The mean squared residual and the mean news, with the sample's variance in the mean.
#[inline(never)]
fn sample_start(filter: &Filter<Dual>, series: &Series) -> Presample<Dual> {
    let mut state = [Dual::default(); MAX_LAGS];
    filter.mean.start(series.center, &mut state);
    let [mut squares, mut news] = [Dual::default(); 2];
    for (day, value) in series.returns().iter().enumerate() {
        let mean = filter.mean.expect(Dual::constant(1.0), series.regressors(day), &state);
        let residual = if value.is_nan() { Dual::default() } else { -mean + *value };
        squares = squares + residual * residual;
        news = news + filter.news(residual);
        filter.mean.step(mean, residual, &mut state);
    }
    let share = 1.0 / series.days as f64;
    let variance = (squares * share).within(super::filter::LEAST_VARIANCE, f64::INFINITY);
    Presample { variance, news: news * share * (filter.level(variance).abs() + 1e-100).recip() }
}

impl Pass {
    /// Readies pass number `index` and its `state` for the first day, at a search's `point`.
    #[inline(never)]
    pub(super) fn begin(
        &mut self,
        index: usize,
        layout: &Layout,
        point: &[f64],
        series: &Series,
        state: &mut [Dual],
    ) -> Presample<f64> {
        let mut values = [Dual::default(); MAX_PARAMETERS];
        for (place, (slot, value)) in values.iter_mut().zip(point).enumerate() {
            *slot = Dual::variable(*value, place.wrapping_sub(index * LANES));
        }
        self.filter.assign(layout, &values, 1.0);
        self.nu = layout.nu().map_or_else(Dual::default, |place| values.at(place).recip());
        self.skew = layout.skew().map_or_else(Dual::default, |place| values.at(place));
        (self.missed_mean, self.missed_variance) = Default::default();
        (self.sum, self.gradient) = Default::default();
        let presample = match layout.spec.start {
            Start::Backcast => {
                Presample { variance: Dual::constant(series.backcast), news: Dual::constant(1.0) }
            }
            Start::Sample => sample_start(&self.filter, series),
        };
        self.filter.start(&presample, series.center, state);
        Presample { variance: presample.variance.value, news: presample.news.value }
    }

    /// Filters the run from day `start`, and returns its lowest variance.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        series: &Series,
        start: usize,
        state: &mut [Dual],
        slopes: &mut [Slopes],
        days: &mut Days,
    ) -> f64 {
        let (mut count, mut lowest) = (0, f64::INFINITY);
        for (day, &value) in series.returns().iter().enumerate().skip(start).take(RUN) {
            let outlook = self.filter.outlook(series.regressors(day), state);
            let news = if value.is_nan() {
                self.missed_mean = self.missed_mean + outlook.mean;
                self.missed_variance = self.missed_variance + outlook.variance;
                News::Expected(&self.halves)
            } else {
                let mut residual = -outlook.mean + value;
                let mut variance = outlook.variance;
                let mut news = residual;
                if self.missed_variance.value > 0.0 {
                    // The return spans the gap. As news, it counts as one period's with the same z.
                    residual = residual - core::mem::take(&mut self.missed_mean);
                    variance = variance + core::mem::take(&mut self.missed_variance);
                    news = residual * (outlook.variance / variance).sqrt();
                }
                slopes.set(count, [variance.slopes, residual.slopes]);
                days.variances[count % RUN / LANES].0[count % LANES] = variance.value;
                days.residuals[count % RUN / LANES].0[count % LANES] = residual.value;
                lowest = if variance.value < lowest { variance.value } else { lowest };
                count += 1;
                News::Residual(news)
            };
            self.filter.step(&outlook, day as u64, news, state);
        }
        days.count = count;
        lowest
    }

    #[inline(always)]
    pub(super) fn take_scores<S: Isa>(&mut self, days: &Days, slopes: &mut [Slopes]) {
        let [mut of_variance, mut of_residual, mut variances] = [Lanes::<S>::zero(); 3];
        let scores = flat(&days.scores[0]).iter().zip(flat(&days.scores[1]));
        let run = slopes.iter_mut().zip(flat(&days.precisions)).zip(scores).take(days.count);
        for (([first, second], &precision), (&first_score, &second_score)) in run {
            let variance = Lanes::<S>::load(first) * (precision * precision);
            let residual = Lanes::<S>::load(second) * precision;
            variance.store(first);
            residual.store(second);
            of_variance += variance * first_score;
            of_residual += residual * second_score;
            variances += variance;
        }
        (Lanes::load(&self.gradient) + of_variance + of_residual).store(&mut self.gradient);
        (Lanes::load(&self.sum) + variances).store(&mut self.sum);
    }
}
