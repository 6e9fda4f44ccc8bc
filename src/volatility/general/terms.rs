//! A model's coefficients: their order, their names and their constraints.

use super::columns;
use crate::access::Access;
use crate::distribution::Shock;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};
use crate::optimize::{Boundaries, Constraints};
use crate::volatility::{AssetSpec, Mean};
use core::ffi::CStr;
use core::ops::Range;

/// How near to the unit circle a root of an ARMA mean may come.
pub(super) const LARGEST_ROOT: f64 = 0.9999;
/// A constraint counts as active within this.
const ON_BOUND: f64 = 1e-9;
/// A given coefficient may miss a constraint by this much, which lets ω be zero and a persistence one.
pub(super) const LEEWAY: f64 = 2e-6;

/// A coefficient's range when the returns have unit variance, and what a fit at an end reports.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    low: f64,
    high: f64,
    boundary: Boundaries,
}

impl Bounds {
    pub(crate) const FREE: Self = Self::new(-1e6, 1e6, Boundaries::NONE);
    pub(crate) const INTERCEPT: Self = Self::new(1e-8, Self::SCALED, Boundaries::INTERCEPT);
    /// The sizes that a coefficient with units may have, in any units. No product then overflows.
    const SCALED: f64 = 1e245;
    const OF_MEAN: Self = Self::new(-1e180, 1e180, Boundaries::NONE);

    pub(crate) const fn new(low: f64, high: f64, boundary: Boundaries) -> Self {
        Self { low, high, boundary }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) name: &'static CStr,
    /// Its lag, from 1, or its regressor, from 0.
    pub(crate) index: Option<usize>,
    bounds: Bounds,
}

/// Σ weight·coefficient ≤ limit.
struct Row {
    weights: [i8; MAX_PARAMETERS],
    limit: f64,
    boundary: Boundaries,
}

impl Row {
    fn slack(&self, values: &[f64]) -> f64 {
        let used =
            self.weights.iter().zip(values).map(|(weight, value)| f64::from(*weight) * value);
        self.limit - used.sum::<f64>()
    }
}

pub(crate) struct Terms {
    pub(crate) list: heapless::Vec<Term, MAX_PARAMETERS>,
    rows: heapless::Vec<Row, { Self::MAX_ROWS }>,
    cap: f64,
    is_complete: bool,
}

impl Terms {
    pub(super) const MAX_ROWS: usize = MAX_LAGS;

    /// The mean's terms, then the variance's, and last the shock's.
    pub(crate) fn of(spec: &AssetSpec) -> Result<Self> {
        let message = c"only a model with a likelihood has coefficients";
        let variance =
            spec.family.description().ok_or(Error::new(ErrorKind::Unsupported, message))?;
        let mut terms = Self {
            list: heapless::Vec::new(),
            rows: heapless::Vec::new(),
            cap: spec.persistence_cap,
            is_complete: true,
        };
        terms.add_mean(spec);
        (variance.terms)(spec.order, &mut terms)?;
        let least = if variance.is_logarithmic { -Bounds::SCALED } else { 0.0 };
        let bounds = Bounds::new(least, Bounds::SCALED, Boundaries::SHOCK);
        for column in columns(spec.variance_regressors) {
            terms.push(c"variance_regressors", Some(column), bounds);
        }
        for (name, term) in [(c"nu", spec.distribution.nu()), (c"skew", spec.distribution.skew())] {
            if let Some(term) = term {
                terms.single(name, Bounds::new(term.low, term.high, Boundaries::SHAPE));
            }
        }
        let message = c"a model has at most 24 coefficients";
        ensure(terms.is_complete, ErrorKind::LimitExceeded, message).map(|()| terms)
    }

    fn add_mean(&mut self, spec: &AssetSpec) {
        if spec.mean != Mean::Zero {
            self.single(c"mu", Bounds::OF_MEAN);
        }
        for (name, lags) in [(c"ar", spec.mean.lags()), (c"ma", spec.mean.shock_lags())] {
            let is_root = lags == 1 && matches!(spec.mean, Mean::Arma { .. });
            let root = Bounds::new(-LARGEST_ROOT, LARGEST_ROOT, Boundaries::INVERTIBILITY);
            self.lags(name, lags, if is_root { root } else { Bounds::FREE });
        }
        if spec.in_mean.is_some() {
            self.single(c"lambda", Bounds::OF_MEAN);
        }
        for column in columns(spec.mean_regressors) {
            self.push(c"mean_regressors", Some(column), Bounds::OF_MEAN);
        }
    }

    fn push(&mut self, name: &'static CStr, index: Option<usize>, bounds: Bounds) {
        self.is_complete &= self.list.push(Term { name, index, bounds }).is_ok();
    }

    /// The highest persistence.
    pub(crate) fn cap(&self) -> f64 {
        self.cap
    }

    /// Adds a coefficient, and gives its place.
    pub(crate) fn single(&mut self, name: &'static CStr, bounds: Bounds) -> usize {
        self.push(name, None, bounds);
        self.list.len().saturating_sub(1)
    }

    /// Adds one for each lag, and gives their places.
    pub(crate) fn lags(
        &mut self,
        name: &'static CStr,
        count: usize,
        bounds: Bounds,
    ) -> Range<usize> {
        let start = self.list.len();
        (0..count.min(MAX_PARAMETERS + 1)).for_each(|lag| self.push(name, Some(lag + 1), bounds));
        start..self.list.len()
    }

