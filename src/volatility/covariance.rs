//! The sampling covariance of one asset's estimates.

use super::layout::{Layout, Vector};
use super::likelihood::Likelihood;
use super::likelihood::{DayScores, for_each_day};
use super::{AssetSpec, Mean, Member, Parameters};
use crate::access::Access;
use crate::error::Result;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, Matrix, add_scaled, dot, invert_positive};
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
    /// Which parameters are held fixed.
    held: [bool; MAX_PARAMETERS],
    /// The Hessian, the outer product, an inverse and scratch.
    matrices: [&'a mut [f64]; 4],
}

impl<'a> Sensitivity<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, path: Path, days: usize, spec: &AssetSpec) -> Self {
        let layout = spec.layout();
        Self {
            likelihood: Likelihood::carve(arena, path, days, &layout),
            standard: Parameters::default(),
            has_mean: true,
            held: [false; MAX_PARAMETERS],
            matrices: core::array::from_fn(|_| arena.take(layout.len() * layout.len())),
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
            super::Recursion::Egarch => self.likelihood.lyapunov_exponent() < 0.0,
            _ => self.standard.omega > 0.0,
        };
        let is_valid =
            self.standard.validate().is_ok() && self.standard.persistence() <= cap + 1e-12;
        (self.likelihood.member(), is_finite && is_stable && is_valid)
    }

    /// ln of the unit of the returns, which a day's log-likelihood loses in the caller's units.
    pub(crate) fn log_scale(&self) -> f64 {
        libm::log(self.likelihood.series.units.scale)
    }

    pub(crate) fn for_each_day(&self, visit: &mut dyn FnMut(usize, &DayScores)) {
        for_each_day(&self.likelihood.series, &self.standard, visit);
    }

    /// Whether a parameter is fixed, or lies on its own bound.
    pub(crate) fn is_bound(&self, index: usize) -> bool {
        let (layout, value) = (self.layout(), self.layout().pack(&self.standard).at(index));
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

    /// Inverts the Hessian, holding the parameters on bounds if it is otherwise not definite.
    pub(crate) fn invert_hessian(&mut self) -> bool {
        let size = self.layout().len();
        self.likelihood.value(&self.standard);
        let mut gradient = [0.0; MAX_PARAMETERS];
        self.likelihood.derivatives(
            gradient.span_mut(0..size),
            &mut Dense::new(self.matrices[0], size, size),
            false,
        );
        self.invert(0)
    }

    fn invert(&mut self, matrix: usize) -> bool {
        let size = self.layout().len();
        [false, true].into_iter().any(|hold_bounds| {
            self.held =
                core::array::from_fn(|i| i < size && (hold_bounds || i == 0) && self.is_bound(i));
            let [hessian, outer, inverse, scratch] = &mut self.matrices;
            scratch.assign(if matrix == 0 { hessian } else { outer });
            let (mut scratch, mut inverse) =
                (Dense::new(scratch, size, size), Dense::new(inverse, size, size));
            for i in (0..size).filter(|&i| self.held.at(i)) {
                (0..size).for_each(|j| (scratch[(i, j)], scratch[(j, i)]) = (0.0, 0.0));
                scratch[(i, i)] = 1.0;
            }
            let definite = invert_positive(&mut scratch, &mut inverse).is_ok();
            (0..size).filter(|&i| self.held.at(i)).for_each(|i| inverse[(i, i)] = 0.0);
            definite
        })
    }

    /// The latest inverse times `vector`.
    pub(crate) fn solve(&self, vector: &[f64]) -> Vector {
        let size = self.layout().len();
        core::array::from_fn(|i| {
            if i < size { dot(self.matrices[2].row(i, size), vector) } else { 0.0 }
        })
    }

    pub(crate) fn standard_errors(&mut self) -> StandardErrors {
        let size = self.layout().len();
        let outer = &mut *self.matrices[1];
        outer.fill(0.0);
        for_each_day(&self.likelihood.series, &self.standard, &mut |_, day| {
            (0..size)
                .for_each(|i| add_scaled(outer.row_mut(i, size), day.scores.at(i), &day.scores));
        });
        let plain = |this: &Self| this.in_caller_units(&|row| dot(row, &this.solve(row)));
        let outer_product = self.invert(1).then(|| plain(self));
        let definite = self.invert_hessian();
        let sandwich = |row: &[f64]| {
            let bread = self.solve(row);
            (0..size).map(|i| bread.at(i) * dot(self.matrices[1].row(i, size), &bread)).sum()
        };
        StandardErrors {
            robust: definite.then(|| self.in_caller_units(&sandwich)),
            hessian: definite.then(|| plain(self)),
            outer_product,
        }
    }

    /// Standard errors in the caller's units, given the `variance` of any linear combination of the
    /// standardised parameters.
    pub(crate) fn in_caller_units(&self, variance: &dyn Fn(&[f64]) -> f64) -> Parameters {
        let (layout, units) = (self.layout(), self.likelihood.series.units);
        let mut errors = [0.0; MAX_PARAMETERS];
        for (index, error) in errors.iter_mut().enumerate().take(layout.len()) {
            let row = units.jacobian_row(&layout, index);
            // Scaled down first: ω's factor is a variance, and its square could overflow.
            let largest = row.iter().fold(0.0_f64, |largest, entry| largest.max(entry.abs()));
            *error = largest
                * libm::sqrt(
                    variance(row.map(|entry| entry / largest).span(0..layout.len())).max(0.0),
                );
        }
        layout.unpack(&errors)
    }
}
