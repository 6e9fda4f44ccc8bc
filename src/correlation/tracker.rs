//! The running correlation recursion. Filtering, streaming and simulating all take this step.
//! It fuses no operation, so its bits are the same on every platform.

use super::{CorrelationParameters, Dynamics, Panels, Targets};
use crate::access::Access;
use crate::simd::{Block, Isa, LANES, Lanes, Path, dispatch, flat, flat_mut};
use crate::workspace::Arena;

/// The least weight of the target, as a share of a. It keeps an integrated Q positive definite through any calm.
const MIN_TARGET_WEIGHT: f64 = 1e-12;
/// Residuals below this count as zero, and no intercept is smaller: nothing decays into subnormals.
const TINY: f64 = 1e-100;
/// No driver exceeds this, so that Q stays finite whatever is fed in.
const HUGE: f64 = 1e60;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TrackerShape {
    /// Zero when there is no correlation model.
    pub(crate) assets: usize,
    /// At least one.
    pub(crate) lags: usize,
    pub(crate) asymmetric: bool,
}

impl TrackerShape {
    pub(crate) fn new(assets: usize, dynamics: Dynamics, lags: usize) -> Self {
        let assets = if dynamics == Dynamics::None { 0 } else { assets };
        Self { assets, lags: lags.max(1), asymmetric: dynamics == Dynamics::Asymmetric }
    }
}

pub(crate) struct Tracker<'a> {
    pub(crate) panels: Panels,
    pub(crate) parameters: CorrelationParameters,
    /// √a for a first-order model without asymmetry, whose update is then one product a day.
    root_shock: Option<f64>,
    pub(crate) target: &'a mut [Block],
    pub(crate) negative: &'a mut [Block],
    pub(crate) intercept: &'a mut [Block],
    /// Tomorrow's Q, then the known parts of the following days'.
    pub(crate) pending: &'a mut [Block],
    /// 1/√Qᵢᵢ.
    scales: &'a mut [Block],
}

