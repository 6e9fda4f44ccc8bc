//! Regressions of violations on their own past and on the VaR.

use super::Forecasts;
use super::coverage::require_both_outcomes;
use super::least_squares::{add_outer_product, explained};
use super::outcome::{Test, Testable, Untestable, require};
use super::sample::Scaling;
use crate::access::Access;
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MAX_HIT_LAGS;
use crate::linalg::{Dense, add_scaled, dot};

const MAX_REGRESSORS: usize = MAX_HIT_LAGS + 2;

/// A regression of hit − α on a constant, the VaR and lagged hits.
struct HitRegression {
    /// The explained sum of squares that the constant gives alone.
    by_constant: f64,
    /// What the other regressors add to it.
    by_slopes: f64,
    rank: usize,
}

impl Forecasts<'_> {
    /// Engle and Manganelli's DQ test that neither a constant, `lags` past violations nor the VaR
    /// predict a violation: χ² with the rank of those regressors, usually `lags` + 2.
    pub fn dynamic_quantile(&self, lags: usize) -> Result<Testable> {
        ensure_hit_lags(lags)?;
        Ok(self.regress_hits(lags).and_then(|fit| {
            let variance = self.level * (1.0 - self.level);
            Test::chi_squared((fit.by_constant + fit.by_slopes) / variance, fit.rank)
        }))
    }

    /// Engle and Sheppard's HIT test: DQ about the observed rate, so that it tests independence
    /// alone. Usually χ²(`lags` + 1).
    pub fn hit(&self, lags: usize) -> Result<Testable> {
        ensure_hit_lags(lags)?;
        Ok(self.regress_hits(lags).and_then(|fit| {
            let hits = self.hits().skip(lags).filter(|h| *h).count();
            let rows = self.days() - lags;
            require_both_outcomes(hits, rows)?;
            require(fit.rank > 1, Untestable::ConstantForecast)?;
            let rate = hits as f64 / rows as f64;
            Test::chi_squared(fit.by_slopes / (rate * (1.0 - rate)), fit.rank - 1)
        }))
    }

    fn regress_hits(&self, lags: usize) -> Testable<HitRegression> {
        let width = lags + 2;
        require(self.days() > lags + width, Untestable::TooFewDays)?;
        let scaling = Scaling::of(self.var.iter().skip(lags).copied());
        let mut storage = [0.0; MAX_REGRESSORS * MAX_REGRESSORS];
        let mut gram = Dense::new(&mut storage, width, width);
        let mut row = [1.0; MAX_REGRESSORS];
        let mut cross = [0.0; MAX_REGRESSORS];
        let row = row.span_mut(0..width);
        let cross = cross.span_mut(0..width);
        for day in lags..self.days() {
            row.set(1, scaling.map_or(0.0, |scaling| scaling.apply(self.var.at(day))));
            for (lag, slot) in row.iter_mut().skip(2).enumerate() {
                *slot = f64::from(self.is_hit(day - lag - 1));
            }
            add_outer_product(&mut gram, row);
            add_scaled(cross, f64::from(self.is_hit(day)) - self.level, row);
        }
        let (_, rank) = explained(&mut gram, cross);
        let constant = cross.at(0);
        let slopes = cross.span(1..width);
        Ok(HitRegression { by_constant: constant * constant, by_slopes: dot(slopes, slopes), rank })
    }
}

fn ensure_hit_lags(lags: usize) -> Result<()> {
    ensure(lags <= MAX_HIT_LAGS, ErrorKind::LimitExceeded, c"there are more lags than MAX_HIT_LAGS")
}
