//! Standard errors from a likelihood's Hessian and its days' scores.

use super::layout::Vector;
use super::likelihood::DayScores;
use crate::access::Access;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, add_scaled, dot, invert_positive};
use crate::workspace::Arena;

pub(crate) struct Sandwich<'a> {
    pub(crate) size: usize,
    /// The parameters that the model does not estimate.
    pub(super) fixed: [bool; MAX_PARAMETERS],
    /// Those on a bound, which are held too if a matrix is otherwise not definite.
    pub(super) bound: [bool; MAX_PARAMETERS],
    pub(super) hessian: &'a mut [f64],
    outer_product: &'a mut [f64],
    inverse: &'a mut [f64],
    scratch: &'a mut [f64],
}

impl<'a> Sandwich<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        Self {
            size,
            fixed: [false; MAX_PARAMETERS],
            bound: [false; MAX_PARAMETERS],
            hessian: arena.take(size * size),
            outer_product: arena.take(size * size),
            inverse: arena.take(size * size),
            scratch: arena.take(size * size),
        }
    }

    /// Inverts the Hessian, or else the outer product. `false` if it is singular.
    fn invert(&mut self, of_hessian: bool) -> bool {
        let size = self.size;
        [self.fixed, self.bound].iter().any(|held| {
            self.scratch.assign(if of_hessian { self.hessian } else { self.outer_product });
            let mut scratch = Dense::new(self.scratch, size, size);
            let mut inverse = Dense::new(self.inverse, size, size);
            for i in (0..size).filter(|&i| held.at(i)) {
                (0..size).for_each(|j| (scratch[(i, j)], scratch[(j, i)]) = (0.0, 0.0));
                scratch[(i, i)] = 1.0;
            }
            let is_definite = invert_positive(&mut scratch, &mut inverse).is_ok();
            (0..size).filter(|&i| held.at(i)).for_each(|i| inverse[(i, i)] = 0.0);
            is_definite
        })
    }

    /// The latest inverse times `vector`.
    pub(crate) fn solve(&self, vector: &[f64]) -> Vector {
        let size = self.size;
        core::array::from_fn(
            |i| if i < size { dot(self.inverse.row(i, size), vector) } else { 0.0 },
        )
    }
}

/// The derivatives of a parameter, in the caller's units, in those of the fit.
pub(super) type Jacobian<'j> = &'j dyn Fn(usize) -> Vector;

/// Each parameter's standard error, given the `variance` of any combination of the fit's.
pub(super) fn in_caller_units(
    size: usize,
    jacobian: Jacobian,
    variance: &dyn Fn(&[f64]) -> f64,
) -> Vector {
    let mut errors = [0.0; MAX_PARAMETERS];
    for (index, error) in errors.iter_mut().enumerate().take(size) {
        let row = jacobian(index);
        // Scaled down first: ω's factor is a variance, and its square could overflow.
        let largest = row.iter().fold(0.0_f64, |largest, entry| largest.max(entry.abs()));
        *error =
            largest * libm::sqrt(variance(row.map(|entry| entry / largest).span(0..size)).max(0.0));
    }
    errors
}

/// A fitted model whose likelihood can be differentiated, in the standardised units of its series.
pub(crate) trait Scored<'a> {
    fn sandwich(&mut self) -> &mut Sandwich<'a>;
    /// ln of the unit of the returns, which a day's log-likelihood loses in the caller's units.
    fn log_scale(&self) -> f64;
    fn for_each_day(&mut self, visit: &mut dyn FnMut(usize, &DayScores));
    /// Writes the sandwich's Hessian.
    fn find_hessian(&mut self);

    /// Readies [`Sandwich::solve`]; `false` if the Hessian is singular.
    fn invert_hessian(&mut self) -> bool {
        self.find_hessian();
        self.sandwich().invert(true)
    }

    /// Robust standard errors, the Hessian's and the outer product's.
    fn errors(&mut self, jacobian: Jacobian) -> [Option<Vector>; 3] {
        let size = self.sandwich().size;
        let outer = core::mem::take(&mut self.sandwich().outer_product);
        outer.fill(0.0);
        self.for_each_day(&mut |_, day| {
            (0..size)
                .for_each(|i| add_scaled(outer.row_mut(i, size), day.scores.at(i), &day.scores));
        });
        self.find_hessian();
        let own = self.sandwich();
        own.outer_product = outer;
        let plain =
            |own: &Sandwich| in_caller_units(size, jacobian, &|row| dot(row, &own.solve(row)));
        let outer_product = own.invert(false).then(|| plain(own));
        let hessian = own.invert(true).then(|| plain(own));
        let variance = |row: &[f64]| {
            let bread = own.solve(row);
            (0..size).map(|i| bread.at(i) * dot(own.outer_product.row(i, size), &bread)).sum()
        };
        [hessian.map(|_| in_caller_units(size, jacobian, &variance)), hessian, outer_product]
    }
}