impl<'a> Tracker<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, shape: TrackerShape) -> Self {
        let panels = Panels { assets: shape.assets };
        Self {
            panels,
            parameters: CorrelationParameters::fixed(Dynamics::None),
            root_shock: None,
            target: arena.take(panels.len()),
            negative: arena.take(if shape.asymmetric { panels.len() } else { 0 }),
            intercept: arena.take(panels.len()),
            pending: arena.take(panels.len().saturating_mul(shape.lags)),
            scales: arena.take(panels.groups()),
        }
    }

    /// Becomes a copy of a tracker of the same shape.
    pub(crate) fn copy_from(&mut self, other: &Tracker) {
        (self.parameters, self.root_shock) = (other.parameters, other.root_shock);
        self.target.assign(other.target);
        self.negative.assign(other.negative);
        self.intercept.assign(other.intercept);
        self.pending.assign(other.pending);
        self.scales.assign(other.scales);
    }

    /// Takes `parameters`, once the targets are in place.
    pub(crate) fn configure(&mut self, parameters: &CorrelationParameters) {
        self.parameters = *parameters;
        let first_order = self.pending.len() == self.target.len() && self.negative.is_empty();
        self.root_shock = first_order.then(|| libm::sqrt(parameters.a.sum()));
        let weight = (1.0 - parameters.persistence()).max(MIN_TARGET_WEIGHT * parameters.a.sum());
        for (index, (slot, target)) in
            flat_mut(self.intercept).iter_mut().zip(flat(self.target)).enumerate()
        {
            let value = weight * target
                - flat(self.negative).get(index).map_or(0.0, |negative| parameters.g * negative);
            *slot = if value.abs() < TINY { TINY } else { value };
        }
    }

    /// Takes a fit's targets and parameters, and stands before the first day.
    pub(crate) fn start(
        &mut self,
        targets: &Targets,
        parameters: &CorrelationParameters,
        path: Path,
    ) {
        self.target.assign(targets.target);
        self.negative.assign(targets.negative);
        self.configure(parameters);
        self.rewind();
        dispatch!(path, |S| self.settle::<S>());
    }

    /// Goes back to before the first day, where Q and every earlier zz′ equal the target.
    /// [`settle`](Self::settle) must follow.
    pub(crate) fn rewind(&mut self) {
        for (lag, matrix) in self.pending.chunks_mut(self.target.len().max(1)).enumerate() {
            let share = self.parameters.pending_share(lag);
            flat_mut(matrix)
                .iter_mut()
                .zip(flat(self.target))
                .for_each(|(slot, target)| *slot = share * target);
        }
    }

    /// Tomorrow's Q.
    #[inline(always)]
    pub(crate) fn matrix(&self) -> &[Block] {
        self.pending.span(0..self.target.len())
    }

    #[inline(always)]
    pub(crate) fn scales(&self) -> &[Block] {
        self.scales
    }

    /// Tomorrow's correlation.
    #[inline]
    pub(crate) fn correlation(&self, i: usize, j: usize) -> f64 {
        if i == j || self.target.is_empty() {
            return f64::from(i == j);
        }
        let scales = flat(self.scales);
        crate::access::clamp(
            self.panels.get(self.matrix(), i, j) * (scales.at(i) * scales.at(j)),
            -1.0,
            1.0,
        )
    }

    /// Derives the scales from Q.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn settle<S: Isa>(&mut self) {
        for (scale, diagonal) in self.scales.iter_mut().zip(&*self.pending) {
            Lanes::<S>::load(diagonal)
                .at_least(Lanes::splat(0.01 * TINY))
                .inverse_sqrt()
                .store(scale);
        }
    }

    /// Takes in a day's standardised residuals, and overwrites them.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn advance<S: Isa>(&mut self, residuals: &mut [Block]) {
        if self.parameters.lags() == 0 {
            return;
        }
        if let Some(root_shock) = self.root_shock {
            return self.advance_first_order::<S>(residuals, root_shock);
        }
        let corrected = self.parameters.is_corrected();
        for ((slot, scale), diagonal) in residuals.iter_mut().zip(&*self.scales).zip(&*self.pending)
        {
            driver::<S>(slot, corrected.then_some((diagonal, scale))).store(slot);
        }
        self.advance_any::<S>(residuals);
        self.settle::<S>();
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_first_order<S: Isa>(&mut self, residuals: &mut [Block], root_shock: f64) {
        let (memory, corrected) =
            (Lanes::<S>::splat(self.parameters.b.or_zero(0)), self.parameters.is_corrected());
        let (diagonal, entries) = self.pending.cut_mut(self.scales.len());
        let (diagonal_intercepts, intercepts) = self.intercept.cut_mut(self.scales.len());
        // The diagonal goes first, so that its square roots overlap the long pass.
        for (((entry, intercept), scale), slot) in diagonal
            .iter_mut()
            .zip(&*diagonal_intercepts)
            .zip(&mut *self.scales)
            .zip(&mut *residuals)
        {
            let driver = driver::<S>(slot, corrected.then_some((entry, scale))) * root_shock;
            let value = (Lanes::load(intercept) + memory * Lanes::load(entry)) + driver * driver;
            driver.store(slot);
            value.store(entry);
            value.inverse_sqrt().store(scale);
        }
        let mut squares =
            entries.as_chunks_mut::<LANES>().0.iter_mut().zip(intercepts.as_chunks::<LANES>().0);
        let mut rest = &*residuals;
        while let [columns, later @ ..] = rest {
            let columns = Lanes::<S>::load(columns);
            for (rows, (entries, intercepts)) in rest.iter().zip(&mut squares) {
                for ((entry, intercept), &row) in entries.iter_mut().zip(intercepts).zip(&rows.0) {
                    ((Lanes::load(intercept) + memory * Lanes::load(entry)) + columns * row)
                        .store(entry);
                }
            }
            rest = later;
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_any<S: Isa>(&mut self, drivers: &[Block]) {
        for (group, columns) in drivers.iter().enumerate().take(self.panels.groups()) {
            let (columns, rows) =
                (Lanes::<S>::load(columns), flat(drivers).span(group * LANES..self.panels.assets));
            // The first turn is the copy of the diagonal.
            for (turn, index) in core::iter::once(group).chain(self.panels.panel(group)).enumerate()
            {
                let row = if turn == 0 { columns } else { Lanes::splat(rows.at(turn - 1)) };
                self.advance_block(index, row, columns);
            }
        }
    }

    #[inline(always)]
    fn advance_block<S: Isa>(&mut self, index: usize, row: Lanes<S>, columns: Lanes<S>) {
        let (parameters, length, zero) = (&self.parameters, self.target.len(), Lanes::<S>::zero());
        let (current, product) = (Lanes::<S>::at(self.pending, index), row * columns);
        let (mut later, mut next) = (zero, zero);
        for lag in (0..parameters.lags()).rev() {
            next =
                (later + current * parameters.b.or_zero(lag)) + product * parameters.a.or_zero(lag);
            later = Lanes::at(self.pending, lag * length + index);
            next.put(self.pending, lag * length + index);
        }
        let downside = row.at_most(zero) * columns.at_most(zero) * parameters.g;
        (next + (Lanes::at(self.intercept, index) + downside)).put(self.pending, index);
    }

    /// x′Rx for tomorrow's correlations R, where `exposure(group)` gives x eight assets at a time.
    /// The first groups are kept on the stack and the others worked out again, so that queries need no
    /// scratch and can share `self`. The order of the sums does not depend on how many are kept.
    #[inline(always)]
    pub(crate) fn quadratic<S: Isa>(&self, exposure: impl Fn(usize) -> Lanes<S>) -> f64 {
        const KEPT: usize = if cfg!(target_os = "none") { 0 } else { 16 };
        let (groups, mut total) = (self.scales.len(), Lanes::<S>::zero());
        let mut squares =
            self.pending.get(groups..).unwrap_or_default().as_chunks::<LANES>().0.iter();
        let mut buffer = [core::mem::MaybeUninit::<Block>::uninit(); KEPT];
        let kept = crate::simd::fill_blocks(
            &mut buffer,
            groups.min(KEPT),
            #[inline(always)]
            |group| self.scaled(exposure(group), group),
        );
        for group in 0..groups {
            let columns = match kept.get(group) {
                Some(columns) => *columns,
                None => self.scaled(exposure(group), group),
            };
            let Some(top) = squares.next() else { break };
            let (own, mut below) = (weighted_sum::<S>(top, &columns), Lanes::zero());
            for (rows, square) in kept.get(group + 1..).unwrap_or_default().iter().zip(&mut squares)
            {
                below += weighted_sum::<S>(square, rows);
            }
            for (later, square) in (KEPT.max(group + 1)..groups).zip(&mut squares) {
                below += weighted_sum::<S>(square, &self.scaled(exposure(later), later));
            }
            total += Lanes::load(&columns) * (own + (below + below));
        }
        total.sum().max(0.0)
    }

    #[inline(always)]
    fn scaled<S: Isa>(&self, exposures: Lanes<S>, group: usize) -> Block {
        (exposures * Lanes::at(self.scales, group)).block()
    }

    /// Writes as much of R·x as there is room for, where `exposure(asset)` gives x.
    pub(crate) fn multiply(&self, exposure: &dyn Fn(usize) -> f64, product: &mut [f64]) {
        let (assets, scales) = (self.panels.assets, flat(self.scales));
        product.fill(0.0);
        for group in 0..self.panels.groups() {
            let first = group * LANES;
            let columns: [f64; LANES] = core::array::from_fn(|lane| {
                if first + lane < assets {
                    exposure(first + lane) * scales.at(first + lane)
                } else {
                    0.0
                }
            });
            let mut sums = [0.0; LANES];
            for (row, block) in (first..).zip(self.pending.span(self.panels.panel(group))) {
                if let Some(slot) = product.get_mut(row) {
                    *slot += crate::linalg::dot(&block.0, &columns);
                }
                if row >= first + LANES {
                    crate::linalg::add_scaled(&mut sums, exposure(row) * scales.at(row), &block.0);
                }
            }
            product.iter_mut().skip(first).zip(sums).for_each(|(slot, sum)| *slot += sum);
        }
        product.iter_mut().zip(scales).for_each(|(slot, scale)| *slot *= scale);
    }
}

/// What drives Q: the residuals, or with Q's diagonal and its scales, cDCC's z·√Q.
#[inline(always)]
fn driver<S: Isa>(residuals: &Block, correction: Option<(&Block, &Block)>) -> Lanes<S> {
    let (mut driver, bound) = (Lanes::<S>::load(residuals), Lanes::splat(HUGE));
    if let Some((diagonal, scale)) = correction {
        driver *= Lanes::load(diagonal) * Lanes::load(scale);
    }
    Lanes::splat(TINY).lt(driver.abs()).keep(driver.at_least(-bound).at_most(bound))
}

/// Σ weight·row over a square, summed as a tree to hide the latency of addition.
#[inline(always)]
fn weighted_sum<S: Isa>(square: &[Block; LANES], weights: &Block) -> Lanes<S> {
    let mut terms = [Lanes::<S>::zero(); LANES];
    for ((term, row), &weight) in terms.iter_mut().zip(square).zip(&weights.0) {
        *term = Lanes::load(row) * weight;
    }
    let [a, b, c, d, e, f, g, h] = terms;
    ((a + b) + (c + d)) + ((e + f) + (g + h))
}