    /// Holds a sum of coefficients, given by place and weight, at or below a `limit` of zero or more.
    pub(crate) fn at_most(
        &mut self,
        limit: f64,
        boundary: Boundaries,
        sum: impl IntoIterator<Item = (usize, i8)>,
    ) {
        let mut weights = [0; MAX_PARAMETERS];
        sum.into_iter().for_each(|(place, weight)| weights.set(place, weight));
        self.is_complete &= self.rows.push(Row { weights, limit, boundary }).is_ok();
    }

    pub(super) fn find(&self, name: &CStr, index: Option<usize>) -> Option<usize> {
        self.list.iter().position(|term| (term.name, term.index) == (name, index))
    }

    /// A coefficient's range in a search, which has 1/ν in place of ν.
    pub(super) fn search_range(&self, place: usize) -> (f64, f64) {
        match self.list.get(place) {
            Some(Term { name, bounds, .. }) if *name == c"nu" => {
                (1.0 / bounds.high, 1.0 / bounds.low)
            }
            Some(Term { bounds, .. }) => (bounds.low, bounds.high),
            None => (0.0, 0.0),
        }
    }

    pub(super) fn constrain(&self, constraints: &mut Constraints) {
        constraints.reset(self.list.len());
        for place in 0..self.list.len() {
            let (low, high) = self.search_range(place);
            constraints.bound(place, low, high);
        }
        for row in &self.rows {
            let slots = constraints.add_row(row.limit).iter_mut();
            slots.zip(row.weights).for_each(|(slot, weight)| *slot = f64::from(weight));
        }
    }

    /// Whether a search's coefficient is at an end of its range.
    pub(super) fn is_bound(&self, point: &[f64], place: usize) -> bool {
        let (low, high) = self.search_range(place);
        (point.at(place) - low).min(high - point.at(place)) < ON_BOUND
    }

    /// The linear constraints that a search's point lies on.
    pub(super) fn boundaries(&self, point: &[f64]) -> Boundaries {
        let mut found = Boundaries::NONE;
        for (place, term) in self.list.iter().enumerate() {
            found.mark(term.bounds.boundary, self.is_bound(point, place));
        }
        self.rows.iter().for_each(|row| found.mark(row.boundary, row.slack(point) < ON_BOUND));
        found
    }

    /// Whether given values, in any units, meet the linear constraints.
    pub(super) fn admit(&self, values: &[f64]) -> bool {
        let is_within = |(term, value): (&Term, &f64)| {
            let Bounds { low, high, .. } = term.bounds;
            // No leeway turns a sign.
            let least = if low >= 0.0 { (low - LEEWAY).max(0.0) } else { low };
            *value >= least && *value <= high + LEEWAY
        };
        self.list.iter().zip(values).all(is_within)
            && self.rows.iter().all(|row| row.slack(values) >= -LEEWAY)
    }
}

/// Where the parts of a model stand among its coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub(crate) spec: AssetSpec,
    pub(crate) len: usize,
}

impl Layout {
    pub(crate) fn new(spec: &AssetSpec) -> Result<Self> {
        Ok(Self { spec: *spec, len: Terms::of(spec)?.list.len() })
    }

    pub(super) fn ar(&self) -> Range<usize> {
        let start = usize::from(self.spec.mean != Mean::Zero);
        start..start + self.spec.mean.lags()
    }

    pub(super) fn ma(&self) -> Range<usize> {
        self.ar().end..self.ar().end + self.spec.mean.shock_lags()
    }

    pub(super) fn lambda(&self) -> Option<usize> {
        self.spec.in_mean.map(|_| self.ma().end)
    }

    pub(super) fn mean_regressors(&self) -> Range<usize> {
        let start = self.ma().end + usize::from(self.spec.in_mean.is_some());
        start..start + columns(self.spec.mean_regressors).count()
    }

    /// It starts with ω, and all before it is the mean's.
    pub(super) fn variance(&self) -> Range<usize> {
        self.mean_regressors().end..self.variance_regressors().start
    }

    pub(super) fn variance_regressors(&self) -> Range<usize> {
        self.dynamic().saturating_sub(columns(self.spec.variance_regressors).count())
            ..self.dynamic()
    }

    /// The coefficients that move the residuals: all but the shock's.
    pub(crate) fn dynamic(&self) -> usize {
        self.nu().or(self.skew()).unwrap_or(self.len)
    }

    pub(super) fn nu(&self) -> Option<usize> {
        self.spec.distribution.nu().and(self.skew().unwrap_or(self.len).checked_sub(1))
    }

    pub(super) fn skew(&self) -> Option<usize> {
        self.spec.distribution.skew().and(self.len.checked_sub(1))
    }

    pub(super) fn shock(&self, values: &[f64]) -> Shock {
        let [nu, skew] =
            [self.nu(), self.skew()].map(|place| place.map_or(0.0, |at| values.at(at)));
        Shock::nearest_skewed(self.spec.distribution, nu, skew)
    }

    /// From coefficients to a search's point, or back. The likelihood is nearer to a parabola in 1/ν.
    pub(super) fn invert_nu(&self, values: &mut [f64]) {
        self.nu().into_iter().for_each(|place| values.set(place, 1.0 / values.at(place)));
    }
}
