//! Row-major scratch matrices and their Cholesky factors.

use super::{add_scaled, dot};
use crate::access::{Access, ratio};
use crate::workspace::Arena;
use core::ops::{Index, IndexMut};

/// A row-major matrix whose indexing cannot panic; see [`crate::access`].
pub(crate) struct Dense<'a> {
    values: &'a mut [f64],
    rows: usize,
    columns: usize,
    /// Where a stray index lands.
    stray: f64,
}

impl<'a> Dense<'a> {
    /// A view of the first `rows × columns` of `values`.
    pub(crate) fn new(values: &'a mut [f64], rows: usize, columns: usize) -> Self {
        let length = values.len().min(rows.saturating_mul(columns));
        Self { values: values.span_mut(0..length), rows, columns, stray: f64::NAN }
    }

    /// A matrix of zeros.
    pub(crate) fn carve(arena: &mut Arena<'a>, rows: usize, columns: usize) -> Self {
        Self::new(arena.take(rows.saturating_mul(columns)), rows, columns)
    }

    /// The same memory in another, no larger, shape.
    pub(crate) fn reshaped(&mut self, rows: usize, columns: usize) -> Dense<'_> {
        Dense::new(self.values, rows, columns)
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn values(&self) -> &[f64] {
        self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        self.values
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[f64] {
        self.values.row(row, self.columns)
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        self.values.row_mut(row, self.columns)
    }

    /// Two different rows, the earlier first.
    #[inline(always)]
    pub(crate) fn two_rows(&mut self, earlier: usize, later: usize) -> (&mut [f64], &mut [f64]) {
        let (head, tail) = self.values.cut_mut(later * self.columns);
        (head.row_mut(earlier, self.columns), tail.row_mut(0, self.columns))
    }

    /// Transposes a square matrix.
    pub(crate) fn transpose(&mut self) {
        for i in 0..self.rows {
            for j in 0..i {
                (self[(i, j)], self[(j, i)]) = (self[(j, i)], self[(i, j)]);
            }
        }
    }

    /// Copies the lower triangle over the upper one.
    pub(crate) fn mirror_lower(&mut self) {
        for i in 0..self.rows.min(self.columns) {
            for j in 0..i {
                self[(j, i)] = self[(i, j)];
            }
        }
    }
}

impl Index<(usize, usize)> for Dense<'_> {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        debug_assert!(row < self.rows && column < self.columns);
        self.values.get(row * self.columns + column).unwrap_or(&self.stray)
    }
}

impl IndexMut<(usize, usize)> for Dense<'_> {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        debug_assert!(row < self.rows && column < self.columns);
        self.values.get_mut(row * self.columns + column).unwrap_or(&mut self.stray)
    }
}

/// Replaces the lower triangle by its Cholesky factor, and leaves the rest alone. Fails with the
/// index of the first pivot that is not above `tolerance` times its diagonal element.
pub(crate) fn cholesky(matrix: &mut Dense, tolerance: f64) -> Result<(), usize> {
    for i in 0..matrix.rows {
        for j in 0..i {
            let (above, row) = matrix.two_rows(j, i);
            row.set(j, (row.at(j) - dot(above.span(0..j), row)) / above.at(j));
        }
        let row = matrix.row_mut(i);
        let pivot = row.at(i) - dot(row.span(0..i), row);
        if pivot > tolerance * row.at(i).abs() && pivot.is_finite() {
            row.set(i, libm::sqrt(pivot));
        } else {
            return Err(i);
        }
    }
    Ok(())
}

/// Writes, in the lower triangle, the Cholesky root of the matrix with these entries. A column that
/// the earlier ones determine is zero. `false` if the matrix is indefinite beyond rounding.
pub(crate) fn semidefinite_root(factor: &mut Dense, entry: &dyn Fn(usize, usize) -> f64) -> bool {
    const REDUNDANT: f64 = 1e-10;
    const INDEFINITE: f64 = -1e-4;
    let mut is_sound = true;
    for i in 0..factor.rows {
        for j in 0..i {
            let (above, row) = factor.two_rows(j, i);
            row.set(j, ratio(entry(i, j) - dot(above.span(0..j), row), above.at(j)));
        }
        let row = factor.row_mut(i);
        let diagonal = entry(i, i);
        let rest = diagonal - dot(row.span(0..i), row);
        is_sound &= rest >= INDEFINITE * diagonal;
        row.set(i, libm::sqrt(if rest > REDUNDANT * diagonal { rest } else { 0.0 }));
    }
    is_sound
}

/// Replaces `vector` by L⁻¹·`vector`.
pub(crate) fn solve_lower(factor: &Dense, vector: &mut [f64]) {
    for i in 0..factor.rows {
        let row = factor.row(i);
        vector.set(i, (vector.at(i) - dot(row.span(0..i), vector)) / row.at(i));
    }
}

/// Replaces `vector` by (LL′)⁻¹·`vector`.
pub(crate) fn solve_cholesky(factor: &Dense, vector: &mut [f64]) {
    solve_lower(factor, vector);
    for i in (0..factor.rows).rev() {
        let row = factor.row(i);
        let value = vector.at(i) / row.at(i);
        vector.set(i, value);
        add_scaled(vector, -value, row.span(0..i));
    }
}

/// Writes the inverse of a positive definite `matrix`, which is left as its Cholesky factor.
pub(crate) fn invert_positive(matrix: &mut Dense, inverse: &mut Dense) -> Result<(), usize> {
    cholesky(matrix, 1e-13)?;
    for i in 0..matrix.rows {
        let row = inverse.row_mut(i);
        row.fill(0.0);
        row.set(i, 1.0);
        solve_cholesky(matrix, row);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverts_the_hilbert_matrix() {
        let mut values: [f64; 9] = core::array::from_fn(|k| 1.0 / (k / 3 + k % 3 + 1) as f64);
        let mut inverse = [0.0; 9];
        invert_positive(&mut Dense::new(&mut values, 3, 3), &mut Dense::new(&mut inverse, 3, 3))
            .unwrap();
        let exact = [9.0, -36.0, 30.0, -36.0, 192.0, -180.0, 30.0, -180.0, 180.0];
        assert!(inverse.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-10));
    }

    #[test]
    fn a_failure_names_its_pivot() {
        let mut values = [1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 2.0];
        assert_eq!(cholesky(&mut Dense::new(&mut values, 3, 3), 1e-12), Err(2));
    }
}
