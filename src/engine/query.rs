//! Read-only questions about the next period.

use super::{Engine, Structure};
use crate::access::Access;
use crate::distribution::{Side, Tail, TailFactors};
use crate::error::{Error, ErrorKind, Result, ensure, first_unusable};
use crate::limits::MAX_MAGNITUDE;
use crate::linalg::{MatrixMut, dot};
use crate::risk::{Measure, Moments, Risk, TailShape};
use crate::simd::{Isa, LANES, Lanes, dispatch, flat};

pub(super) const WEIGHT_COUNT: &core::ffi::CStr = c"there must be a weight for each asset";
const SQUARE: &core::ffi::CStr = c"the output needs a row and a column for each asset";

impl Engine<'_> {
    /// The next period's expected returns; empty while it [awaits regressors](Self::awaits_regressors).
    pub fn means(&self) -> &[f64] {
        flat(self.process.means()).span(0..self.shown_assets())
    }

    /// The next period's volatilities; empty likewise.
    pub fn volatilities(&self) -> &[f64] {
        flat(self.process.volatilities()).span(0..self.shown_assets())
    }

    #[inline(always)]
    fn shown_assets(&self) -> usize {
        if self.awaits_regressors() { 0 } else { self.assets() }
    }

    /// The next period's correlation of two assets.
    pub fn correlation(&self, first: usize, second: usize) -> Result<f64> {
        self.ensure_asset(first.max(second))?;
        self.ensure_ready()?;
        if first != second {
            self.ensure_correlated()?;
        }
        Ok(self.process.correlation(first, second))
    }

    /// Writes the next period's correlation matrix.
    pub fn correlations(&self, matrix: &mut MatrixMut) -> Result<()> {
        self.ensure_ready()?;
        self.write_symmetric(matrix, &|i, j| self.process.correlation(i, j))
    }

    /// Writes the next period's covariance matrix.
    pub fn covariance(&self, matrix: &mut MatrixMut) -> Result<()> {
        self.ensure_ready()?;
        self.write_symmetric(matrix, &|i, j| self.covariance_of(i, j))
    }

    #[inline]
    pub(super) fn covariance_of(&self, i: usize, j: usize) -> f64 {
        let volatilities = flat(self.process.volatilities());
        self.process.correlation(i, j) * (volatilities.at(i) * volatilities.at(j))
    }

    /// Writes the target Q̄ of the correlation recursion; under a factor model, the residuals' part.
    pub fn target(&self, matrix: &mut MatrixMut) -> Result<()> {
        let tracker = &self.process.tracker;
        self.write_symmetric(matrix, &|i, j| {
            if tracker.target.is_empty() { 1.0 } else { tracker.panels.get(tracker.target, i, j) }
        })
    }

    pub(super) fn ensure_square(&self, matrix: &MatrixMut) -> Result<()> {
        self.ensure_correlated()?;
        matrix.ensure_shape(self.assets(), self.assets(), SQUARE)
    }

    pub(super) fn write_symmetric(
        &self,
        matrix: &mut MatrixMut,
        element: &dyn Fn(usize, usize) -> f64,
    ) -> Result<()> {
        self.ensure_square(matrix)?;
        for i in 0..self.assets() {
            for j in 0..=i {
                let value = element(i, j);
                matrix.set(i, j, value);
                matrix.set(j, i, value);
            }
        }
        Ok(())
    }

    pub(crate) fn ensure_correlated(&self) -> Result<()> {
        let message = c"the assets were fitted without correlations, so they cannot be combined";
        ensure(self.assets() == 1 || self.shape.tracker.assets > 0, ErrorKind::Unsupported, message)
    }

    /// The next period's VaR and ES of a portfolio. Weights may be negative, and need not sum to one.
    ///
    /// A DCC-AL or filtered historical model answers only for its
    /// [`fitted_portfolio`](Self::fitted_portfolio) or a positive multiple of it.
    #[inline]
    pub fn risk(&self, weights: &[f64], tail: Tail) -> Result<Risk> {
        let moments = self.moments(weights)?;
        Ok(self.tail_shape(weights, tail)?.risk(tail, moments))
    }

    /// The next period's VaR and ES of one unit of an asset, under its own shock distribution rather
    /// than the joint one. Under a factor model it has none, and is a portfolio like any other.
    pub fn asset_risk(&self, asset: usize, tail: Tail) -> Result<Risk> {
        self.ensure_asset(asset)?;
        self.ensure_ready()?;
        tail.validate()?;
        if let Some(shape) = self.process.structure.tail_shape(tail.level) {
            return Ok(shape.risk(tail, self.unit_moments(asset)));
        }
        let factors = self.process.bank.tail_factors(asset, tail)?;
        Ok(Risk::new(self.means().at(asset), self.volatilities().at(asset), factors, tail))
    }

    /// The portfolio's risk, with its derivative in each weight (`marginal`) and each weight times
    /// that (`component`). The components sum to the measure.
    pub fn contributions(
        &self,
        weights: &[f64],
        tail: Tail,
        measure: Measure,
        marginal: &mut [f64],
        component: &mut [f64],
    ) -> Result<Risk> {
        let moments = self.moments(weights)?;
        let shape = self.tail_shape(weights, tail)?;
        self.ensure_correlated()?;
        self.ensure_assets(marginal.len(), c"the marginal risks need a slot for each asset")?;
        self.ensure_assets(component.len(), c"the components need a slot for each asset")?;
        let slopes = shape.slopes(tail, measure, moments);
        self.process.times(self.path, weights, marginal);
        for (asset, ((marginal, component), weight)) in
            marginal.iter_mut().zip(component).zip(weights).enumerate()
        {
            let unit = self.unit_moments(asset);
            *marginal = 2.0 * slopes.variance * *marginal
                + slopes.mean * unit.mean
                + slopes.lean * unit.lean;
            *component = weight * *marginal;
        }
        Ok(shape.risk(tail, moments))
    }

    /// Those of one unit of an asset.
    #[inline]
    pub(super) fn unit_moments(&self, asset: usize) -> Moments {
        let volatility = flat(self.process.volatilities()).at(asset);
        let skew = self.skew_loadings.get(asset).map_or(0.0, |loading| loading * volatility);
        let lean = self.process.structure.leans().get(asset).copied().unwrap_or(skew);
        Moments {
            mean: flat(self.process.means()).at(asset),
            variance: volatility * volatility,
            lean,
        }
    }

    #[inline]
    pub(crate) fn moments(&self, weights: &[f64]) -> Result<Moments> {
        self.ensure_ready()?;
        self.last_moments(weights)
    }

    /// On the last regressors that were set.
    #[inline]
    pub(super) fn last_moments(&self, weights: &[f64]) -> Result<Moments> {
        self.ensure_assets(weights.len(), WEIGHT_COUNT)?;
        let Some((mean, variance)) = dispatch!(self.path, |S| self.mean_and_variance::<S>(weights))
        else {
            return Err(unusable_weight(weights));
        };
        Ok(Moments { mean, variance, lean: self.lean(weights) })
    }

    #[inline]
    pub(super) fn lean(&self, weights: &[f64]) -> f64 {
        if self.skew_loadings.is_empty() {
            return dot(weights, self.process.structure.leans());
        }
        let loaded = self.skew_loadings.iter().zip(weights).zip(self.volatilities());
        loaded.map(|((loading, weight), volatility)| weight * (loading * volatility)).sum()
    }

    #[inline(always)]
    fn mean_and_variance<S: Isa>(&self, weights: &[f64]) -> Option<(f64, f64)> {
        let mean = self.mean::<S>(weights)?;
        Some((mean, self.process.variance::<S>(weights)))
    }

    /// `None` unless the weights are usable.
    #[inline(always)]
    pub(super) fn mean<S: Isa>(&self, weights: &[f64]) -> Option<f64> {
        let mut usable = Lanes::<S>::first(LANES);
        let mut mean = Lanes::<S>::zero();
        for (group, means) in self.process.means().iter().enumerate() {
            let weights = Lanes::<S>::gather(weights, group * LANES);
            usable = usable & weights.abs().le(Lanes::splat(MAX_MAGNITUDE));
            mean += weights * Lanes::load(means);
        }
        usable.all().then_some(mean.sum())
    }

    /// Whether one distribution covers every portfolio.
    #[inline(always)]
    pub(super) fn has_joint_distribution(&self) -> bool {
        self.fitted_tail.is_none() && self.shape.tracker.assets > 0
    }

    #[inline]
    pub(super) fn tail_shape(&self, weights: &[f64], tail: Tail) -> Result<TailShape> {
        if self.has_joint_distribution() && tail.level == self.tail.level {
            return Ok(self.tail_shape);
        }
        self.unprepared_tail_shape(weights, tail)
    }

    fn unprepared_tail_shape(&self, weights: &[f64], tail: Tail) -> Result<TailShape> {
        tail.validate()?;
        if self.has_joint_distribution() {
            return Ok(self.joint_shape(tail.level));
        }
        let Some(fitted) = self.fitted_tail else {
            #[cfg(not(volrisk_no_general))]
            if let Some(model) =
                self.process.bank.general_model(0).filter(|_| self.shape.is_lone_general())
            {
                let tails = [Tail::lower(tail.level), Tail::upper(tail.level)];
                return Ok(TailShape::Sided(tails.map(|tail| model.tail_factors(tail))));
            }
            return self.lone_asset_factors(weights, tail).map(TailShape::Fixed);
        };
        let multiple = dot(weights, self.portfolio) / dot(self.portfolio, self.portfolio);
        let distance: f64 = weights
            .iter()
            .zip(&*self.portfolio)
            .map(|(own, fitted)| (own - multiple * fitted).abs())
            .sum();
        let size: f64 = weights.iter().map(|weight| weight.abs()).sum();
        let message = c"this model's VaR and ES belong to the weights that it was fitted for; refit it, or use historical risk";
        ensure(multiple >= 0.0 && distance <= 1e-9 * size, ErrorKind::Unsupported, message)?;
        fitted.factors_for(tail).map(TailShape::Fixed)
    }

    /// Without correlations, a portfolio can hold one asset.
    fn lone_asset_factors(&self, weights: &[f64], tail: Tail) -> Result<TailFactors> {
        let mut held = weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        let (asset, weight) = held.next().unwrap_or((0, &1.0));
        if held.next().is_some() {
            self.ensure_correlated()?;
        }
        let side = if weight * tail.sign() > 0.0 { Side::Lower } else { Side::Upper };
        self.process.bank.tail_factors(asset, Tail { side, ..tail })
    }
}

#[cold]
pub(crate) fn unusable_weight(weights: &[f64]) -> Error {
    Error::new(ErrorKind::NonFinite, c"a weight is NaN, infinite or absurdly large")
        .at_asset(first_unusable(weights).unwrap_or(0))
}
