//! A day on which some assets have no return.
//!
//! Their part of zz′ is replaced by its expectation given the residuals that were seen: ẑẑ′ plus the
//! conditional covariance. That sum is positive semi-definite, so Q stays positive definite; the
//! unconditional expectation R, mixed with seen products, would not be.
//!
//! Both come from eliminating the seen assets from a copy of Q, last first, so that what is left to
//! update is always the top of each panel.

use super::{Panels, Tracker};
use crate::access::Access;
use crate::simd::{Block, Isa, LANES, Lanes, flat, flat_mut};
use core::ops::Range;

/// A seen asset with less than this share of its own variance adds nothing to the others.
const REDUNDANT: f64 = 1e-10;
/// The assets that one pass over a large matrix eliminates.
const BATCH: usize = 4;
/// Up to this many assets it takes them singly, which spares a microcontroller's RAM.
const FEW: usize = 16;

fn batch_size(panels: Panels) -> usize {
    if panels.assets > FEW { BATCH } else { 1 }
}

/// The blocks of scratch for a halt among so many assets.
pub(crate) fn halt_scratch(assets: usize) -> usize {
    let panels = Panels { assets };
    panels.len() + batch_size(panels) * panels.groups()
}

struct Elimination<'e> {
    panels: Panels,
    /// Positive for a missing asset.
    missing: &'e [f64],
    /// From the first of them to the last.
    span: Range<usize>,
    /// What is left of Q. In the place of its diagonal's copy is what the assets eliminated so far
    /// predict of each √Qᵢᵢ·zᵢ.
    matrix: &'e mut [Block],
    /// The columns of the root that have yet to be taken out of the matrix.
    columns: &'e mut [Block],
    waiting: usize,
}

