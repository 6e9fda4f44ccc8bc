//! Finds the market factor in a sample, and each asset's sensitivity to it.

use super::splitter::{Splitter, one_period, span_of};
use crate::access::{Access, clamp, ratio};
use crate::correlation::Columns;
use crate::engine::Loadings;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::MIN_HISTORY;
use crate::linalg::{Matrix, add_scaled, dot};
use crate::model::ragged::{ensure_history, own_history};
use crate::simd::flat_mut;
use crate::workspace::Arena;
use libm::sqrt;

/// Any direction gives a valid model, so one that the data barely single out need not be found.
const MAX_ROUNDS: usize = 50;
const TOLERANCE: f64 = 1e-7;
/// RiskMetrics' decay. The betas only need rough weights that keep a crash from deciding them.
const DECAY: f64 = 0.94;
/// Two series whose correlation is this near ±1 are one.
const DUPLICATE: f64 = 1e-9;
/// An asset's residual is to be seen on at least so many days.
const FEWEST_RESIDUALS: usize = MIN_HISTORY / 2;
/// So many doublings take a noise from a thousandth of β² to where no day can blur it.
const DOUBLINGS: usize = 12;

pub(super) struct Market<'a> {
    /// At first each asset's standardised returns, with zeros where there are none, and the factor's
    /// scores. In the end the residuals and the factor, with NaN where they are absent.
    pub(super) series: Columns<'a>,
    deviations: &'a mut [f64],
    direction: &'a mut [f64],
    /// A value for each day.
    daily: &'a mut [f64],
    /// Two values for each asset.
    scratch: [&'a mut [f64]; 2],
    splitter: Splitter<'a>,
}

