//! The sampling covariance of one asset's estimates.

use super::layout::Layout;
use super::likelihood::Likelihood;
use super::likelihood::{DayScores, for_each_day};
use super::sandwich::{Sandwich, Scored, in_caller_units};
use super::{AssetSpec, Mean, Member, Parameters};
use crate::access::Access;
use crate::error::Result;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, Matrix, add_scaled};
use crate::simd::Path;
use crate::workspace::Arena;

/// Standard errors of one asset's parameters, by three estimators.
///
/// Each is `None` where its matrix is singular. A parameter that is fixed, or that must be held on
/// its bound for the matrix to be definite, has a standard error of zero. On any boundary the usual
/// normal approximation does not hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandardErrors {
    /// Bollerslev and Wooldridge's sandwich, which is valid when the shock distribution is wrong.
    pub robust: Option<Parameters>,
    /// From the inverse Hessian.
    pub hessian: Option<Parameters>,
    /// From the outer product of the scores.
    pub outer_product: Option<Parameters>,
}

/// Derivatives of a fitted model. They are in the standardised units of its series, like everything
/// that this type takes and returns unless it says otherwise.
pub(crate) struct Sensitivity<'a> {
    likelihood: Likelihood<'a>,
    standard: Parameters,
    has_mean: bool,
    sandwich: Sandwich<'a>,
}

impl<'a> Sensitivity<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, path: Path, days: usize, spec: &AssetSpec) -> Self {
        let layout = spec.layout();
        Self {
            likelihood: Likelihood::carve(arena, path, days, &layout),
            standard: Parameters::default(),
            has_mean: true,
            sandwich: Sandwich::carve(arena, layout.len()),
        }
    }

    /// Takes the first column of `returns`, and `parameters` in their units.
    pub(crate) fn load(
        &mut self,
        returns: Matrix,
        spec: &AssetSpec,
        parameters: &Parameters,
    ) -> Result<()> {
        self.likelihood.load(returns, spec)?;
        self.standard = self.likelihood.series.units.standardise(parameters);
        self.has_mean = spec.mean != Mean::Zero;
        self.sandwich.fixed[0] = !self.has_mean;
        self.sandwich.bound = core::array::from_fn(|i| i < self.layout().len() && self.is_bound(i));
        Ok(())
    }

    pub(crate) fn layout(&self) -> Layout {
        Layout::of(&self.standard)
    }

    /// Moves the parameters by `step`.
    pub(crate) fn shift(&mut self, step: &[f64]) {
        let mut vector = self.layout().pack(&self.standard);
        add_scaled(&mut vector, 1.0, step);
        self.standard = self.layout().unpack(&vector);
    }

    /// The model in the caller's units, and whether it meets the constraints of a fit.
    pub(crate) fn member(&mut self, cap: f64) -> (Member, bool) {
        let is_finite = self.likelihood.value(&self.standard).is_finite();
        let is_stable = match self.standard.recursion {
            super::Recursion::Egarch => self.likelihood.ending.growth < 0.0,
            _ => self.standard.omega > 0.0,
        };
        let is_valid =
            self.standard.validate().is_ok() && self.standard.persistence() <= cap + 1e-12;
        (
            self.likelihood.member(&self.standard, &self.likelihood.ending),
            is_finite && is_stable && is_valid,
        )
    }

    /// Whether a parameter is fixed, or lies on its own bound.
    pub(crate) fn is_bound(&self, index: usize) -> bool {
        let layout = self.layout();
        let value = self.layout().pack(&self.standard).at(index);
        let is_log = layout.recursion == super::Recursion::Egarch;
        match index {
            0 => !self.has_mean,
            _ if Some(index) == layout.nu() => layout
                .distribution
                .shape_range()
                .is_some_and(|(low, high)| value < low + 1e-9 || value > high - 1e-9),
            _ if layout.beta().contains(&index) => value < 1e-9,
            _ if is_log => false,
            _ if layout.gamma().contains(&index) => {
                value + self.standard.alpha.or_zero(index - layout.gamma().start) < 1e-9
            }
            _ => index >= layout.omega() && value < 1.1e-8,
        }
    }

    pub(crate) fn standard_errors(&mut self) -> StandardErrors {
        let layout = self.layout();
        let units = self.likelihood.series.units;
        let errors = self.errors(&|index| units.jacobian_row(&layout, index));
        let [robust, hessian, outer_product] = errors.map(|errors| Some(layout.unpack(&errors?)));
        StandardErrors { robust, hessian, outer_product }
    }

    /// Standard errors in the caller's units, given the `variance` of any linear combination of the
    /// standardised parameters.
    pub(crate) fn in_caller_units(&self, variance: &dyn Fn(&[f64]) -> f64) -> Parameters {
        let layout = self.layout();
        let units = self.likelihood.series.units;
        layout.unpack(&in_caller_units(
            layout.len(),
            &|index| units.jacobian_row(&layout, index),
            variance,
        ))
    }
}

impl<'a> Scored<'a> for Sensitivity<'a> {
    fn sandwich(&mut self) -> &mut Sandwich<'a> {
        &mut self.sandwich
    }

    fn log_scale(&self) -> f64 {
        libm::log(self.likelihood.series.units.scale)
    }

    fn for_each_day(&mut self, visit: &mut dyn FnMut(usize, &DayScores)) {
        for_each_day(&self.likelihood.series, &self.standard, visit);
    }

    fn find_hessian(&mut self) {
        let size = self.layout().len();
        self.likelihood.value(&self.standard);
        let mut gradient = [0.0; MAX_PARAMETERS];
        let mut hessian = Dense::new(self.sandwich.hessian, size, size);
        self.likelihood.derivatives(gradient.span_mut(0..size), &mut hessian, false);
    }
}
