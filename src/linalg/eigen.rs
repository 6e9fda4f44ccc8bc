//! Eigenvalues and eigenvectors of a symmetric matrix: Householder reduction, then implicit QL.

use super::{Dense, add_scaled, dot};
use crate::access::Access;
use libm::{hypot, sqrt};

/// Replaces the rows of the full symmetric `matrix` by its orthonormal eigenvectors, and writes
/// their eigenvalues, in no particular order. `scratch` holds twice as many values as there are rows.
pub(crate) fn symmetric_eigen(matrix: &mut Dense, values: &mut [f64], scratch: &mut [f64]) {
    let (off_diagonal, work) = scratch.cut_mut(matrix.rows());
    tridiagonalise(matrix, values, off_diagonal, work);
    form_rotation(matrix, work);
    diagonalise(matrix, values, off_diagonal);
}

/// Leaves in row i, left of the diagonal, the vector v of the reflection I − vv′ that cleared it.
/// `off_diagonal[i]` joins rows i and i + 1.
fn tridiagonalise(
    matrix: &mut Dense,
    diagonal: &mut [f64],
    off_diagonal: &mut [f64],
    work: &mut [f64],
) {
    off_diagonal.fill(0.0);
    for i in (0..matrix.rows()).rev() {
        diagonal.set(i, matrix[(i, i)]);
        let vector = matrix.row_mut(i).span_mut(0..i);
        let (norm, Some(last)) = (sqrt(dot(vector, vector)), vector.last().copied()) else { break };
        if norm < 1e-150 {
            vector.fill(0.0);
            continue;
        }
        let image = -norm.copysign(last);
        off_diagonal.set(i - 1, image);
        vector.set(i - 1, last - image);
        let scale = 1.0 / sqrt(norm * (norm + last.abs()));
        vector.iter_mut().for_each(|value| *value *= scale);
        let work = work.span_mut(0..i);
        for (j, slot) in work.iter_mut().enumerate() {
            *slot = dot(matrix.row(j).span(0..i), matrix.row(i));
        }
        add_scaled(work, -0.5 * dot(work, matrix.row(i)), matrix.row(i));
        for j in 0..i {
            let (row, vector) = matrix.two_rows(j, i);
            add_scaled(row, -vector.at(j), work);
            add_scaled(row, -work.at(j), vector.span(0..i));
        }
    }
}

/// Multiplies the reflections out, in place.
fn form_rotation(matrix: &mut Dense, work: &mut [f64]) {
    for i in 0..matrix.rows() {
        let vector = work.span_mut(0..i);
        vector.assign(matrix.row(i).span(0..i));
        matrix.row_mut(i).fill(0.0);
        matrix[(i, i)] = 1.0;
        for j in 0..i {
            let row = matrix.row_mut(j);
            add_scaled(row, -dot(row, vector), vector);
        }
    }
}

fn diagonalise(vectors: &mut Dense, diagonal: &mut [f64], off_diagonal: &mut [f64]) {
    let size = vectors.rows();
    let norm = (0..size)
        .fold(0.0_f64, |norm, i| norm.max(diagonal.at(i).abs() + off_diagonal.at(i).abs()));
    for first in 0..size {
        // Convergence is cubic; two or three sweeps are usual.
        for _ in 0..60 {
            let negligible = |i: &usize| off_diagonal.at(*i).abs() <= 0.5 * f64::EPSILON * norm;
            match (first..size).find(negligible) {
                Some(last) if last > first => sweep(vectors, diagonal, off_diagonal, first, last),
                _ => break,
            }
        }
    }
}

/// One QL step with Wilkinson's shift on rows `first..=last`.
fn sweep(
    vectors: &mut Dense,
    diagonal: &mut [f64],
    off_diagonal: &mut [f64],
    first: usize,
    last: usize,
) {
    let gap = (diagonal.at(first + 1) - diagonal.at(first)) / (2.0 * off_diagonal.at(first));
    let shift = diagonal.at(first) - off_diagonal.at(first) / (gap + hypot(gap, 1.0).copysign(gap));
    let mut sine = 1.0;
    let mut cosine = 1.0;
    let mut moved = 0.0;
    let mut pivot = diagonal.at(last) - shift;
    for i in (first..last).rev() {
        let bulge = sine * off_diagonal.at(i);
        let coupling = cosine * off_diagonal.at(i);
        let radius = hypot(bulge, pivot);
        off_diagonal.set(i + 1, radius);
        (sine, cosine) = if radius > 0.0 { (bulge / radius, pivot / radius) } else { (0.0, 1.0) };
        let below = diagonal.at(i + 1) - moved;
        let mixed = (diagonal.at(i) - below) * sine + 2.0 * cosine * coupling;
        moved = sine * mixed;
        diagonal.set(i + 1, below + moved);
        pivot = cosine * mixed - coupling;
        let (upper, lower) = vectors.two_rows(i, i + 1);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            (*upper, *lower) = (cosine * *upper - sine * *lower, sine * *upper + cosine * *lower);
        }
    }
    diagonal.add_at(first, -moved);
    off_diagonal.set(first, pivot);
    off_diagonal.set(last, 0.0);
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{vec, vec::Vec};

    #[test]
    fn eigenpairs_rebuild_full_and_rank_deficient_matrices() {
        for (size, rank) in [(1, 1), (2, 2), (7, 7), (30, 4), (30, 30), (5, 0)] {
            let entry = |i: usize, j: usize| -> f64 {
                (0..rank)
                    .map(|k| {
                        libm::sin((i * i + 3 * k * i + k) as f64)
                            * libm::sin((j * j + 3 * k * j + k) as f64)
                    })
                    .sum()
            };
            let mut matrix: Vec<f64> =
                (0..size * size).map(|k| entry(k / size, k % size)).collect();
            let mut vectors = Dense::new(&mut matrix, size, size);
            let mut values = vec![0.0; size];
            symmetric_eigen(&mut vectors, &mut values, &mut vec![0.0; 2 * size]);
            for (i, j) in (0..size * size).map(|k| (k / size, k % size)) {
                let rebuilt: f64 =
                    (0..size).map(|k| values[k] * vectors[(k, i)] * vectors[(k, j)]).sum();
                assert!((rebuilt - entry(i, j)).abs() < 1e-11);
                assert!((dot(vectors.row(i), vectors.row(j)) - f64::from(i == j)).abs() < 1e-12);
            }
        }
    }
}