impl<'a> Market<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize, assets: usize) -> Self {
        Self {
            series: Columns::carve(arena, days, assets + 1),
            deviations: arena.take(assets),
            direction: arena.take(assets),
            daily: arena.take(days),
            scratch: [arena.take(assets), arena.take(assets)],
            splitter: Splitter::carve(arena, assets),
        }
    }

    /// Fills `loadings` and the series. NaN marks a gap in `returns`.
    #[inline(never)]
    pub(super) fn estimate(
        &mut self,
        returns: Matrix,
        has_mean: bool,
        loadings: &mut Loadings,
    ) -> Result<()> {
        let mut has_gaps = false;
        let own_history = own_history(returns);
        for asset in 0..returns.columns() {
            has_gaps |= self
                .standardise(returns, asset, has_mean, own_history, loadings)
                .map_err(|error| error.at_asset(asset))?;
        }
        self.find_direction(returns, has_gaps);
        self.ensure_distinct()?;
        self.load_direction(returns, loadings);
        self.splitter.run(returns, loadings, &mut self.series);
        self.regress(loadings)?;
        for _ in 0..=DOUBLINGS {
            self.splitter.run(returns, loadings, &mut self.series);
            if !(has_gaps && self.admit_blurred(loadings)) {
                break;
            }
        }
        Ok(())
    }

    /// An asset may trade only on days when the factor is unclear. Its residual is then mostly that
    /// error, so its noise is raised until it counts as seen. Says whether any was.
    fn admit_blurred(&self, loadings: &mut Loadings) -> bool {
        let mut raised = false;
        for (asset, (noise, beta)) in loadings.noise.iter_mut().zip(&*loadings.betas).enumerate() {
            let seen = self.series.series(asset).iter().filter(|value| !value.is_nan());
            if seen.take(FEWEST_RESIDUALS).count() < FEWEST_RESIDUALS {
                (*noise, raised) = ((2.0 * *noise).max(1e-3 * beta * beta), true);
            }
        }
        raised
    }

    /// Says whether the asset has gaps. A return that spans k periods counts as one of 1/√k its size.
    fn standardise(
        &mut self,
        returns: Matrix,
        asset: usize,
        has_mean: bool,
        own_history: usize,
        loadings: &mut Loadings,
    ) -> Result<bool> {
        let series = self.series.series_mut(asset);
        returns.copy_column(asset, series);
        let (mut total, mut periods, mut count, mut age) = (0.0, 0.0, 0.0, 0.0);
        for value in series.iter() {
            if let Some(span) = span_of(value.is_nan(), &mut age) {
                (total, periods, count) = (total + value, periods + span, count + 1.0);
            }
        }
        ensure_history(count as usize, MIN_HISTORY)?;
        let average = ratio(total, periods);
        let (mut spread, mut age) = (0.0, 0.0);
        for value in series.iter() {
            let deviation = one_period(*value, span_of(value.is_nan(), &mut age), average);
            spread += deviation * deviation;
        }
        let varies = spread > count * (1e-24 * average * average).max(1e-120);
        ensure(varies, ErrorKind::ConstantSeries, c"the series is constant")?;
        // A short history says nothing about the mean.
        let is_short = count < own_history as f64;
        let mean = if has_mean && !is_short { average } else { 0.0 };
        let mut age = 0.0;
        for value in series.iter_mut() {
            *value = one_period(*value, span_of(value.is_nan(), &mut age), mean);
        }
        let deviation = sqrt(dot(series, series) / count);
        series.iter_mut().for_each(|value| *value /= deviation);
        flat_mut(loadings.means).set(asset, mean);
        self.deviations.set(asset, deviation);
        Ok(count < returns.rows() as f64)
    }

    /// The top eigenvector of the correlation matrix, by alternating least squares. That is the power
    /// method without the matrix, and it needs no day on which all assets were seen.
    ///
    /// An asset that has ended gets no part in it, if two are left. Otherwise the factor would never
    /// again be seen whole.
    fn find_direction(&mut self, returns: Matrix, has_gaps: bool) {
        let assets = self.direction.len();
        let recent = returns.rows().saturating_sub(MIN_HISTORY)..returns.rows();
        let goes_on = |asset: usize| recent.clone().any(|day| !returns.at(day, asset).is_nan());
        let are_enough = (0..assets).filter(|asset| goes_on(*asset)).count() >= 2;
        let part = |asset: usize| f64::from(!are_enough || goes_on(asset));
        // Equal entries would miss two assets that move against each other.
        for (asset, entry) in self.direction.iter_mut().enumerate() {
            let overlap = dot(self.series.series(asset), self.series.series(0));
            *entry = part(asset) * (0.25 + overlap / self.series.days as f64);
        }
        for _ in 0..MAX_ROUNDS {
            self.score(returns, has_gaps);
            let scores = self.series.series(assets);
            let whole = dot(scores, scores);
            for (asset, slot) in self.scratch[0].iter_mut().enumerate() {
                let seen = if has_gaps { seen_squares(scores, returns, asset) } else { whole };
                *slot = part(asset) * ratio(dot(self.series.series(asset), scores), seen);
            }
            let next = &mut *self.scratch[0];
            let length = sqrt(dot(next, next));
            next.iter_mut().for_each(|entry| *entry = ratio(*entry, length));
            let change: f64 =
                next.iter().zip(&*self.direction).map(|(new, old)| (new - old) * (new - old)).sum();
            self.direction.assign(next);
            if change <= TOLERANCE * TOLERANCE {
                break;
            }
        }
        // Where longs and shorts balance, rounding must not decide the sign.
        let total = self.direction.iter().sum::<f64>() + 1e-3 * self.direction.at(0);
        self.direction.iter_mut().filter(|_| total < 0.0).for_each(|entry| *entry = -*entry);
        self.score(returns, has_gaps);
    }

    /// Refuses an asset that is a multiple of another. Twins load alike, so few pairs need a look.
    fn ensure_distinct(&self) -> Result<()> {
        for (i, own) in self.direction.iter().enumerate() {
            let earlier = self.direction.iter().enumerate().take(i);
            for (j, _) in
                earlier.filter(|(_, other)| (own.abs() - other.abs()).abs() <= 1e-4 * own.abs())
            {
                let [first, second] = [i, j].map(|asset| self.series.series(asset));
                let product = dot(first, second);
                if product * product > (1.0 - DUPLICATE) * dot(first, first) * dot(second, second) {
                    let message = c"the series repeats another, up to scale";
                    return Err(Error::new(ErrorKind::CollinearSeries, message)
                        .at_asset(i)
                        .with_other_asset(j));
                }
            }
        }
        Ok(())
    }

    /// Each day's regression of the standardised returns on the direction.
    fn score(&mut self, returns: Matrix, has_gaps: bool) {
        let assets = self.direction.len();
        self.daily.fill(0.0);
        for (asset, entry) in self.direction.iter().enumerate() {
            add_scaled(self.daily, *entry, self.series.series(asset));
        }
        for (day, score) in self.daily.iter_mut().enumerate().filter(|_| has_gaps) {
            let seen = self
                .direction
                .iter()
                .enumerate()
                .filter(|(asset, _)| !returns.at(day, *asset).is_nan());
            // Shrunk where few are seen, lest a day of one weak asset count as a large move.
            let coverage: f64 = seen.map(|(_, entry)| entry * entry).sum();
            *score /= coverage + (1.0 - coverage).max(0.0) / assets as f64;
        }
        self.series.series_mut(assets).assign(self.daily);
    }

    /// φ, with first estimates of the betas and of the noise.
    fn load_direction(&mut self, returns: Matrix, loadings: &mut Loadings) {
        let scores = self.series.series(self.direction.len());
        let scaled = self.direction.iter().zip(&*self.deviations).map(|(entry, own)| entry / own);
        let gross: f64 = scaled.clone().map(f64::abs).sum();
        loadings
            .weights
            .iter_mut()
            .zip(scaled)
            .for_each(|(slot, weight)| *slot = ratio(weight, gross));
        for (asset, (entry, deviation)) in self.direction.iter().zip(&*self.deviations).enumerate()
        {
            let count = returns.column(asset).filter(|value| !value.is_nan()).count() as f64;
            let variance = ratio(seen_squares(scores, returns, asset), count);
            let unexplained = clamp(1.0 - entry * entry * variance, 0.01, 1.0);
            let scale = deviation * gross;
            loadings.betas.set(asset, entry * scale);
            loadings.noise.set(asset, ratio(unexplained * scale * scale, variance));
        }
    }

    /// Corrects the betas by the residuals' weighted regression on the factor, and measures the noise.
    fn regress(&mut self, loadings: &mut Loadings) -> Result<()> {
        let assets = self.direction.len();
        for index in 0..=assets {
            let mut age = 0.0;
            for value in self.series.series_mut(index) {
                if let Some(span) = span_of(value.is_nan(), &mut age).filter(|span| *span > 1.0) {
                    *value /= sqrt(span);
                }
            }
        }
        let factor = self.series.series(assets);
        let seen = factor.iter().filter(|value| !value.is_nan());
        let usual = ratio(seen.clone().map(|value| value * value).sum(), seen.count() as f64);
        let mut variance = usual;
        for (weight, value) in self.daily.iter_mut().zip(factor) {
            *weight = ratio(usual, variance + 0.05 * usual);
            variance +=
                if value.is_nan() { 0.0 } else { (1.0 - DECAY) * (value * value - variance) };
        }
        let [slope_variances, days] = &mut self.scratch;
        for asset in 0..assets {
            let line = Line::fit(factor, self.series.series(asset), self.daily);
            if line.days >= FEWEST_RESIDUALS as f64 {
                loadings.betas.add_at(asset, line.slope);
                loadings.noise.set(asset, ratio(line.residual_variance, usual));
            }
            slope_variances.set(asset, line.slope_variance);
            days.set(asset, line.days);
            let message = c"the assets' scales are too far apart for one factor";
            let is_bounded = loadings.betas.at(asset).abs() <= Loadings::MAX_BETA
                && loadings.noise.at(asset) <= 1e50;
            ensure(is_bounded, ErrorKind::Numerical, message)
                .map_err(|error| error.at_asset(asset))?;
        }
        shrink_short_betas(loadings.betas, slope_variances, days);
        Ok(())
    }
}

