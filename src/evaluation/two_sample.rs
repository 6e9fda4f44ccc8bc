//! Baringhaus and Franz's test that two multivariate samples have one distribution.
//!
//! With D the distances between the pooled points, and w = 1/m on the first sample and −1/n on the
//! second, the statistic is −mn/(m + n)·Σᵢ<ⱼ wᵢDᵢⱼwⱼ. A bootstrap replicate only changes w. So D is
//! formed a tile at a time and applied to a whole batch of replicates, one in each vector lane.

use super::outcome::{Test, Testable, Untestable, require};
use super::sample::{ROUNDING, ensure_replicates, ensure_shape, ensure_table, table_magnitude};
use crate::access::Access;
use crate::distribution::{Random, tail_count};
use crate::error::{Result, ensure_length};
use crate::linalg::select;
use crate::simd::{Block, Isa, LANES, Lanes, Path, dispatch, flat, flat_mut};
use crate::workspace::{Arena, Workers, quote};
use crate::{Compute, Matrix};

/// Points on each side of a tile of distances, which then fits the first-level cache.
const TILE: usize = 48;
const TILE_BLOCKS: usize = TILE / LANES;
/// Blocks of replicates that share one pass over the distances.
const BATCH_BLOCKS: usize = 16;
const BATCH: usize = BATCH_BLOCKS * LANES;

/// The options of [`baringhaus_franz`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TwoSampleOptions {
    /// Bootstrap replicates; 999 by default.
    pub replicates: usize,
    /// The seed of the bootstrap; 0 by default.
    pub seed: u64,
}

impl Default for TwoSampleOptions {
    fn default() -> Self {
        Self { replicates: 999, seed: 0 }
    }
}

/// The result of [`baringhaus_franz`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TwoSampleTest {
    /// The statistic, in the units of the samples, and its bootstrap p-value.
    pub test: Test,
    /// The 95% point of the replicates.
    pub critical_value: f64,
}

/// The workspace of [`baringhaus_franz`], in bytes, for samples with these numbers of rows.
pub fn baringhaus_franz_size(
    rows: (usize, usize),
    columns: usize,
    options: &TwoSampleOptions,
    compute: &Compute,
) -> Result<usize> {
    let layout = Layout::new(rows, columns, options)?;
    quote(Arena::measure(|arena| layout.carve(arena, compute)))
}

/// Tests that the rows of `first` and of `second` are draws from one distribution. Time grows as
/// replicates × rows², and memory as rows.
pub fn baringhaus_franz(
    first: Matrix,
    second: Matrix,
    options: &TwoSampleOptions,
    compute: &Compute,
    workspace: &mut [u8],
) -> Result<Testable<TwoSampleTest>> {
    let layout = Layout::new((first.rows(), second.rows()), first.columns(), options)?;
    ensure_length(second.columns(), first.columns(), c"the samples must have the same columns")?;
    ensure_table(&first)?;
    second.ensure_finite(c"a value of the second sample is NaN, infinite or too large")?;
    let path = compute.path()?;
    let (points, statistics, mut workers) =
        Arena::carve(workspace, |arena| layout.carve(arena, compute))?;
    let unit = table_magnitude(first).max(table_magnitude(second));
    if let Err(reason) = layout.pool([first, second], unit, flat_mut(points)) {
        return Ok(Err(reason));
    }
    workers.for_each(compute.executor, statistics, BATCH, |batch, statistics, memory| {
        let batch = Arena::carve(memory, |arena| Batch::carve(arena, &layout, batch))?;
        batch.run(path, points, statistics);
        Ok(())
    })?;
    // Replicate 0 is the sample itself.
    let observed = statistics.at(0);
    let replicates = statistics.span_mut(1..options.replicates + 1);
    let beyond = replicates.iter().filter(|value| **value >= observed * (1.0 - 1e-9)).count();
    let p_value = (beyond + 1) as f64 / (replicates.len() + 1) as f64;
    Ok(Ok(TwoSampleTest {
        test: Test { statistic: unit * observed, p_value, degrees: None },
        critical_value: unit * select(replicates, tail_count(0.95, options.replicates)),
    }))
}

struct Layout {
    rows: (usize, usize),
    columns: usize,
    /// The pooled rows, in tiles. The padding has weight zero.
    tiles: usize,
    options: TwoSampleOptions,
}

impl Layout {
    fn new(rows: (usize, usize), columns: usize, options: &TwoSampleOptions) -> Result<Self> {
        ensure_shape(rows.0, columns)?;
        ensure_shape(rows.1, columns)?;
        ensure_replicates(options.replicates)?;
        Ok(Self { rows, columns, tiles: (rows.0 + rows.1).div_ceil(TILE), options: *options })
    }

    fn carve<'a>(
        &self,
        arena: &mut Arena<'a>,
        compute: &Compute,
    ) -> (&'a mut [Block], &'a mut [f64], Workers<'a>) {
        let statistics = self.options.replicates + 1;
        let bytes_each = Arena::measure(|arena| Batch::carve(arena, self, 0));
        (
            arena.take((self.tiles * TILE_BLOCKS).saturating_mul(self.columns)),
            arena.take(statistics),
            Workers::carve(arena, compute.workers(statistics.div_ceil(BATCH)), bytes_each),
        )
    }

    /// Stores the pooled points tile by tile, and within a tile column by column.
    fn pool(&self, samples: [Matrix; 2], unit: f64, points: &mut [f64]) -> Testable<()> {
        require(self.rows.0 > 1 && self.rows.1 > 1, Untestable::TooFewDays)?;
        let mut varies = false;
        for column in 0..self.columns {
            let origin = samples[0].at(0, column);
            for (point, value) in samples.iter().flat_map(|s| s.column(column)).enumerate() {
                let value = (value - origin) / unit;
                varies |= value.abs() > ROUNDING;
                points.set((point / TILE * self.columns + column) * TILE + point % TILE, value);
            }
        }
        require(varies, Untestable::ConstantSeries)
    }
}

