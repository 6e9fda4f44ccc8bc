//! The joint likelihood of eight consecutive days, one in each lane.
//!
//! The recursion runs day by day along the rows of Q and is transposed into the lanes, where one
//! Cholesky factorisation serves all eight days. With u = z·√diag Q, the day's value is
//! ½·(ln|Q| − Σ ln Qᵢᵢ) plus the density of L⁻¹u. Its gradient G in Q is transposed back and
//! multiplied by the derivatives of Q.

use super::gaps::{Attendance, RowSpreads};
use super::joint::{Elliptical, Skewed};
use super::rule::{Drivers, Elements, Form, Rule, with_capacity};
use super::{Factors, Want};
use crate::access::Access;
use crate::correlation::{Columns, CorrelationParameters, Joint, Layout, Targets};
use crate::simd::{
    Block, Isa, LANES, Lanes, LogSum, Path, dispatch, for_each_index, outline, transpose,
};
use crate::workspace::Arena;

/// What every block of one evaluation shares.
pub(super) struct Context<'c> {
    pub(super) z: &'c Columns<'c>,
    pub(super) targets: &'c Targets<'c>,
    pub(super) parameters: &'c CorrelationParameters,
    pub(super) layout: Layout,
    pub(super) form: Form,
    pub(super) drivers: Drivers<'c>,
    /// With gaps: positive where a residual is only an expectation.
    pub(super) spreads: Option<&'c Columns<'c>>,
    pub(super) skew: &'c [f64],
    pub(super) elliptical: Elliptical,
    pub(super) skewed: Option<Skewed>,
    pub(super) want: Want,
}

impl Context<'_> {
    /// Whether the derivatives of Q are needed.
    pub(super) fn moves(&self) -> bool {
        self.want != Want::Value && self.layout.dynamic() > 0
    }

    /// The blocks of output for each block of days.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        1 + if self.want == Want::Value { 0 } else { self.layout.len() }
    }

    fn inverts(&self) -> bool {
        self.moves() || self.want == Want::Gradients
    }
}

