//! A small symmetric system, as L·D·L′. Its chain has one division for each row and no square root,
//! and that chain is most of its cost.

use crate::access::Access;

/// The row at which a matrix stops being positive definite.
#[derive(Clone, Copy)]
pub(super) struct Breakdown {
    pub(super) row: usize,
    pub(super) diagonal: f64,
    pub(super) pivot: f64,
}

/// Replaces the lower triangle by L, with 1/D on the diagonal, and spoils the upper one. Each pivot
/// must be above `tolerance` times its diagonal entry.
#[inline(always)]
pub(super) fn factorise(matrix: &mut [f64], size: usize, tolerance: f64) -> Result<(), Breakdown> {
    for i in 0..size {
        let diagonal = matrix.at(i * size + i);
        let mut pivot = diagonal;
        for j in 0..i {
            let mut rest = matrix.at(i * size + j);
            for k in 0..j {
                rest -= matrix.at(k * size + i) * matrix.at(j * size + k);
            }
            let entry = rest * matrix.at(j * size + j);
            matrix.set(j * size + i, rest);
            matrix.set(i * size + j, entry);
            pivot -= rest * entry;
        }
        if !(pivot > tolerance * diagonal.abs() && pivot.is_normal()) {
            return Err(Breakdown { row: i, diagonal, pivot });
        }
        matrix.set(i * size + i, 1.0 / pivot);
    }
    Ok(())
}

/// Replaces `vector` by the solution of the factorised system.
#[inline(always)]
pub(super) fn solve(factor: &[f64], size: usize, vector: &mut [f64]) {
    for i in 0..size {
        let rest =
            (0..i).fold(vector.at(i), |rest, k| rest - factor.at(i * size + k) * vector.at(k));
        vector.set(i, rest);
    }
    for i in (0..size).rev() {
        let mut rest = vector.at(i) * factor.at(i * size + i);
        for k in (i + 1..size).rev() {
            rest -= factor.at(k * size + i) * vector.at(k);
        }
        vector.set(i, rest);
    }
}
