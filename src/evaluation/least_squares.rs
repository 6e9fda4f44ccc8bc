//! Quadratic forms of regressions, small and possibly rank-deficient.

use super::outcome::{Testable, Untestable, require};
use crate::access::Access;
use crate::linalg::{Dense, dot};
use nalgebra::{Matrix2, Vector2};

/// A regressor is redundant if the others leave less than this share of its sum of squares.
const REDUNDANT: f64 = 1e-10;

/// The explained sum of squares c′G⁻c and the rank of G, for G = X′X (its lower triangle) and
/// c = X′y. Both are overwritten: G by a Cholesky factor that skips redundant regressors, and
/// element i of c by the root of what regressor i adds to those before it.
pub(super) fn explained(gram: &mut Dense, cross: &mut [f64]) -> (f64, usize) {
    let over = |value: f64, pivot: f64| if pivot > 0.0 { value / pivot } else { 0.0 };
    let mut rank = 0;
    for i in 0..gram.rows() {
        for j in 0..i {
            let (above, row) = gram.two_rows(j, i);
            row.set(j, over(row.at(j) - dot(above.span(0..j), row), above.at(j)));
        }
        let row = gram.row_mut(i);
        let left = row.at(i) - dot(row.span(0..i), row);
        let pivot = if left > REDUNDANT * row.at(i) { libm::sqrt(left) } else { 0.0 };
        rank += usize::from(pivot > 0.0);
        row.set(i, pivot);
        cross.set(i, over(cross.at(i) - dot(row.span(0..i), cross), pivot));
    }
    (dot(cross, cross), rank)
}

/// Adds vv′ to the lower triangle.
pub(super) fn add_outer_product(gram: &mut Dense, vector: &[f64]) {
    for (i, value) in vector.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        crate::linalg::add_scaled(gram.row_mut(i), *value, vector.span(0..i + 1));
    }
}

/// xx′ for the regressors (1, `x`).
#[inline]
pub(super) fn line_design(x: f64) -> Matrix2<f64> {
    Matrix2::new(1.0, x, x, x * x)
}

/// M⁻¹v for a positive definite M.
pub(super) fn solve_pair(matrix: Matrix2<f64>, vector: Vector2<f64>) -> Testable<Vector2<f64>> {
    let factor = matrix.cholesky().ok_or(Untestable::Singular)?;
    let pivot = factor.l_dirty().m22;
    require(pivot * pivot > REDUNDANT * matrix.m22, Untestable::Singular)?;
    Ok(factor.solve(&vector))
}

/// The Wald statistic of `gap`, whose covariance is the sandwich bread⁻¹·filling·bread⁻¹.
pub(super) fn sandwich_wald(
    gap: Vector2<f64>,
    bread: Matrix2<f64>,
    filling: Matrix2<f64>,
) -> Testable<f64> {
    solve_pair(bread, gap)?;
    let score = bread * gap;
    Ok(score.dot(&solve_pair(filling, score)?))
}