pub(super) struct Kernel<'a> {
    /// After a block with gradients: G, with the elements off the diagonal doubled.
    pub(super) factors: Factors<'a>,
    /// The pending values of each block of Q.
    states: &'a mut [Block],
    /// The same again, followed by their derivatives.
    tangents: &'a mut [Block],
    /// 1/√Qᵢᵢ and √Qᵢᵢ.
    scales: [&'a mut [Block]; 2],
    /// u, then y = L⁻¹u, then Q⁻¹u. After a block with gradients: the derivatives in z.
    pub(super) vector: &'a mut [Block],
    /// For the skew t: y, W′ς, and running sums.
    skew_vectors: [&'a mut [Block]; 3],
    skew_gradient: &'a mut [Block],
    /// ln|R|, kept while Q stays the same.
    log_determinant: Option<Block>,
}

impl<'a> Kernel<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, path: Path, layout: &Layout, slopes: bool) -> Self {
        let assets = layout.assets;
        let spec = &layout.spec;
        let blocks = crate::correlation::Panels { assets }.len();
        let lags = spec.shock_lags.max(spec.memory_lags);
        let count = if slopes { 2 + spec.shock_lags + spec.memory_lags } else { 0 };
        let skewed = if spec.joint == Joint::SkewT { assets } else { 0 };
        Self {
            factors: Factors::carve(arena, path, assets),
            states: arena.take(blocks * lags),
            tangents: arena.take(blocks.saturating_mul(lags * count)),
            scales: [arena.dirty(assets), arena.dirty(assets)],
            vector: arena.take(Factors::capacity(assets)),
            skew_vectors: [arena.dirty(skewed), arena.dirty(skewed), arena.dirty(skewed)],
            skew_gradient: arena.dirty(skewed * (skewed + 1) / 2),
            log_determinant: None,
        }
    }

    /// Runs the recursion through a block without evaluating it.
    pub(super) fn skip(&mut self, path: Path, context: &Context, block: usize) {
        dispatch!(path, |S| {
            self.advance::<S>(context, block, false);
            if context.moves() {
                self.advance_slopes::<S>(context, block, None);
            }
        });
    }

    /// Writes the days' values to `out[0]`, and their derivatives in the parameters after it.
    pub(super) fn evaluate(
        &mut self,
        path: Path,
        context: &Context,
        block: usize,
        out: &mut [Block],
    ) {
        dispatch!(path, |S| self.evaluate_on::<S>(context, block, out));
    }

    /// [`recur`](Self::recur), compiled once for all callers.
    #[inline(always)]
    fn advance<S: Isa>(&mut self, context: &Context, block: usize, keep: bool) {
        with_capacity!(S, context.form, self.recur(context, block, keep));
    }

    /// The same for [`contract`](Self::contract).
    #[inline(always)]
    fn advance_slopes<S: Isa>(
        &mut self,
        context: &Context,
        block: usize,
        scores: Option<&mut [Block]>,
    ) {
        with_capacity!(S, context.form, self.contract(context, block, scores));
    }

    #[inline(always)]
    fn evaluate_on<S: Isa>(&mut self, context: &Context, block: usize, out: &mut [Block]) {
        let layout = &context.layout;
        let log_determinant = match self.log_determinant {
            Some(kept) => Lanes::<S>::load(&kept),
            None => self.factorise::<S>(context, block),
        };
        if context.parameters.is_constant() && !context.inverts() && context.masks().is_none() {
            self.log_determinant = Some(log_determinant.block());
        }
        for (asset, (slot, root)) in self.vector.iter_mut().zip(&*self.scales[1]).enumerate() {
            (Lanes::<S>::load(context.z.block(asset, block)) * Lanes::load(root)).store(slot);
        }
        context.drop_missing::<S>(block, self.vector);
        let m = self.factors.solve::<S, Lanes<S>>(self.vector);
        let attendance = context.attendance::<S>(block);
        let (terms, by_projection) = match &context.skewed {
            None => match &attendance {
                None => (context.elliptical.terms(m), None),
                Some(attendance) => (context.elliptical.terms_among(m, &attendance.counts), None),
            },
            Some(skewed) => {
                let (terms, by_projection) =
                    self.skew_terms::<S>(context, skewed, attendance.as_ref(), block, m, out);
                (terms, Some(by_projection))
            }
        };
        let live = Lanes::<S>::first(context.z.days.saturating_sub(block * LANES));
        (log_determinant * 0.5 + terms.value).put(out, 0);
        if let Some(index) = layout.nu().filter(|_| context.want != Want::Value) {
            terms.by_nu.put(out, 1 + index);
        }
        if context.inverts() {
            self.factors.invert::<S, Lanes<S>>(self.vector);
            if let Some(by_projection) = by_projection {
                outline!(S, self.skew_root_gradient::<S>(context.skew, by_projection));
            }
            self.factors.square::<S, _>(self.vector, terms.weight);
            self.finish_gradient::<S>(context, block, terms.weight, by_projection);
            context.detach_missing::<S>(block, &mut self.factors, 0.0);
        }
        if context.moves() {
            self.advance_slopes::<S>(context, block, Some(out.span_mut(1..1 + layout.dynamic())));
        }
        for slot in out {
            live.keep(Lanes::load(slot)).store(slot);
        }
    }

    /// Forms and factorises the days' Q, and returns ln|R|.
    #[inline(always)]
    fn factorise<S: Isa>(&mut self, context: &Context, block: usize) -> Lanes<S> {
        self.advance::<S>(context, block, true);
        context.detach_missing::<S>(block, &mut self.factors, 1.0);
        let [inverse_roots, roots] = &mut self.scales;
        let mut diagonals = LogSum::<Lanes<S>>::new();
        for (asset, (inverse_root, root)) in inverse_roots.iter_mut().zip(&mut **roots).enumerate()
        {
            let diagonal = self.factors.get::<S>(asset, asset);
            let inverse = diagonal.inverse_sqrt();
            diagonals.push(diagonal);
            inverse.store(inverse_root);
            (diagonal * inverse).store(root);
        }
        self.factors.factorise::<S>() - diagonals.total()
    }

    /// Advances Q by eight days, and with `keep` hands each day's to the factors.
    #[inline(always)]
    fn recur<S: Isa, const L: usize, const K: usize>(
        &mut self,
        context: &Context,
        block: usize,
        keep: bool,
    ) {
        let rule = Rule::<S, L>::new(context.parameters);
        let panels = context.targets.panels;
        let form = rule.form();
        let lags = rule.form().lags();
        for group in 0..panels.groups() {
            let columns = context.drivers.across::<S, 0>(group * LANES, block, false);
            let column_spreads = context.column_spreads::<S>(group, block);
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let mut elements = Elements::<S, L, 0>::new(
                    &form,
                    context.targets,
                    false,
                    #[inline(always)]
                    |matrix| Lanes::at(matrix, index),
                );
                let state = self.states.row_mut(index, lags);
                let own = context.drivers.block(row, block);
                load_into(&mut elements.pending, state);
                let mut days = [Lanes::zero(); LANES];
                RowSpreads::new(context, &column_spreads, row, block).specialise::<L>(
                    #[inline(always)]
                    |spreads| {
                        for (day, (slot, columns)) in days.iter_mut().zip(&columns).enumerate() {
                            *slot = elements.value();
                            rule.advance(
                                &mut elements,
                                &context.drivers.broadcast(own, row, block, day, false),
                                columns,
                                spreads.on(day),
                                false,
                            );
                        }
                    },
                );
                store_into(&elements.pending, state);
                if keep {
                    self.factors.set_row(row, group * LANES, days);
                }
            }
        }
    }

    /// Advances the derivatives of Q by eight days, and writes each day's product with G to `scores`.
    #[inline(always)]
    fn contract<S: Isa, const L: usize, const K: usize>(
        &mut self,
        context: &Context,
        block: usize,
        scores: Option<&mut [Block]>,
    ) {
        let rule = Rule::<S, L>::new(context.parameters);
        let panels = context.targets.panels;
        let form = rule.form();
        let lags = rule.form().lags();
        let mut sums = [[Lanes::<S>::zero(); K]; LANES];
        for group in 0..panels.groups() {
            let columns = context.drivers.across::<S, K>(group * LANES, block, form.corrected);
            let column_spreads = context.column_spreads::<S>(group, block);
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let mut elements = Elements::<S, L, K>::new(
                    &form,
                    context.targets,
                    true,
                    #[inline(always)]
                    |matrix| Lanes::at(matrix, index),
                );
                let state = self.tangents.row_mut(index, lags * (1 + form.count()));
                let own = context.drivers.block(row, block);
                load_into(&mut elements.pending, state.row(0, lags));
                for (parameter, tangent) in
                    elements.tangents.iter_mut().enumerate().take(form.count())
                {
                    load_into(tangent, state.row(1 + parameter, lags));
                }
                let gradient = if scores.is_some() {
                    self.factors.get_row::<S>(row, group * LANES)
                } else {
                    [Lanes::zero(); LANES]
                };
                RowSpreads::new(context, &column_spreads, row, block).specialise::<L>(
                    #[inline(always)]
                    |spreads| {
                        for_each_day::<L>(
                            #[inline(always)]
                            |day| {
                                let (Some(sums), Some(columns)) =
                                    (sums.get_mut(day), columns.get(day))
                                else {
                                    return;
                                };
                                for (parameter, sum) in
                                    sums.iter_mut().enumerate().take(form.count())
                                {
                                    *sum = gradient
                                        .at(day)
                                        .mul_add(elements.slope(&form, parameter), *sum);
                                }
                                rule.advance(
                                    &mut elements,
                                    &context.drivers.broadcast(
                                        own,
                                        row,
                                        block,
                                        day,
                                        form.corrected,
                                    ),
                                    columns,
                                    spreads.on(day),
                                    true,
                                );
                            },
                        )
                    },
                );
                store_into(&elements.pending, state.row_mut(0, lags));
                for (parameter, tangent) in elements.tangents.iter().enumerate().take(form.count())
                {
                    store_into(tangent, state.row_mut(1 + parameter, lags));
                }
            }
        }
        let Some(scores) = scores else { return };
        let mut totals = [Lanes::<S>::zero(); K];
        for (parameter, total) in totals.iter_mut().enumerate().take(form.count()) {
            let mut days = [Lanes::zero(); LANES];
            for (slot, sums) in days.iter_mut().zip(&sums) {
                *slot = sums.at(parameter);
            }
            for part in transpose(days) {
                *total += part;
            }
        }
        // Integrated DCC has the one parameter a, with b = 1 − a.
        if scores.len() == 1 {
            totals = [totals.at(0) - totals.at(1); K];
        }
        store_into(&totals, scores);
    }

    /// Completes G's diagonal, and turns `vector` into the derivatives in z.
    #[inline(always)]
    fn finish_gradient<S: Isa>(
        &mut self,
        context: &Context,
        block: usize,
        weight: Lanes<S>,
        by_projection: Option<Lanes<S>>,
    ) {
        for asset in 0..context.layout.assets {
            let mut by_u = weight * Lanes::at(self.vector, asset);
            if let Some(by_projection) = by_projection {
                by_u = by_projection.mul_add(Lanes::at(self.skew_vectors[1], asset), by_u);
                for column in 0..=asset {
                    let root_part = Lanes::at(self.skew_gradient, asset * (asset + 1) / 2 + column);
                    self.factors.set(
                        asset,
                        column,
                        self.factors.get::<S>(asset, column) - root_part,
                    );
                }
            }
            let inverse_root = Lanes::<S>::at(self.scales[0], asset);
            let by_z = by_u * Lanes::at(self.scales[1], asset);
            let rescaling = (by_z * Lanes::load(context.z.block(asset, block)) - 1.0)
                * (inverse_root * inverse_root);
            self.factors.set(asset, asset, (self.factors.get::<S>(asset, asset) + rescaling) * 0.5);
            by_z.put(self.vector, asset);
        }
    }

    /// The skew t's terms, with its derivative in ς′y. Writes the derivatives in ς to `out`.
    #[inline(always)]
    fn skew_terms<S: Isa>(
        &mut self,
        context: &Context,
        skewed: &Skewed,
        attendance: Option<&Attendance>,
        block: usize,
        m: Lanes<S>,
        out: &mut [Block],
    ) -> (super::joint::Terms<S>, Lanes<S>) {
        let mut projection = Lanes::<S>::zero();
        for ((copy, y), &skew) in
            self.skew_vectors[0].iter_mut().zip(&*self.vector).zip(context.skew)
        {
            *copy = *y;
            projection += Lanes::load(y) * skew;
        }
        let [value, by_m, by_projection, by_size, by_nu] =
            skewed.terms(&m.block(), &projection.block(), attendance, context.want != Want::Value);
        let by_projection = Lanes::<S>::load(&by_projection);
        for (asset, ((slot, y), &skew)) in out
            .iter_mut()
            .skip(1 + context.layout.skew().start)
            .zip(&*self.vector)
            .zip(context.skew)
            .enumerate()
        {
            let by_size = context.seen::<S>(asset, block).keep(Lanes::load(&by_size));
            (by_projection * Lanes::load(y) + by_size * (2.0 * skew)).store(slot);
        }
        let terms = super::joint::Terms {
            value: Lanes::load(&value),
            weight: Lanes::load(&by_m) * 2.0,
            by_nu: Lanes::load(&by_nu),
        };
        (terms, by_projection)
    }

    /// How ς′y moves with Q through the Cholesky root: W′ΨW plus its transpose, where Ψ is the lower
    /// triangle of ςy′ with half its diagonal. Also forms W′ς.
    #[inline(always)]
    fn skew_root_gradient<S: Isa>(&mut self, skew: &[f64], by_projection: Lanes<S>) {
        let [y, pulled, running] = &mut self.skew_vectors;
        for buffer in [&mut **pulled, running, self.skew_gradient] {
            buffer.fill(Block::default());
        }
        for (i, &skew) in skew.iter().enumerate() {
            let half_y = Lanes::<S>::at(y, i) * 0.5;
            let factor = by_projection * skew;
            for j in 0..=i {
                let inverse = self.factors.get::<S>(i, j);
                inverse.mul_add(Lanes::splat(skew), Lanes::at(pulled, j)).put(pulled, j);
                inverse.mul_add(half_y, Lanes::at(running, j)).put(running, j);
                let (left, right) = (factor * inverse, factor * Lanes::at(running, j));
                let row = self.skew_gradient.span_mut(j * (j + 1) / 2..(j + 1) * (j + 2) / 2);
                for (l, (slot, running)) in row.iter_mut().zip(&**running).enumerate() {
                    left.mul_add(
                        Lanes::load(running),
                        right.mul_add(self.factors.get(i, l), Lanes::load(slot)),
                    )
                    .store(slot);
                }
            }
            for j in 0..=i {
                self.factors.get::<S>(i, j).mul_add(half_y, Lanes::at(running, j)).put(running, j);
            }
        }
    }
}

/// The days of a block: written out for the plain rule, whose values then stay in registers.
#[inline(always)]
pub(super) fn for_each_day<const L: usize>(mut body: impl FnMut(usize)) {
    if const { L == 1 } {
        for_each_index!(day in 0..LANES, LANES, { body(day) });
    } else {
        for day in 0..LANES {
            body(day);
        }
    }
}

#[inline(always)]
pub(super) fn load_into<S: Isa, const N: usize>(lanes: &mut [Lanes<S>; N], blocks: &[Block]) {
    for (slot, block) in lanes.iter_mut().zip(blocks) {
        *slot = Lanes::load(block);
    }
}

#[inline(always)]
pub(super) fn store_into<S: Isa, const N: usize>(lanes: &[Lanes<S>; N], blocks: &mut [Block]) {
    for (lanes, block) in lanes.iter().zip(blocks) {
        lanes.store(block);
    }
}
