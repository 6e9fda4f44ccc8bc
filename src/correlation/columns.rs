//! A series for each asset, such as the standardised residuals.

use crate::access::Access;
use crate::linalg::Matrix;
use crate::simd::{
    Block, Isa, LANES, Lanes, Path, blocks_for, dispatch, flat, flat_mut, transpose,
};
use crate::workspace::Arena;

/// Each series is contiguous, and padded with zeros to whole blocks of days.
pub(crate) struct Columns<'a> {
    pub(crate) blocks: &'a mut [Block],
    pub(crate) count: usize,
    pub(crate) days: usize,
}

impl<'a> Columns<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, days: usize, count: usize) -> Self {
        let mut columns = Self { blocks: &mut [], count, days };
        let stride = columns.stride();
        columns.blocks = arena.dirty(stride.saturating_mul(count));
        for column in columns.blocks.chunks_mut(stride.max(1)) {
            column.iter_mut().skip(days / LANES).for_each(|block| *block = Block::default());
        }
        columns
    }

    /// Odd, so that the series do not compete for the same cache sets.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        blocks_for(self.days) | 1
    }

    #[inline(always)]
    pub(crate) fn column(&self, index: usize) -> &[Block] {
        self.blocks.row(index, self.stride())
    }

    #[inline(always)]
    pub(crate) fn series(&self, index: usize) -> &[f64] {
        flat(self.column(index)).span(0..self.days)
    }

    #[inline(always)]
    pub(crate) fn series_mut(&mut self, index: usize) -> &mut [f64] {
        let stride = self.stride();
        flat_mut(self.blocks.row_mut(index, stride)).span_mut(0..self.days)
    }

    /// Eight days of one series; zeros if there is no such series.
    #[inline(always)]
    pub(crate) fn block(&self, index: usize, block: usize) -> &Block {
        const ZERO: &Block = &Block::splat(0.0);
        self.blocks.get(index * self.stride() + block).unwrap_or(ZERO)
    }

    /// For each of eight days, eight series from `first` on in the lanes.
    #[inline(always)]
    pub(crate) fn across<S: Isa>(&self, first: usize, block: usize) -> [Lanes<S>; LANES] {
        self.across_every(1, first, block)
    }

    /// The same for the series `first`, `first + step`, …
    #[inline(always)]
    pub(super) fn across_every<S: Isa>(
        &self,
        step: usize,
        first: usize,
        block: usize,
    ) -> [Lanes<S>; LANES] {
        let mut series = [Lanes::zero(); LANES];
        for (offset, slot) in series.iter_mut().enumerate() {
            *slot = Lanes::load(self.block(first + offset * step, block));
        }
        transpose(series)
    }

    /// Days by series.
    pub(crate) fn matrix(&self) -> Matrix<'_> {
        let strides = (1, self.stride() * LANES);
        Matrix::strided(flat(self.blocks), (self.days, self.count), strides)
            .unwrap_or(Matrix::from_column(&[]))
    }
}

/// The mean products of `series` with each of four `others`; with `negative`, of their negative parts.
pub(super) fn mean_products(
    path: Path,
    series: &[Block],
    others: [&[Block]; 4],
    days: usize,
    negative: bool,
) -> [f64; 4] {
    #[inline(always)]
    fn sums<S: Isa>(
        series: &[Block],
        [a, b, c, d]: [&[Block]; 4],
        ceiling: Option<Lanes<S>>,
    ) -> [f64; 4] {
        let mut sums = [Lanes::<S>::zero(); 4];
        for ((((own, a), b), c), d) in series.iter().zip(a).zip(b).zip(c).zip(d) {
            let mut values =
                [Lanes::load(own), Lanes::load(a), Lanes::load(b), Lanes::load(c), Lanes::load(d)];
            if let Some(ceiling) = ceiling {
                for value in &mut values {
                    *value = value.at_most(ceiling);
                }
            }
            let [own, others @ ..] = values;
            for (sum, other) in sums.iter_mut().zip(others) {
                *sum = own.mul_add(other, *sum);
            }
        }
        [sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()]
    }
    dispatch!(path, |S| sums::<S>(series, others, negative.then_some(Lanes::zero())))
        .map(|sum| sum / days as f64)
}
