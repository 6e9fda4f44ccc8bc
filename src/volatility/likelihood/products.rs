//! Σ u·d′ over the days, the bulk of the Hessian.
//!
//! Its sums and the recursion's tangents do not fit in the registers together. So the recursion
//! writes u and d for a few steps, and they are then multiplied in tiles.

use crate::access::Access;
use crate::linalg::Dense;
use crate::simd::{Block, Isa, LANES, Lanes, Numeric, for_each_index, lane_sums, outline};

/// The steps that are written at a time: few enough to stay in the first-level cache. It sets the order
/// of the sums, so the portable path has the same on every platform: what fits a small device's stack.
#[inline(always)]
pub(super) const fn batch(is_fused: bool) -> usize {
    if is_fused && cfg!(not(target_os = "none")) { 32 } else { 4 }
}

/// The blocks that [`Products`] takes for so many parameters besides ν.
pub(super) const fn scratch_size(parameters: usize, is_fused: bool) -> usize {
    (2 * parameters + 1) * batch(is_fused) + (parameters + 1) * parameters
}

/// A *factor* is one parameter's u or d at each step of a batch.
pub(super) struct Products<'a> {
    /// Every u, and then that of ν.
    pub(super) left: &'a mut [Block],
    /// Every d.
    pub(super) right: &'a mut [Block],
    /// By rows, for the parameters that the model has.
    pub(super) sums: &'a mut [Block],
}

/// Which products a model needs.
#[derive(Clone, Copy)]
pub(super) struct Selection<'s> {
    /// The factor of each parameter.
    pub(super) places: &'s [usize],
    /// How many of them have a d: all but ν.
    pub(super) columns: usize,
    /// Whether the lower triangle is enough.
    pub(super) is_symmetric: bool,
}

impl<'a> Products<'a> {
    /// For a shape of `size` parameters, with the sums at zero.
    #[inline(always)]
    pub(super) fn new<V: Numeric>(
        scratch: &'a mut [Block],
        size: usize,
        selection: Selection,
    ) -> Option<Self> {
        let (left, rest) = scratch.split_at_mut_checked((size + 1) * batch(V::Isa::FUSED))?;
        let (right, rest) = rest.split_at_mut_checked(size * batch(V::Isa::FUSED))?;
        let sums = rest.get_mut(..selection.places.len() * selection.columns)?;
        sums.fill(Block::default());
        Some(Self { left, right, sums })
    }

    /// Adds the first `steps` of the batch, two rows at a time. All shapes share this function.
    #[inline(always)]
    pub(super) fn add<V: Numeric>(&mut self, selection: Selection, steps: usize) {
        outline!(V::Isa, {
            let Selection { places, columns, is_symmetric } = selection;
            let width = |end: usize| if is_symmetric { columns.min(end) } else { columns };
            for row in (places.len() % 2..places.len()).step_by(2) {
                self.add_rows::<V, 2>(selection, row, width(row + 2), steps);
            }
            if places.len() % 2 == 1 {
                self.add_rows::<V, 1>(selection, 0, width(1), steps);
            }
        });
    }

    #[inline(always)]
    fn add_rows<V: Numeric, const R: usize>(
        &mut self,
        selection: Selection,
        row: usize,
        width: usize,
        steps: usize,
    ) {
        let widest = V::Isa::REGISTERS / 4;
        for column in (0..width).step_by(widest) {
            macro_rules! tile {
                ($($columns:literal)*) => {
                    match widest.min(width - column) {
                        $($columns if const { $columns <= V::Isa::REGISTERS / 4 } => {
                            self.add_tile::<V, R, $columns>(selection, row, column, steps)
                        })*
                        _ => None,
                    }
                };
            }
            tile!(1 2 3 4 5 6 7 8);
        }
    }

    #[inline(always)]
    fn add_tile<V: Numeric, const R: usize, const C: usize>(
        &mut self,
        Selection { places, columns, .. }: Selection,
        row: usize,
        column: usize,
        steps: usize,
    ) -> Option<()> {
        let left = pick::<V, R>(self.left, places.get(row..)?)?;
        let right = pick::<V, C>(self.right, places.get(column..)?)?;
        let mut tile = [[V::zero(); C]; R];
        for step in 0..steps.min(batch(V::Isa::FUSED)) {
            for (sums, u) in tile.iter_mut().zip(left) {
                for (sum, d) in sums.iter_mut().zip(right) {
                    *sum = V::at(u, step).mul_add(V::at(d, step), *sum);
                }
            }
        }
        for (row, sums) in (row..).zip(tile) {
            let slots = self.sums.get_mut(row * columns + column..)?.first_chunk_mut::<C>()?;
            for (slot, sum) in slots.iter_mut().zip(sums) {
                (V::load(slot) + sum).store(slot);
            }
        }
        Some(())
    }

    /// Writes the sums plus their transpose. ν has no column to add.
    #[inline(always)]
    pub(super) fn write<V: Numeric>(&self, selection: Selection, hessian: &mut Dense) {
        outline!(V::Isa, self.write_rows::<V>(selection, hessian));
    }

    #[inline(always)]
    fn write_rows<V: Numeric>(&self, selection: Selection, hessian: &mut Dense) {
        let Selection { places, columns, is_symmetric } = selection;
        for i in 0..places.len() {
            let count = columns.min(i + 1);
            let row = self.sums.row(i, columns).span(0..count);
            for (group, sums) in row.chunks(LANES).enumerate() {
                let mut entries = [Lanes::zero(); LANES];
                for_each_index!(lane in 0..sums.len(), LANES, {
                    let mut sum = V::at(sums, lane);
                    if i < columns {
                        let mirror = (group * LANES + lane) * columns + i;
                        sum += if is_symmetric { sum } else { V::at(self.sums, mirror) };
                    }
                    entries.set(lane, sum.folded());
                });
                let totals = lane_sums(entries).block();
                for_each_index!(lane in 0..sums.len(), LANES, {
                    let j = group * LANES + lane;
                    (hessian[(i, j)], hessian[(j, i)]) = (totals.0.at(lane), totals.0.at(lane));
                });
            }
        }
    }
}

/// The factors at the first `COUNT` places.
#[inline(always)]
fn pick<'f, V: Numeric, const COUNT: usize>(
    factors: &'f [Block],
    places: &[usize],
) -> Option<[&'f [Block]; COUNT]> {
    let length = batch(V::Isa::FUSED);
    let mut picked = [factors; COUNT];
    for (slot, place) in picked.iter_mut().zip(places.first_chunk::<COUNT>()?) {
        *slot = factors.get(place * length..)?.get(..length)?;
    }
    Some(picked)
}