impl Elimination<'_> {
    /// Eliminates an asset whose √Qᵢᵢ·zᵢ is `value`, unless less than `floor` of its variance is left.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn pivot<S: Isa>(&mut self, asset: usize, value: f64, floor: f64) {
        let panels = self.panels;
        let groups = self.panels.groups();
        let (earlier, column) = self.columns.cut_mut(self.waiting * groups);
        let column = column.span_mut(0..groups);
        for (group, slot) in column.iter_mut().enumerate() {
            *slot = if group * LANES <= asset {
                self.matrix.at(panels.row_block(asset, group))
            } else {
                Block::default()
            };
        }
        flat_mut(column).span_mut(asset + 1..(asset + 1).next_multiple_of(LANES)).fill(0.0);
        for later in (self.span.start.max(asset + 1)..self.span.end)
            .filter(|&later| self.missing.at(later) > 0.0)
        {
            flat_mut(column).set(later, panels.get(self.matrix, later, asset));
        }
        for other in earlier.chunks(groups.max(1)) {
            subtract::<S>(column, flat(other).at(asset), other);
        }
        let variance = flat(column).at(asset);
        if variance > floor {
            let scale = 1.0 / libm::sqrt(variance);
            column.iter_mut().for_each(
                #[inline(always)]
                |slot| (Lanes::<S>::load(slot) * scale).store(slot),
            );
            let surprise = (value - flat(self.matrix).at(asset)) * scale;
            subtract::<S>(self.matrix, -surprise, column);
            self.waiting += 1;
        }
    }

    /// Takes the waiting columns out of the rows before `end`, and out of the later missing ones.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn flush<S: Isa>(&mut self, end: usize) {
        let panels = self.panels;
        let groups = self.panels.groups();
        let waiting = core::mem::take(&mut self.waiting);
        // The same operations in the same order, with the columns in registers.
        let is_batched = waiting == BATCH && cfg!(not(target_os = "none"));
        if is_batched {
            self.flush_batch::<S>(end);
        }
        let later =
            (self.span.start.max(end)..self.span.end).filter(|&row| self.missing.at(row) > 0.0);
        for row in (0..if is_batched { 0 } else { end }).chain(later) {
            for column in self.columns.chunks(groups.max(1)).take(waiting) {
                for (group, block) in column.iter().enumerate().take(row / LANES + 1) {
                    let index = panels.row_block(row, group);
                    subtract::<S>(
                        self.matrix.span_mut(index..index + 1),
                        flat(column).at(row),
                        core::slice::from_ref(block),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn flush_batch<S: Isa>(&mut self, end: usize) {
        let groups = self.panels.groups();
        let columns: [&[Block]; BATCH] =
            core::array::from_fn(|index| self.columns.row(index, groups));
        for group in 0..end.div_ceil(LANES) {
            let [a, b, c, d] = columns.map(|column| flat(column).span(group * LANES..end));
            let lanes = [0, 1, 2, 3].map(
                #[inline(always)]
                |index| Lanes::<S>::at(columns.at(index), group),
            );
            let rows = self.matrix.span_mut(self.panels.panel(group)).iter_mut();
            for ((((slot, &a), &b), &c), &d) in rows.zip(a).zip(b).zip(c).zip(d) {
                (Lanes::load(slot) - lanes[0] * a - lanes[1] * b - lanes[2] * c - lanes[3] * d)
                    .store(slot);
            }
        }
    }
}

/// `target −= factor · source`.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn subtract<S: Isa>(target: &mut [Block], factor: f64, source: &[Block]) {
    for (slot, source) in target.iter_mut().zip(source) {
        (Lanes::<S>::load(slot) - Lanes::load(source) * factor).store(slot);
    }
}

impl Tracker<'_> {
    /// [`advance`](Self::advance) where `missing` is positive for some assets, whose `residuals` are
    /// ignored. `scratch` has [`halt_scratch`] blocks.
    #[inline(always)]
    pub(crate) fn advance_partly<S: Isa>(
        &mut self,
        residuals: &mut [Block],
        missing: &[f64],
        scratch: &mut [Block],
    ) {
        let (matrix, columns) = scratch.cut_mut(self.panels.len());
        let flags = missing.span(0..self.panels.assets);
        let first = flags.iter().position(|flag| *flag > 0.0).unwrap_or(0);
        let span = first..flags.iter().rposition(|flag| *flag > 0.0).map_or(0, |last| last + 1);
        let elimination =
            Elimination { panels: self.panels, missing, span, matrix, columns, waiting: 0 };
        self.impute::<S>(flat_mut(residuals), elimination);
        self.advance::<S>(residuals);
        self.add_uncertainty(missing, scratch);
        self.settle::<S>();
    }

    /// Fills in the missing `residuals`. It leaves their conditional covariance in the matrix, and in
    /// the place of its diagonal's copy, what turns that into the covariance of their drivers.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn impute<S: Isa>(&self, residuals: &mut [f64], mut work: Elimination) {
        let panels = self.panels;
        let missing = work.missing;
        let scales = flat(self.scales());
        work.matrix.assign(self.matrix());
        work.matrix.span_mut(0..panels.groups()).fill(Block::default());
        for asset in (0..panels.assets).rev() {
            if missing.at(asset) <= 0.0 {
                let floor = REDUNDANT * flat(self.matrix()).at(asset);
                work.pivot::<S>(asset, residuals.at(asset) / scales.at(asset), floor);
            }
            if work.waiting == batch_size(panels) || asset == 0 {
                work.flush::<S>(asset);
            }
        }
        for (asset, slot) in flat_mut(work.matrix).iter_mut().enumerate().take(panels.assets) {
            if missing.at(asset) > 0.0 {
                residuals.set(asset, *slot * scales.at(asset));
                *slot = if self.parameters.is_corrected() { 1.0 } else { scales.at(asset) };
            }
        }
    }

    /// After the step with the imputed residuals: adds their covariance.
    #[inline(never)]
    fn add_uncertainty(&mut self, missing: &[f64], left: &[Block]) {
        let panels = self.panels;
        let is_missing = |asset: &usize| missing.at(*asset) > 0.0;
        for i in (0..panels.assets).filter(is_missing) {
            for j in (0..=i).filter(is_missing) {
                let conditional = panels.get(left, i, j);
                let covariance = if i == j { conditional.max(0.0) } else { conditional };
                self.add_product(i, j, covariance * flat(left).at(i) * flat(left).at(j));
            }
        }
    }

    /// Adds to one element of the zz′ that the last step took in.
    #[inline(always)]
    pub(super) fn add_product(&mut self, i: usize, j: usize, product: f64) {
        let panels = self.panels;
        let parameters = &self.parameters;
        for lag in 0..parameters.lags() {
            let weight = parameters.news_weight(lag);
            let matrix = self.pending.row_mut(lag, panels.len());
            panels.set(matrix, i, j, panels.get(matrix, i, j) + weight * product);
        }
    }
}