fn seen_squares(values: &[f64], returns: Matrix, asset: usize) -> f64 {
    let days = values.iter().zip(returns.column(asset));
    days.map(|(value, own)| if own.is_nan() { 0.0 } else { value * value }).sum()
}

/// A weighted regression through the origin.
struct Line {
    days: f64,
    slope: f64,
    slope_variance: f64,
    residual_variance: f64,
}

impl Line {
    fn fit(xs: &[f64], ys: &[f64], weights: &[f64]) -> Self {
        let seen = xs.iter().zip(ys).zip(weights).filter(|((x, y), _)| !x.is_nan() && !y.is_nan());
        let (mut days, mut products, mut squares) = (0.0, 0.0, 0.0);
        for ((x, y), weight) in seen.clone() {
            (days, products, squares) =
                (days + 1.0, products + weight * x * y, squares + weight * x * x);
        }
        let slope = ratio(products, squares);
        let (mut plain, mut weighted) = (0.0, 0.0);
        for ((x, y), weight) in seen {
            let square = (y - slope * x) * (y - slope * x);
            (plain, weighted) = (plain + square, weighted + weight * square);
        }
        Self {
            days,
            slope,
            slope_variance: ratio(weighted, days * squares),
            residual_variance: ratio(plain, days),
        }
    }
}

/// Vasicek's estimate, for assets with under half of the longest history: towards the mean of the
/// others' betas, as far as the spread of those is below the asset's own error.
fn shrink_short_betas(betas: &mut [f64], variances: &[f64], days: &[f64]) {
    const FEWEST_PEERS: f64 = 5.0;
    let enough = 0.5 * days.iter().copied().fold(0.0, f64::max);
    let peers = betas.iter().zip(days).filter(|(_, days)| **days >= enough).map(|(beta, _)| *beta);
    let count = peers.clone().count() as f64;
    if count < FEWEST_PEERS {
        return;
    }
    let typical = peers.clone().sum::<f64>() / count;
    let spread = peers.map(|beta| (beta - typical) * (beta - typical)).sum::<f64>() / (count - 1.0);
    for ((beta, variance), _) in
        betas.iter_mut().zip(variances).zip(days).filter(|(_, days)| **days < enough)
    {
        *beta += (typical - *beta) * ratio(*variance, variance + spread);
    }
}
