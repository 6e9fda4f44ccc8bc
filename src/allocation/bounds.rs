//! The range of each weight.

use crate::access::{Access, clamp};
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length, is_usable};

/// Bounds such as ten caps of 0.1 miss a sum of one by rounding alone.
const SUM_TOLERANCE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Limit<'a> {
    All(f64),
    Each(&'a [f64]),
}

impl Limit<'_> {
    #[inline]
    fn at(self, asset: usize) -> f64 {
        match self {
            Self::All(value) => value,
            Self::Each(values) => values.at(asset),
        }
    }
}

/// The least and the greatest weight of each asset. An infinite bound is no bound, and equal bounds
/// pin a weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds<'a> {
    lower: Limit<'a>,
    upper: Limit<'a>,
}

impl Default for Bounds<'_> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<'a> Bounds<'a> {
    /// Any weights that sum to one.
    pub const NONE: Self = Self::uniform(f64::NEG_INFINITY, f64::INFINITY);
    /// No short positions.
    pub const LONG_ONLY: Self = Self::uniform(0.0, f64::INFINITY);

    /// The same range for every asset.
    pub const fn uniform(lower: f64, upper: f64) -> Self {
        Self { lower: Limit::All(lower), upper: Limit::All(upper) }
    }

    /// Replaces the lower bounds by one for each asset.
    #[must_use]
    pub const fn with_lower(self, lower: &'a [f64]) -> Self {
        Self { lower: Limit::Each(lower), ..self }
    }

    /// Replaces the upper bounds by one for each asset.
    #[must_use]
    pub const fn with_upper(self, upper: &'a [f64]) -> Self {
        Self { upper: Limit::Each(upper), ..self }
    }

    #[inline]
    pub(crate) fn of(&self, asset: usize) -> (f64, f64) {
        (self.lower.at(asset), self.upper.at(asset))
    }

    #[inline]
    pub(super) fn is_interior(&self, asset: usize, weight: f64) -> bool {
        let (lower, upper) = self.of(asset);
        lower < weight && weight < upper
    }

    pub(super) fn count_reached(&self, weights: &[f64]) -> usize {
        weights.iter().enumerate().filter(|(asset, w)| !self.is_interior(*asset, **w)).count()
    }

    pub(crate) fn ensure_lengths(&self, assets: usize) -> Result<()> {
        for limit in [self.lower, self.upper] {
            if let Limit::Each(values) = limit {
                ensure_length(values.len(), assets, c"the bounds need a value for each asset")?;
            }
        }
        Ok(())
    }

    pub(super) fn validate(&self, assets: usize) -> Result<()> {
        self.ensure_lengths(assets)?;
        let mut least = 0.0;
        let mut most = 0.0;
        for asset in 0..assets {
            let (lower, upper) = self.of(asset);
            let refuse = |kind, message| Err(Error::new(kind, message).at_asset(asset));
            if lower > upper {
                return refuse(ErrorKind::Infeasible, c"a lower bound is above its upper bound");
            }
            if !(is_usable(lower) || lower < 0.0) || !(is_usable(upper) || upper > 0.0) {
                return refuse(
                    ErrorKind::NonFinite,
                    c"a bound is NaN, or forces an endless weight",
                );
            }
            (least, most) = (least + lower, most + upper);
        }
        let message = c"the lower bounds add up to more than one, so the weights cannot sum to one";
        ensure(least <= 1.0 + SUM_TOLERANCE, ErrorKind::Infeasible, message)?;
        let message = c"the upper bounds add up to less than one, so the weights cannot sum to one";
        ensure(most >= 1.0 - SUM_TOLERANCE, ErrorKind::Infeasible, message)
    }

    /// Makes `weights` feasible and changes few of them: those off their bounds first, and among
    /// equals the one of least `cost`.
    pub(super) fn repair(&self, weights: &mut [f64], cost: impl Fn(usize) -> f64) {
        for (asset, weight) in weights.iter_mut().enumerate() {
            let (lower, upper) = self.of(asset);
            *weight = clamp(*weight, lower, upper);
        }
        for _ in 0..=weights.len() {
            let missing = 1.0 - weights.iter().sum::<f64>();
            let moved = |asset: usize| {
                let (lower, upper) = self.of(asset);
                clamp(weights.at(asset) + missing, lower, upper)
            };
            let rank = |asset: usize| (!self.is_interior(asset, weights.at(asset)), cost(asset));
            let chosen = (0..weights.len())
                .filter(|&asset| moved(asset) != weights.at(asset))
                .reduce(|best, asset| if rank(asset) < rank(best) { asset } else { best });
            match chosen {
                Some(asset) if missing.abs() > 0.01 * SUM_TOLERANCE => {
                    weights.set(asset, moved(asset));
                }
                _ => return,
            }
        }
    }
}
