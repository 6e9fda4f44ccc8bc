//! The inverse of a principal submatrix, kept up to date as rows come and go at size² each.

use crate::access::Access;
use crate::linalg::{Dense, add_scaled, dot};
use crate::simd::{Path, dispatch};
use crate::workspace::Arena;

pub(super) struct Minor<'a> {
    /// The rows of the whole matrix that it holds; the first `count` are in use.
    members: &'a mut [usize],
    count: usize,
    inverse: Dense<'a>,
    vectors: [&'a mut [f64]; 2],
}

impl<'a> Minor<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        Self {
            members: arena.take(size),
            count: 0,
            inverse: Dense::new(arena.dirty(size.saturating_mul(size)), size, size),
            vectors: [arena.take(size), arena.take(size)],
        }
    }

    pub(super) fn members(&self) -> &[usize] {
        self.members.span(0..self.count)
    }

    /// A row of the inverse, in the order of the members.
    pub(super) fn row(&self, position: usize) -> &[f64] {
        self.inverse.row(position).span(0..self.count)
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
    }

    /// Adds row `member` of the whole matrix, whose elements `entry` gives.
    pub(super) fn add(&mut self, path: Path, member: usize, entry: impl Fn(usize) -> f64) {
        let count = self.count;
        let [border, solved] = &mut self.vectors;
        let border = border.span_mut(0..count);
        let solved = solved.span_mut(0..count);
        border.iter_mut().zip(&*self.members).for_each(|(slot, &other)| *slot = entry(other));
        multiply(path, &self.inverse, border, solved);
        let pivot = 1.0 / (entry(member) - dot(border, solved)).max(1e-14 * entry(member));
        add_outer_product(path, &mut self.inverse, pivot, solved);
        for (position, value) in solved.iter().enumerate() {
            self.inverse[(position, count)] = -pivot * value;
            self.inverse[(count, position)] = -pivot * value;
        }
        self.inverse[(count, count)] = pivot;
        self.members.set(count, member);
        self.count += 1;
    }

    /// Removes the member at `position`. The last one takes its place.
    pub(super) fn remove(&mut self, path: Path, position: usize) {
        let last = self.count.saturating_sub(1);
        let pivot = self.inverse[(position, position)];
        let column = &mut *self.vectors[0];
        column.assign(self.inverse.row(position).span(0..self.count));
        column.set(position, column.at(last));
        for other in 0..last {
            let moved = self.inverse[(last, if other == position { last } else { other })];
            (self.inverse[(position, other)], self.inverse[(other, position)]) = (moved, moved);
        }
        add_outer_product(path, &mut self.inverse, -1.0 / pivot, column.span(0..last));
        self.members.set(position, self.members.at(last));
        self.count = last;
    }

    /// Writes the inverse times `vector`.
    pub(super) fn solve(&self, path: Path, vector: &[f64], solution: &mut [f64]) {
        multiply(path, &self.inverse, vector.span(0..self.count), solution.span_mut(0..self.count));
    }
}

/// Writes the leading square of the symmetric `matrix` times `vector`.
fn multiply(path: Path, matrix: &Dense, vector: &[f64], product: &mut [f64]) {
    product.fill(0.0);
    dispatch!(path, |_S| for (row, &factor) in vector.iter().enumerate() {
        add_scaled(product, factor, matrix.row(row));
    });
}

fn add_outer_product(path: Path, matrix: &mut Dense, factor: f64, vector: &[f64]) {
    dispatch!(path, |_S| for (row, &value) in vector.iter().enumerate() {
        add_scaled(matrix.row_mut(row), factor * value, vector);
    });
}
