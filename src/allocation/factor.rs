//! The Cholesky factor of a principal submatrix whose members come and go.

use crate::access::Access;
use crate::linalg::{Dense, add_scaled, dot};
use crate::workspace::Arena;
use libm::sqrt;

/// A smaller pivot, relative to its diagonal, is rounding noise.
const LEAST_PIVOT: f64 = 1e-14;

pub(super) struct Factor<'a> {
    lower: Dense<'a>,
    members: &'a mut [usize],
    count: usize,
    rotations: &'a mut [(f64, f64)],
}

impl<'a> Factor<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        let lower = Dense::new(arena.dirty(size.saturating_mul(size)), size, size);
        Self { lower, members: arena.take(size), count: 0, rotations: arena.take(size) }
    }

    pub(super) fn members(&self) -> &[usize] {
        self.members.span(0..self.count)
    }

    /// Empties the factor, and lends its memory.
    pub(super) fn clear(&mut self) -> &mut Dense<'a> {
        self.count = 0;
        &mut self.lower
    }

    /// Appends `member`, whose row of the matrix is `entries` + `shift`, unless its pivot is below
    /// `tolerance` times its diagonal.
    pub(super) fn push(
        &mut self,
        member: usize,
        entries: &[f64],
        shift: f64,
        tolerance: f64,
    ) -> bool {
        let last = self.count;
        for j in 0..last {
            let (above, row) = self.lower.two_rows(j, last);
            let entry = entries.at(self.members.at(j)) + shift;
            row.set(j, (entry - dot(above.span(0..j), row)) / above.at(j));
        }
        let row = self.lower.row_mut(last);
        let diagonal = entries.at(member) + shift;
        let pivot = (diagonal - dot(row.span(0..last), row)).max(LEAST_PIVOT * diagonal);
        let accepted = pivot >= tolerance * diagonal;
        if accepted {
            row.set(last, sqrt(pivot));
            self.members.set(last, member);
            self.count += 1;
        }
        accepted
    }

    /// Drops the member at `position`. Each later row moves up, and Givens rotations of neighbouring
    /// columns clear what then stands above the diagonal.
    pub(super) fn remove(&mut self, position: usize) {
        self.count = self.count.saturating_sub(1);
        for i in position..self.count {
            self.members.set(i, self.members.at(i + 1));
            let (row, old) = self.lower.two_rows(i, i + 1);
            row.assign(old.span(0..position));
            let mut carried = old.at(position);
            let pairs = row.span_mut(position..i).iter_mut().zip(old.span(position + 1..i + 1));
            for ((slot, next), (cosine, sine)) in pairs.zip(self.rotations.span(position..i)) {
                (*slot, carried) = (cosine * carried + sine * next, cosine * next - sine * carried);
            }
            let next = old.at(i + 1);
            let radius = sqrt(carried * carried + next * next);
            self.rotations.set(i, (carried / radius, next / radius));
            row.set(i, radius);
        }
    }

    /// Replaces `vector`, in the members' order, by L⁻¹·`vector`.
    pub(super) fn forward(&self, vector: &mut [f64]) {
        for i in 0..self.count {
            let row = self.lower.row(i);
            vector.set(i, (vector.at(i) - dot(row.span(0..i), vector)) / row.at(i));
        }
    }

    /// Replaces `vector` by L′⁻¹·`vector`.
    pub(super) fn backward(&self, vector: &mut [f64]) {
        for i in (0..self.count).rev() {
            let row = self.lower.row(i);
            let value = vector.at(i) / row.at(i);
            vector.set(i, value);
            add_scaled(vector, -value, row.span(0..i));
        }
    }
}
