//! The joint likelihood of a first-order DCC in single precision: sixteen consecutive days at once, for
//! the price of eight in [`full`](super::full), whose method this follows. It guides a search, whose
//! last value is exact.
//!
//! Q = Q̄ + a·s, where s ← b·s + zz′ − Q̄. So s is Q's derivative in a, and a·e, with e ← b·e + s, is
//! that in b. Each lane's couple holds one element of s on an even day and on the next, and moves on by
//! two days at a time. Eight such steps, transposed, are sixteen days in order.

use super::full::Context;
use super::{Factors, Want};
use crate::access::Access;
use crate::correlation::Panels;
use crate::simd::{
    Block, Isa, LANES, Lanes, LogSum, Path, Singles, Vector, flat, for_each_index, outline,
    transpose,
};
use crate::workspace::Arena;

/// The blocks of days that are evaluated at once.
pub(super) const BLOCKS: usize = 2;

pub(super) struct RoughKernel<'a> {
    factors: Factors<'a>,
    /// s, for each block of Q.
    states: &'a mut [Block],
    /// The same again, each followed by e.
    tangents: &'a mut [Block],
    /// Each asset's residuals on the sixteen days, and on the days after them.
    residuals: [&'a mut [Block]; 2],
    /// √Qᵢᵢ.
    roots: &'a mut [Block],
    /// u, then L⁻¹u, then Q⁻¹u.
    vector: &'a mut [Block],
}

/// What moves one row of a panel.
struct Row<'r, S: Isa> {
    memory: Singles<S>,
    target: Singles<S>,
    own: [Block; 2],
    columns: &'r [[Lanes<S>; LANES]; 2],
}

impl<S: Isa> Row<'_, S> {
    /// s after the first or the second `day` of a `step`.
    #[inline(always)]
    fn advance(&self, s: Singles<S>, step: usize, day: usize) -> Singles<S> {
        let columns = if day == 0 { &self.columns[0] } else { &self.columns[1] };
        let own = Singles::repeat(if day == 0 { &self.own[0] } else { &self.own[1] }, step);
        self.memory.mul_add(s, Singles(columns.at(step)).mul_add(own, -self.target))
    }
}

