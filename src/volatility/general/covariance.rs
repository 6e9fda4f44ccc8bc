//! The sampling covariance of any model's estimates.

use super::coefficients::{CoefficientErrors, Coefficients};
use super::likelihood::{Likelihood, Want};
use super::series::Sample;
use super::terms::{Layout, Terms};
use crate::access::Access;
use crate::error::Result;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, dot};
use crate::simd::Path;
use crate::volatility::AssetSpec;
use crate::volatility::layout::Vector;
use crate::volatility::likelihood::DayScores;
use crate::volatility::sandwich::{Sandwich, Scored};
use crate::workspace::Arena;

/// The Hessian is a difference of gradients, over this many of a coefficient's standard errors given
/// the others.
const STEP: f64 = 1e-3;
/// Where the likelihood has a kink at every return, a step must cross many of them to see their mean.
const KINKED_STEP: f64 = 1.0;
/// The relative step in the change of units.
const UNITS_STEP: f64 = 1e-6;

/// Derivatives of a fitted model, in the coordinates of its search.
pub(crate) struct GeneralSensitivity<'a> {
    likelihood: Likelihood<'a>,
    layout: Layout,
    point: Vector,
    sandwich: Sandwich<'a>,
}

impl<'a> GeneralSensitivity<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, path: Path, days: usize, spec: &AssetSpec) -> Self {
        let layout = Layout::new(spec).unwrap_or_default();
        Self {
            likelihood: Likelihood::carve(arena, path, days, spec),
            layout,
            point: [0.0; MAX_PARAMETERS],
            sandwich: Sandwich::carve(arena, layout.len),
        }
    }

    /// Takes the first asset of `sample`, and `coefficients` in its units.
    pub(crate) fn load(&mut self, sample: &Sample, coefficients: &Coefficients) -> Result<()> {
        self.likelihood.series.load(sample, &self.layout.spec)?;
        self.point = self.likelihood.series.point_of(coefficients);
        let terms = Terms::of(&self.layout.spec)?;
        for place in 0..self.layout.len {
            self.sandwich.bound.set(place, terms.is_bound(&self.point, place));
        }
        Ok(())
    }

    /// Whether the likelihood's second derivative in a residual is far from its mean near zero.
    fn is_kinked(&self) -> bool {
        let mut values = self.point;
        self.layout.invert_nu(&mut values);
        self.likelihood.power() < 1.25 || self.layout.shock(&values).is_peaked()
    }

    pub(crate) fn standard_errors(&mut self) -> CoefficientErrors {
        // The derivative of each coefficient, in the caller's units, in each coordinate.
        let mut jacobian = [[0.0; MAX_PARAMETERS]; MAX_PARAMETERS];
        for place in 0..self.layout.len {
            let step = UNITS_STEP * self.point.at(place).abs().max(1e-3);
            let [above, below] = [step, -step].map(|step| {
                let mut moved = self.point;
                moved.add_at(place, step);
                self.likelihood.series.restore(&self.layout, moved).values
            });
            for (row, (above, below)) in jacobian.iter_mut().zip(above.iter().zip(below)) {
                row.set(place, (above - below) / (2.0 * step));
            }
        }
        let layout = self.layout;
        let [robust, hessian, outer_product] = self
            .errors(&|index| jacobian.get(index).copied().unwrap_or_default())
            .map(|errors| Some(Coefficients::of(&layout, errors?)));
        CoefficientErrors { robust, hessian, outer_product }
    }
}

impl<'a> Scored<'a> for GeneralSensitivity<'a> {
    fn sandwich(&mut self) -> &mut Sandwich<'a> {
        &mut self.sandwich
    }

    fn log_scale(&self) -> f64 {
        libm::log(self.likelihood.series.scale)
    }

    fn for_each_day(&mut self, visit: &mut dyn FnMut(usize, &DayScores)) {
        self.likelihood.evaluate(
            &self.layout,
            self.point.span(0..self.layout.len),
            Want::Days(visit),
        );
    }

    fn find_hessian(&mut self) {
        let size = self.layout.len;
        let Ok(terms) = Terms::of(&self.layout.spec) else { return };
        self.likelihood.evaluate(&self.layout, self.point.span(0..size), Want::Information);
        let is_kinked = self.is_kinked();
        let mut hessian = Dense::new(self.sandwich.hessian, size, size);
        self.likelihood.information(&mut hessian);
        for place in 0..size {
            // A skewed density has its kink away from zero, so there every coefficient moves it.
            let crosses_kinks =
                is_kinked && (place < self.layout.variance().start || self.layout.skew().is_some());
            let step = if crosses_kinks { KINKED_STEP } else { STEP }
                / libm::sqrt(hessian[(place, place)].max(1.0));
            let (low, high) = terms.search_range(place);
            let ends = [step, -step].map(|step| (self.point.at(place) + step).max(low).min(high));
            let [above, below] = ends.map(|end| {
                let mut moved = self.point;
                moved.set(place, end);
                self.likelihood.evaluate(&self.layout, moved.span(0..size), Want::Gradient);
                self.likelihood.gradient()
            });
            for (slot, (above, below)) in
                hessian.row_mut(place).iter_mut().zip(above.iter().zip(below))
            {
                *slot = (above - below) / (ends[0] - ends[1]);
            }
        }
        for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            hessian[(i, j)] = 0.5 * (hessian[(i, j)] + hessian[(j, i)]);
        }
        hessian.mirror_lower();
        // A coefficient that has no effect, such as γ where α is zero, is held like one on a bound.
        for place in (0..size).filter(|place| {
            dot(hessian.row(*place), hessian.row(*place)).is_nan()
                || hessian[(*place, *place)].abs() < 1e-9
        }) {
            self.sandwich.bound.set(place, true);
        }
    }
}
