//! The Cholesky factors of eight matrices at once.

use super::tiles::{
    factorise, invert_factor, multiply, solve, square_inverse, tile_side, with_side,
};
use crate::access::Access;
use crate::simd::{Block, Isa, Lanes, LogSum, Path, Vector, dispatch};
use crate::workspace::Arena;

pub(crate) struct Factors<'a> {
    assets: usize,
    side: usize,
    pub(super) blocks: &'a mut [Block],
    /// Element (i, j ≤ i) stands at the sum of these.
    pub(super) row_offsets: &'a mut [usize],
    pub(super) column_offsets: &'a mut [usize],
}

impl<'a> Factors<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, path: Path, assets: usize) -> Self {
        let side = tile_side(assets, dispatch!(path, |S| S::REGISTERS));
        // Sized for the widest tile, so that a quoted size holds on every machine.
        let capacity = Self::capacity(assets);
        let row_offsets = arena.take(capacity);
        let column_offsets = arena.take(capacity);
        for (index, (row, column)) in row_offsets.iter_mut().zip(&mut *column_offsets).enumerate() {
            let (tile, within) = (index / side.max(1), index % side.max(1));
            (*row, *column) =
                (tile * (tile + 1) / 2 * side * side + within * side, tile * side * side + within);
        }
        let blocks = arena.dirty(capacity.saturating_mul(capacity + 5) / 2);
        Self { assets, side, blocks, row_offsets, column_offsets }
    }

    /// The length of a buffer that can serve as a vector.
    pub(crate) fn capacity(assets: usize) -> usize {
        assets + 4
    }

    /// The length of a vector, which has zeros after the last asset.
    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.assets.next_multiple_of(self.side.max(1))
    }

    #[inline(always)]
    pub(super) fn index(&self, row: usize, column: usize) -> usize {
        self.row_offsets.at(row) + self.column_offsets.at(column)
    }

    /// Element (row, column ≤ row) of every matrix.
    #[inline(always)]
    pub(crate) fn get<S: Isa>(&self, row: usize, column: usize) -> Lanes<S> {
        Lanes::at(self.blocks, self.index(row, column))
    }

    #[inline(always)]
    pub(crate) fn set<S: Isa>(&mut self, row: usize, column: usize, value: Lanes<S>) {
        let index = self.index(row, column);
        value.put(self.blocks, index);
    }

    pub(crate) fn set_block(&mut self, row: usize, column: usize, value: Block) {
        self.blocks.set(self.index(row, column), value);
    }

    /// Writes elements (row, first…) from one vector of eight columns for each matrix.
    #[inline(always)]
    pub(crate) fn set_row<S: Isa>(&mut self, row: usize, first: usize, matrices: [Lanes<S>; 8]) {
        let start = self.row_offsets.at(row);
        let columns = self.column_offsets.span(first..row + 1);
        let elements = crate::simd::transpose(matrices);
        crate::simd::for_each_index!(offset in 0..columns.len(), 8, {
            elements.at(offset).put(self.blocks, start + columns.at(offset));
        });
    }

    /// The reverse of [`set_row`](Self::set_row), with zeros right of the diagonal.
    #[inline(always)]
    pub(super) fn get_row<S: Isa>(&self, row: usize, first: usize) -> [Lanes<S>; 8] {
        let start = self.row_offsets.at(row);
        let columns = self.column_offsets.span(first..row + 1);
        let mut elements = [Lanes::zero(); 8];
        crate::simd::for_each_index!(offset in 0..columns.len(), 8, {
            elements.set(offset, Lanes::at(self.blocks, start + columns.at(offset)));
        });
        crate::simd::transpose(elements)
    }

    /// Once the lower triangles are set: factorises them, and returns their log determinants.
    #[inline(always)]
    pub(crate) fn factorise<S: Isa>(&mut self) -> Lanes<S> {
        let mut pivots = LogSum::<Lanes<S>>::new();
        self.factorise_with::<S, Lanes<S>>(
            #[inline(always)]
            |product| pivots.push(product),
        );
        pivots.total()
    }

    /// The same in either precision. `pivots` receives the factors of the determinants.
    #[inline(always)]
    pub(super) fn factorise_with<S: Isa, V: Vector>(&mut self, pivots: impl FnMut(V)) {
        for row in self.assets..self.size() {
            for column in 0..=row {
                let index = self.index(row, column);
                V::splat(f64::from(row == column)).put(self.blocks, index);
            }
        }
        let rows = self.size() / self.side.max(1);
        with_side!(S, self.side, factorise::<V>(self.blocks, rows, pivots));
    }

    /// Replaces `vector` by L⁻¹·`vector`, and returns its squared length.
    #[inline(always)]
    pub(super) fn solve<S: Isa, V: Vector>(&mut self, vector: &mut [Block]) -> V {
        let vector = vector.span_mut(0..self.size());
        V::load(&with_side!(S, self.side, solve::<V>(self.blocks, vector)))
    }

    /// Replaces `vector` by L·`vector`.
    #[inline(always)]
    pub(crate) fn multiply<S: Isa>(&mut self, vector: &mut [Block]) {
        let vector = vector.span_mut(0..self.size());
        with_side!(S, self.side, multiply::<Lanes<S>>(self.blocks, vector));
    }

    /// Replaces L by W = L⁻¹, and `vector` by W′·`vector`.
    #[inline(always)]
    pub(super) fn invert<S: Isa, V: Vector>(&mut self, vector: &mut [Block]) {
        let vector = vector.span_mut(0..self.size());
        with_side!(S, self.side, invert_factor::<V>(self.blocks, vector));
    }

    /// Replaces W by W′W − weight·vv′.
    #[inline(always)]
    pub(super) fn square<S: Isa, V: Vector>(&mut self, v: &[Block], weight: V) {
        let v = v.span(0..self.size());
        let mut weights = Block::default();
        weight.store(&mut weights);
        with_side!(S, self.side, square_inverse::<V>(self.blocks, v, &weights));
    }
}