impl<'a> RoughKernel<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, path: Path, assets: usize) -> Self {
        let panels = Panels { assets };
        let padded = panels.groups() * LANES;
        Self {
            factors: Factors::carve(arena, path, assets),
            states: arena.take(panels.len()),
            tangents: arena.take(2 * panels.len()),
            residuals: [arena.take(padded), arena.take(padded)],
            roots: arena.dirty(assets),
            vector: arena.take(Factors::capacity(assets)),
        }
    }

    /// Writes the values and scores of the blocks from `first` on, which must be even, to `daily`.
    #[inline(always)]
    pub(super) fn run<S: Isa>(&mut self, context: &Context, first: usize, daily: &mut [Block]) {
        let width = context.width();
        self.start::<S>(context);
        let mut outputs = daily.chunks_mut((BLOCKS * width).max(1));
        for block in (0..context.z.stride().div_ceil(BLOCKS)).map(|index| BLOCKS * index) {
            let is_wanted = block >= first;
            let out = if is_wanted { outputs.next() } else { Some(Default::default()) };
            let Some(out) = out else { break };
            self.load::<S>(context, block);
            outline!(S, self.recur::<S>(context, is_wanted));
            if is_wanted {
                self.evaluate::<S>(context, out);
            }
            if context.moves() {
                outline!(S, self.contract::<S>(context, out));
            }
            for (block, days) in (block..).zip(out.chunks_mut(width.max(1))) {
                let live = Lanes::<S>::first(context.z.days.saturating_sub(block * LANES));
                for slot in days {
                    live.keep(Lanes::load(slot)).store(slot);
                }
            }
        }
    }

    /// s on the first two days.
    #[inline(always)]
    fn start<S: Isa>(&mut self, context: &Context) {
        let panels = context.targets.panels;
        let first_day = |asset: usize| context.z.block(asset, 0).0[0];
        for group in 0..panels.groups() {
            let columns = Block(core::array::from_fn(|lane| first_day(group * LANES + lane)));
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let news = Lanes::<S>::load(&columns) * first_day(row)
                    - Lanes::at(context.targets.target, index);
                let s = Singles::couples(Lanes::zero(), news);
                s.put(self.states, index);
                s.put(self.tangents, 2 * index);
            }
        }
    }

    #[inline(always)]
    fn load<S: Isa>(&mut self, context: &Context, block: usize) {
        for (shift, residuals) in self.residuals.iter_mut().enumerate() {
            let first = block * LANES + shift;
            for (asset, slot) in residuals.iter_mut().enumerate().take(context.layout.assets) {
                let days = flat(context.z.column(asset));
                Singles::<S>::narrow([
                    Lanes::gather(days, first),
                    Lanes::gather(days, first + LANES),
                ])
                .store(slot);
            }
        }
    }

    /// For each step, the residuals of a group of assets.
    #[inline(always)]
    fn columns<S: Isa>(&self, group: usize) -> [[Lanes<S>; LANES]; 2] {
        let mut columns = [[Lanes::zero(); LANES]; 2];
        for (steps, residuals) in columns.iter_mut().zip(&self.residuals) {
            super::full::load_into(steps, residuals.row(group, LANES));
            *steps = transpose(*steps);
        }
        columns
    }

    #[inline(always)]
    fn row<'r, S: Isa>(
        &self,
        context: &Context,
        row: usize,
        index: usize,
        columns: &'r [[Lanes<S>; LANES]; 2],
    ) -> Row<'r, S> {
        let target = Lanes::at(context.targets.target, index);
        Row {
            memory: Singles::splat(context.parameters.b.or_zero(0)),
            target: Singles::couples(target, target),
            own: [self.residuals[0].at(row), self.residuals[1].at(row)],
            columns,
        }
    }

    /// Advances s by sixteen days, and with `keep` hands each day's Q to the factors.
    #[inline(always)]
    fn recur<S: Isa>(&mut self, context: &Context, keep: bool) {
        let panels = context.targets.panels;
        let shock = Singles::<S>::splat(context.parameters.a.or_zero(0));
        for group in 0..panels.groups() {
            let columns = self.columns::<S>(group);
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let rule = self.row(context, row, index, &columns);
                let mut s = Singles::at(self.states, index);
                let mut steps = [Lanes::zero(); LANES];
                for_each_index!(step in 0..LANES, LANES, {
                    steps.set(step, shock.mul_add(s, rule.target).0);
                    s = rule.advance(rule.advance(s, step, 0), step, 1);
                });
                s.put(self.states, index);
                if keep {
                    self.factors.set_row(row, group * LANES, steps);
                }
            }
        }
    }

    /// Writes the days' values and their derivatives in ν, and leaves G in the factors.
    #[inline(always)]
    fn evaluate<S: Isa>(&mut self, context: &Context, out: &mut [Block]) {
        let series = self.roots.iter_mut().zip(&mut *self.vector).zip(&*self.residuals[0]);
        for (asset, ((root_slot, u), z)) in series.enumerate() {
            let root = Singles(self.factors.get::<S>(asset, asset)).sqrt();
            root.store(root_slot);
            (Singles::load(z) * root).store(u);
        }
        self.factors.factorise_with::<S, Singles<S>>(|_| {});
        // The factors' diagonal is inverted, so these sum to −½·ln|R|.
        let mut logs = [LogSum::<Lanes<S>>::new(); BLOCKS];
        for (asset, root) in self.roots.iter().enumerate() {
            let ratio = Singles(self.factors.get::<S>(asset, asset)) * Singles::load(root);
            for (sum, ratio) in logs.iter_mut().zip(ratio.widen()) {
                sum.push(ratio);
            }
        }
        let lengths = self.factors.solve::<S, Singles<S>>(self.vector).widen();
        let mut weights = [Lanes::zero(); BLOCKS];
        for (((out, weight), m), logs) in
            out.chunks_mut(context.width().max(1)).zip(&mut weights).zip(lengths).zip(logs)
        {
            let terms = context.elliptical.terms(m);
            *weight = terms.weight;
            (terms.value - logs.total()).put(out, 0);
            if let Some(index) = context.layout.nu().filter(|_| context.want != Want::Value) {
                terms.by_nu.put(out, 1 + index);
            }
        }
        if context.moves() {
            self.differentiate(Singles::narrow(weights));
        }
    }

    /// Turns the factors into G, with the elements off the diagonal doubled.
    #[inline(always)]
    fn differentiate<S: Isa>(&mut self, weight: Singles<S>) {
        self.factors.invert::<S, Singles<S>>(self.vector);
        self.factors.square::<S, _>(self.vector, weight);
        let series = self.roots.iter().zip(&*self.vector).zip(&*self.residuals[0]);
        for (asset, ((root, v), z)) in series.enumerate() {
            let root = Singles::load(root);
            let by_z = weight * Singles::load(v) * root;
            let rescaling = (by_z * Singles::load(z) - Singles::splat(1.0)) * (root * root).recip();
            let doubled = Singles(self.factors.get::<S>(asset, asset)) + rescaling;
            self.factors.set(asset, asset, (doubled * Singles::splat(0.5)).0);
        }
    }

    /// Advances s and e by sixteen days. Unless `out` is empty, it gets their products with G.
    #[inline(always)]
    fn contract<S: Isa>(&mut self, context: &Context, out: &mut [Block]) {
        let panels = context.targets.panels;
        let [mut along_s, mut along_e] = [[Singles::<S>::default(); LANES]; 2];
        for group in 0..panels.groups() {
            let columns = self.columns::<S>(group);
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let rule = self.row(context, row, index, &columns);
                let mut s = Singles::at(self.tangents, 2 * index);
                let mut e = Singles::at(self.tangents, 2 * index + 1);
                let gradient = if out.is_empty() {
                    [Lanes::zero(); LANES]
                } else {
                    self.factors.get_row::<S>(row, group * LANES)
                };
                for_each_index!(step in 0..LANES, LANES, {
                    let gradient = Singles(gradient.at(step));
                    let sums = [gradient.mul_add(s, along_s.at(step)), gradient.mul_add(e, along_e.at(step))];
                    along_s.set(step, sums[0]);
                    along_e.set(step, sums[1]);
                    let between = rule.advance(s, step, 0);
                    e = rule.memory.mul_add(rule.memory.mul_add(e, s), between);
                    s = rule.advance(between, step, 1);
                });
                s.put(self.tangents, 2 * index);
                e.put(self.tangents, 2 * index + 1);
            }
        }
        let by_a = totals(along_s);
        let by_b = totals(along_e);
        for ((out, by_a), by_b) in out.chunks_mut(context.width().max(1)).zip(by_a).zip(by_b) {
            by_a.put(out, 1);
            (by_b * context.parameters.a.or_zero(0)).put(out, 2);
        }
    }
}

/// Each day's sum over the columns.
#[inline(always)]
fn totals<S: Isa>(steps: [Singles<S>; LANES]) -> [Lanes<S>; BLOCKS] {
    let mut couples = [Lanes::zero(); LANES];
    for (slot, step) in couples.iter_mut().zip(steps) {
        *slot = step.0;
    }
    let mut total = Singles::default();
    for column in transpose(couples) {
        total += Singles(column);
    }
    total.widen()
}
