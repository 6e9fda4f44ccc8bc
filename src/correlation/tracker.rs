//! The running correlation recursion. Filtering, streaming and simulating all take this step.
//! It fuses no operation, so its bits are the same on every platform.

use super::product::{Product, ROOM};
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

/// The groups of a query's vector that are kept on the stack.
pub(super) const KEPT: usize = if cfg!(target_os = "none") { 0 } else { 16 };

/// Up to so many groups, Q and its intercept fit in any first-level cache.
const SMALL: usize = 6;

/// Eight rows of a panel.
pub(super) type Square = [Block; LANES];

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
            self.advance_diagonal::<S>(residuals, root_shock);
            let memory = self.parameters.b.or_zero(0);
            return advance_panels::<S>(
                self.panels,
                self.pending,
                self.intercept,
                memory,
                residuals,
                |_, _| {},
            );
        }
        let corrected = self.parameters.is_corrected();
        for ((slot, scale), diagonal) in residuals.iter_mut().zip(&*self.scales).zip(&*self.pending)
        {
            driver::<S>(slot, corrected.then_some((diagonal, scale))).store(slot);
        }
        self.advance_any::<S>(residuals);
        self.settle::<S>();
    }

    /// [`advance`](Self::advance) and then [`multiply`](Self::multiply) for a first-order model, both
    /// while each panel is in the cache.
    #[inline(always)]
    pub(crate) fn advance_and_multiply<S: Isa>(
        &mut self,
        residuals: &mut [Block],
        exposure: impl Fn(usize) -> Lanes<S>,
        values: &mut [f64],
    ) -> f64 {
        self.advance_diagonal::<S>(residuals, self.root_shock.unwrap_or_default());
        let mut room = ROOM;
        let memory = self.parameters.b.or_zero(0);
        let mut product = Product::new(exposure, self.scales, &mut room, values);
        advance_panels::<S>(
            self.panels,
            self.pending,
            self.intercept,
            memory,
            residuals,
            #[inline(always)]
            |group, squares| product.add_panel(group, squares),
        );
        product.finish()
    }

    /// Whether [`advance_and_multiply`](Self::advance_and_multiply) serves.
    pub(crate) fn is_first_order(&self) -> bool {
        self.root_shock.is_some() && self.parameters.lags() > 0
    }

    /// A first-order model's diagonal, which goes first so that its square roots overlap the long pass.
    /// It replaces the residuals by √a times their drivers.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_diagonal<S: Isa>(&mut self, residuals: &mut [Block], root_shock: f64) {
        let memory = Lanes::<S>::splat(self.parameters.b.or_zero(0));
        let corrected = self.parameters.is_corrected();
        for (((entry, intercept), scale), slot) in self
            .pending
            .iter_mut()
            .zip(&*self.intercept)
            .zip(&mut *self.scales)
            .zip(&mut *residuals)
        {
            let driver = driver::<S>(slot, corrected.then_some((entry, scale))) * root_shock;
            let value = (Lanes::load(intercept) + memory * Lanes::load(entry)) + driver * driver;
            driver.store(slot);
            value.store(entry);
            value.inverse_sqrt().store(scale);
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
        let parameters = &self.parameters;
        let length = self.target.len();
        let zero = Lanes::<S>::zero();
        let current = Lanes::<S>::at(self.pending, index);
        let product = row * columns;
        let mut later = zero;
        let mut next = zero;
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
        let groups = self.scales.len();
        let mut buffer = [core::mem::MaybeUninit::<Block>::uninit(); KEPT];
        let kept = crate::simd::fill_blocks(
            &mut buffer,
            groups.min(KEPT),
            #[inline(always)]
            |group| self.scaled(exposure(group), group),
        );
        let squares = self.pending.get(groups..).unwrap_or_default().as_chunks::<LANES>().0;
        let mut total = Lanes::<S>::zero();
        if groups > KEPT || groups <= SMALL {
            let mut squares = squares.iter();
            for group in 0..groups {
                let columns = match kept.get(group) {
                    Some(columns) => *columns,
                    None => self.scaled(exposure(group), group),
                };
                let Some(top) = squares.next() else { break };
                let (own, mut below) = (weighted_sum::<S>(top, &columns), Lanes::zero());
                for (rows, square) in
                    kept.get(group + 1..).unwrap_or_default().iter().zip(&mut squares)
                {
                    below += weighted_sum::<S>(square, rows);
                }
                for (later, square) in (KEPT.max(group + 1)..groups).zip(&mut squares) {
                    below += weighted_sum::<S>(square, &self.scaled(exposure(later), later));
                }
                total += Lanes::load(&columns) * (own + (below + below));
            }
            return total.sum().max(0.0);
        }
        backward_quadratic::<S>(squares, kept, self.panels.assets)
    }

    #[inline(always)]
    fn scaled<S: Isa>(&self, exposures: Lanes<S>, group: usize) -> Block {
        (exposures * Lanes::at(self.scales, group)).block()
    }

    /// Writes as much of R·x as there is room for in `values`, and returns x′Rx.
    #[inline(always)]
    pub(crate) fn multiply<S: Isa>(
        &self,
        exposure: impl Fn(usize) -> Lanes<S>,
        values: &mut [f64],
    ) -> f64 {
        let groups = self.scales.len();
        let mut room = ROOM;
        let mut product = Product::new(exposure, self.scales, &mut room, values);
        let mut squares = self.pending.get(groups..).unwrap_or_default().as_chunks::<LANES>().0;
        for group in 0..groups {
            let Some((panel, rest)) = squares.split_at_checked(groups - group) else { break };
            product.add_panel(group, panel);
            squares = rest;
        }
        product.finish()
    }
}

