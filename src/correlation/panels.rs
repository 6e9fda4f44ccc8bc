//! The storage of a symmetric matrix, in which a day's update is one pass over whole vectors.
//!
//! First comes a copy of the diagonal. Then, for each group of eight columns, a *panel* with one
//! block for each row from the group's first on down, padded to whole squares of eight rows. Its top
//! square is stored in full.

use crate::access::Access;
use crate::linalg::Dense;
use crate::simd::{Block, LANES, blocks_for, flat, flat_mut};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Panels {
    pub(crate) assets: usize,
}

impl Panels {
    /// The groups of columns, which is also the length of the diagonal's copy.
    #[inline(always)]
    pub(crate) fn groups(self) -> usize {
        blocks_for(self.assets)
    }

    #[inline(always)]
    fn start(self, group: usize) -> usize {
        self.groups() + LANES * (group * self.groups() - group * group.saturating_sub(1) / 2)
    }

    /// The blocks of a matrix.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.start(self.groups())
    }

    /// The blocks of one panel, without its padding.
    #[inline(always)]
    pub(crate) fn panel(self, group: usize) -> core::ops::Range<usize> {
        self.start(group)..self.start(group) + self.assets - group * LANES
    }

    /// The block of a row in one panel, which must not start after it.
    #[inline(always)]
    pub(crate) fn row_block(self, row: usize, group: usize) -> usize {
        self.start(group) + row - group * LANES
    }

    #[inline(always)]
    pub(crate) fn last_row(self, group: usize) -> usize {
        self.row_block(self.assets - 1, group)
    }

    #[inline(always)]
    fn offset(self, row: usize, column: usize) -> usize {
        self.row_block(row, column / LANES) * LANES + column % LANES
    }

    #[inline(always)]
    pub(crate) fn get(self, matrix: &[Block], i: usize, j: usize) -> f64 {
        flat(matrix).at(self.offset(i.max(j), i.min(j)))
    }

    /// Sets every copy of elements (i, j) and (j, i).
    #[inline]
    pub(crate) fn set(self, matrix: &mut [Block], i: usize, j: usize, value: f64) {
        let row = i.max(j);
        let column = i.min(j);
        let matrix = flat_mut(matrix);
        matrix.set(self.offset(row, column), value);
        if row == column {
            matrix.set(row, value);
        } else if row / LANES == column / LANES {
            matrix.set(self.offset(column, row), value);
        }
    }

    /// The pairs (i, j) with j ≤ i, row by row.
    pub(crate) fn lower(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.assets).flat_map(|i| (0..=i).map(move |j| (i, j)))
    }

    pub(crate) fn to_dense(self, matrix: &[Block], dense: &mut Dense) {
        self.lower().for_each(|(i, j)| dense[(i, j)] = self.get(matrix, i, j));
        dense.mirror_lower();
    }
}