struct Batch<'a> {
    layout: &'a Layout,
    index: usize,
    /// By tile, then block of replicates, then point.
    weights: &'a mut [Block],
    distances: &'a mut [Block],
}

impl<'a> Batch<'a> {
    fn carve<'m: 'a>(arena: &mut Arena<'m>, layout: &'a Layout, index: usize) -> Self {
        let weights = arena.take(layout.tiles.saturating_mul(TILE * BATCH_BLOCKS));
        Self { layout, index, weights, distances: arena.dirty(TILE * TILE_BLOCKS) }
    }

    fn run(mut self, path: Path, points: &[Block], statistics: &mut [f64]) {
        (0..statistics.len()).for_each(|slot| self.draw(slot));
        let mut sums = [Block::default(); BATCH_BLOCKS];
        let used = sums.span_mut(0..statistics.len().div_ceil(LANES));
        dispatch!(path, |S| self.sum_pairs::<S>(points, used));
        let (m, n) = (self.layout.rows.0 as f64, self.layout.rows.1 as f64);
        for (statistic, sum) in statistics.iter_mut().zip(flat(&sums)) {
            *statistic = (-sum * m * n / (m + n)).max(0.0);
        }
    }

    /// Draws both samples from the pool, with replacement.
    fn draw(&mut self, slot: usize) {
        let replicate = self.index * BATCH + slot;
        let (m, n) = self.layout.rows;
        let mut random = Random::new(self.layout.options.seed, replicate as u64);
        let weights = flat_mut(self.weights);
        for row in 0..m + n {
            let point = if replicate == 0 { row } else { random.index(m + n) };
            let block = (point / TILE * BATCH_BLOCKS + slot / LANES) * TILE + point % TILE;
            let weight = if row < m { 1.0 / m as f64 } else { -1.0 / n as f64 };
            weights.add_at(block * LANES + slot % LANES, weight);
        }
    }

    /// Adds Σᵢ<ⱼ wᵢDᵢⱼwⱼ to each replicate's lane of `sums`.
    #[inline(always)]
    fn sum_pairs<S: Isa>(&mut self, points: &[Block], sums: &mut [Block]) {
        let tile_points = |tile: usize| points.row(tile, self.layout.columns * TILE_BLOCKS);
        for down in 0..self.layout.tiles {
            for across in 0..down + 1 {
                fill_distances::<S>(flat(tile_points(down)), tile_points(across), self.distances);
                // A tile on the diagonal holds each of its pairs twice.
                let share = if across == down { 0.5 } else { 1.0 };
                for (block, sum) in sums.iter_mut().enumerate() {
                    let left = self.weights.row(down * BATCH_BLOCKS + block, TILE);
                    let right = self.weights.row(across * BATCH_BLOCKS + block, TILE);
                    let form = if S::REGISTERS >= 32 {
                        bilinear::<S, 8>(left, flat(self.distances), right)
                    } else {
                        bilinear::<S, 4>(left, flat(self.distances), right)
                    };
                    (Lanes::load(sum) + form * share).store(sum);
                }
            }
        }
    }
}

#[inline(always)]
fn fill_distances<S: Isa>(down: &[f64], across: &[Block], distances: &mut [Block]) {
    let down = down.as_chunks::<TILE>().0;
    let across = across.as_chunks::<TILE_BLOCKS>().0;
    for (point, row) in distances.as_chunks_mut::<TILE_BLOCKS>().0.iter_mut().enumerate() {
        let mut squares = [Lanes::<S>::zero(); TILE_BLOCKS];
        for (down, across) in down.iter().zip(across) {
            let coordinate = Lanes::splat(down.at(point));
            for (square, others) in squares.iter_mut().zip(across) {
                let gap = Lanes::load(others) - coordinate;
                *square = gap.mul_add(gap, *square);
            }
        }
        for (slot, square) in row.iter_mut().zip(squares) {
            square.sqrt().store(slot);
        }
    }
}

/// left′·D·right in each lane, `ROWS` rows of D at a time.
#[inline(always)]
fn bilinear<S: Isa, const ROWS: usize>(
    left: &[Block],
    distances: &[f64],
    right: &[Block],
) -> Lanes<S> {
    let mut total = Lanes::zero();
    let strips = distances.as_chunks::<TILE>().0.as_chunks::<ROWS>().0;
    for (strip, left) in strips.iter().zip(left.as_chunks::<ROWS>().0) {
        let mut products = [Lanes::<S>::zero(); ROWS];
        for (point, weight) in (0..TILE).zip(right) {
            let weight = Lanes::load(weight);
            for (product, row) in products.iter_mut().zip(strip) {
                *product = weight.mul_add(Lanes::splat(row.at(point)), *product);
            }
        }
        for (product, weight) in products.into_iter().zip(left) {
            total = product.mul_add(Lanes::load(weight), total);
        }
    }
    total
}