/// The long pass of a first-order model, which shows `visit` each panel when it is done. The rows
/// that pad the last square are left as they are.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn advance_panels<S: Isa>(
    panels: Panels,
    matrix: &mut [Block],
    intercept: &[Block],
    memory: f64,
    drivers: &[Block],
    mut visit: impl FnMut(usize, &[Square]),
) {
    let groups = panels.groups();
    let memory = Lanes::<S>::splat(memory);
    let mut squares = matrix.get_mut(groups..).unwrap_or_default().as_chunks_mut::<LANES>().0;
    let mut intercepts = intercept.get(groups..).unwrap_or_default().as_chunks::<LANES>().0;
    let is_half_full = has_half_square(panels.assets);
    for (group, columns) in drivers.iter().enumerate().take(groups) {
        let (Some((panel, later)), Some((own, rest))) = (
            squares.split_at_mut_checked(groups - group),
            intercepts.split_at_checked(groups - group),
        ) else {
            break;
        };
        let columns = Lanes::<S>::load(columns);
        let rows = drivers.get(group..).unwrap_or_default();
        let mut each = panel.iter_mut().zip(own).zip(rows);
        let last = if is_half_full { each.next_back() } else { None };
        for ((entries, intercepts), rows) in each {
            advance_square::<S, LANES>(entries, intercepts, memory, columns, rows);
        }
        if let Some(((entries, intercepts), rows)) = last {
            advance_square::<S, { LANES / 2 }>(entries, intercepts, memory, columns, rows);
        }
        visit(group, panel);
        (squares, intercepts) = (later, rest);
    }
}

/// Whether the second half of each panel's last square is padding. A microcontroller has no flash to
/// gain by that.
#[inline(always)]
fn has_half_square(assets: usize) -> bool {
    (1..=LANES / 2).contains(&(assets % LANES)) && cfg!(not(target_os = "none"))
}

#[inline(always)]
fn advance_square<S: Isa, const ROWS: usize>(
    entries: &mut Square,
    intercepts: &Square,
    memory: Lanes<S>,
    columns: Lanes<S>,
    rows: &Block,
) {
    for ((entry, intercept), &row) in entries.iter_mut().zip(intercepts).zip(&rows.0).take(ROWS) {
        ((Lanes::load(intercept) + memory * Lanes::load(entry)) + columns * row).store(entry);
    }
}

/// The same sums with the last panel first. An update leaves the last panels in the cache, and the
/// next one then finds the first.
#[inline(always)]
fn backward_quadratic<S: Isa>(mut squares: &[Square], scaled: &[Block], assets: usize) -> f64 {
    let mut terms = [Block::default(); KEPT];
    let groups = scaled.len();
    let is_half_full = has_half_square(assets);
    squares = squares.get(..groups * (groups + 1) / 2).unwrap_or_default();
    for (group, (term, columns)) in terms.iter_mut().zip(scaled).enumerate().rev() {
        let Some((earlier, [top, panel @ ..])) =
            squares.split_at_checked(squares.len().wrapping_sub(groups - group))
        else {
            break;
        };
        let (own, mut below) = (weighted_sum::<S>(top, columns), Lanes::zero());
        let mut each = panel.iter().zip(scaled.get(group + 1..).unwrap_or_default());
        let last = if is_half_full { each.next_back() } else { None };
        for (square, rows) in each {
            below += weighted_sum::<S>(square, rows);
        }
        if let Some(([a, b, c, d, ..], Block([p, q, r, s, ..]))) = last {
            below += (Lanes::load(a) * *p + Lanes::load(b) * *q)
                + (Lanes::load(c) * *r + Lanes::load(d) * *s);
        }
        (Lanes::load(columns) * (own + (below + below))).store(term);
        squares = earlier;
    }
    let mut total = Lanes::<S>::zero();
    for term in terms.iter().take(groups) {
        total += Lanes::load(term);
    }
    total.sum().max(0.0)
}

/// What drives Q: the residuals, or with Q's diagonal and its scales, cDCC's z·√Q.
#[inline(always)]
fn driver<S: Isa>(residuals: &Block, correction: Option<(&Block, &Block)>) -> Lanes<S> {
    let mut driver = Lanes::<S>::load(residuals);
    let bound = Lanes::splat(HUGE);
    if let Some((diagonal, scale)) = correction {
        driver *= Lanes::load(diagonal) * Lanes::load(scale);
    }
    Lanes::splat(TINY).lt(driver.abs()).keep(driver.at_least(-bound).at_most(bound))
}

/// Σ weight·row over a square.
#[inline(always)]
fn weighted_sum<S: Isa>(square: &Square, weights: &Block) -> Lanes<S> {
    let mut terms = [Lanes::<S>::zero(); LANES];
    for ((term, row), &weight) in terms.iter_mut().zip(square).zip(&weights.0) {
        *term = Lanes::load(row) * weight;
    }
    sum_tree(terms)
}

/// A tree hides the latency of addition.
#[inline(always)]
pub(super) fn sum_tree<S: Isa>([a, b, c, d, e, f, g, h]: [Lanes<S>; LANES]) -> Lanes<S> {
    ((a + b) + (c + d)) + ((e + f) + (g + h))
}
