//! The composite likelihood: the pairs (1, 2), (2, 3), …, eight at a time, one in each lane. A
//! lone pair fills the lanes with eight stretches of its days instead. A pair's likelihood skips the
//! days on which either asset is missing.

use super::Want;
use super::full::Context;
use super::rule::{Drivers, Dual, Elements, Rule};
use crate::access::Access;
use crate::correlation::target::MAX_DYNAMIC;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, flat_mut, transpose};

/// The most parameters of a composite fit: the dynamics and ν.
pub(super) const MAX_SCORES: usize = MAX_DYNAMIC + 1;

/// Sums over days for eight pairs.
#[derive(Clone, Copy, Default)]
pub(super) struct PairSums {
    pub(super) value: f64,
    /// For each parameter and pair.
    pub(super) gradient: [Block; MAX_SCORES],
    /// Outer products of each pair's own scores, which estimate the Hessian; the lower triangle.
    pub(super) outer: [[f64; MAX_SCORES]; MAX_SCORES],
}

/// What the lanes hold.
#[derive(Clone, Copy)]
pub(super) enum Deal {
    /// The pairs that start at this asset and the next seven.
    Pairs(usize),
    /// This series and the next seven, each with the hub, which is the second.
    Spokes(usize, usize),
    /// Stretches of this many blocks of the only pair. Plain DCC only.
    Stretches(usize),
}

impl Deal {
    /// The pairs' first and second drivers on each day of a block.
    #[inline(always)]
    fn drivers<S: Isa, const K: usize>(
        self,
        drivers: &Drivers,
        block: usize,
        slopes: bool,
    ) -> [[Dual<S, K>; LANES]; 2] {
        let mut days = [[Dual::constant(Lanes::zero()); LANES]; 2];
        for (side, days) in days.iter_mut().enumerate() {
            match self {
                Self::Pairs(first) => *days = drivers.across(first + side, block, slopes),
                Self::Spokes(first, _) if side == 0 => *days = drivers.across(first, block, slopes),
                Self::Spokes(_, hub) => {
                    for (day, value) in days.iter_mut().zip(drivers.block(hub, block).0) {
                        day.value = Lanes::splat(value);
                    }
                }
                Self::Stretches(length) => {
                    let mut stretches = [Lanes::zero(); LANES];
                    for (lane, slot) in stretches.iter_mut().enumerate() {
                        *slot = drivers
                            .column(side)
                            .get(lane * length + block)
                            .map_or(Lanes::zero(), Lanes::load);
                    }
                    for (day, lanes) in days.iter_mut().zip(transpose(stretches)) {
                        day.value = lanes;
                    }
                }
            }
        }
        days
    }

    /// The same for their spreads, if there are gaps.
    #[inline(always)]
    fn spreads<S: Isa>(self, context: &Context, block: usize) -> Option<Spreads<S>> {
        Some(Spreads(self.drivers(&Drivers::plain(context.spreads?), block, false)))
    }
}

struct Spreads<S: Isa>([[Dual<S, 0>; LANES]; 2]);

#[inline(always)]
fn spreads_on<S: Isa>(spreads: &Option<Spreads<S>>, day: usize) -> Option<[Lanes<S>; 2]> {
    let Spreads([left, right]) = spreads.as_ref()?;
    Some([left.get(day)?.value, right.get(day)?.value])
}

/// Takes in a day: the two variances, then the covariance.
#[inline(always)]
fn advance<S: Isa, const L: usize, const K: usize>(
    rule: &Rule<S, L>,
    [upper, lower, cross]: &mut [Elements<S, L, K>; 3],
    (left, right): (&Dual<S, K>, &Dual<S, K>),
    spreads: Option<[Lanes<S>; 2]>,
    slopes: bool,
) {
    let [first, second, both] = match spreads {
        Some([left, right]) => [Some(left * left), Some(right * right), Some(left * right)],
        None => [None; 3],
    };
    rule.advance(upper, (left, left), first, slopes);
    rule.advance(lower, (right, right), second, slopes);
    rule.advance(cross, (left, right), both, slopes);
}

/// Brings each stretch to its true start. The recursion is linear, so that follows from the ends of a
/// run from zero.
#[inline(always)]
fn join_stretches<S: Isa, const L: usize, const K: usize>(
    context: &Context,
    rule: &Rule<S, L>,
    elements: &mut [Elements<S, L, K>; 3],
    length: usize,
) {
    for block in 0..length {
        let deal = Deal::Stretches(length);
        let [left, right] = deal.drivers::<S, K>(&context.drivers, block, false);
        let spreads = deal.spreads(context, block);
        for (day, drivers) in left.iter().zip(&right).enumerate() {
            advance(rule, elements, drivers, spreads_on(&spreads, day), true);
        }
    }
    let (memory, days) = (context.parameters.b.or_zero(0), (length * LANES) as f64);
    let before_last = libm::exp((days - 1.0) * libm::log(memory)).max(1e-100);
    for element in elements {
        let ([deviation, ..], [[by_a, ..], [by_b, ..], ..]) = (
            &mut element.pending[..],
            &mut element.tangents.each_mut().map(|tangent| &mut tangent[..])[..],
        ) else {
            return;
        };
        let (ends, mut starts, mut start) =
            ([deviation.block(), by_a.block(), by_b.block()], [Block::default(); 3], [0.0; 3]);
        for lane in 0..LANES {
            let carried =
                [memory * start[0], memory * start[1], memory * start[2] + days * start[0]];
            for (((block, value), end), carried) in
                starts.iter_mut().zip(&mut start).zip(&ends).zip(carried)
            {
                block
                    .0
                    .set(lane, core::mem::replace(value, end.0.at(lane) + before_last * carried));
            }
        }
        (*deviation, *by_a, *by_b) =
            (Lanes::load(&starts[0]), Lanes::load(&starts[1]), Lanes::load(&starts[2]));
    }
}

/// Runs the lanes of `deal`. With `daily`, each day's scores are added there, in
/// the layout of the full likelihood's.
#[inline(always)]
pub(super) fn run<S: Isa, const L: usize, const K: usize>(
    context: &Context,
    deal: Deal,
    mut daily: Option<&mut [Block]>,
) -> PairSums {
    let (rule, panels, zero) =
        (Rule::<S, L>::new(context.parameters), context.targets.panels, Lanes::<S>::zero());
    let (form, layout, slopes) = (rule.form(), &context.layout, context.want != Want::Value);
    let deal = if let (Deal::Stretches(_), true) = (deal, L > 1) { Deal::Pairs(0) } else { deal };
    // Each lane's first asset and its days. Lanes past the last pair have no days, and no correlation.
    let (mut firsts, mut lengths, days) = ([0; LANES], Block::default(), context.z.days);
    for (lane, (first, length)) in firsts.iter_mut().zip(&mut lengths.0).enumerate() {
        (*first, *length) = match deal {
            Deal::Pairs(first) | Deal::Spokes(first, _) => {
                (first + lane, if first + lane + 1 < panels.assets { days as f64 } else { 0.0 })
            }
            Deal::Stretches(blocks) => (0, days as f64 - (lane * blocks * LANES) as f64),
        };
    }
    let mut elements = [(0, 0), (1, 1), (1, 0)].map(
        #[inline(always)]
        |(i, j)| {
            Elements::<S, L, K>::new(
                &form,
                context.targets,
                slopes,
                #[inline(always)]
                |matrix| {
                    let element = |first: usize| {
                        if first + 1 < panels.assets {
                            let pair = [
                                first,
                                if let Deal::Spokes(_, hub) = deal { hub } else { first + 1 },
                            ];
                            panels.get(matrix, pair.at(i), pair.at(j))
                        } else {
                            f64::from(i == j)
                        }
                    };
                    Lanes::load(&Block(firsts.map(element)))
                },
            )
        },
    );
    let mut blocks = days.div_ceil(LANES);
    if let Deal::Stretches(length) = deal {
        join_stretches(context, &rule, &mut elements, length);
        blocks = length;
    }
    let (mut remaining, one, integrated) =
        (Lanes::<S>::load(&lengths), Lanes::<S>::splat(1.0), layout.dynamic() == 1);
    let (mut determinants, mut total) = (LogSum::<S>::new(), zero);
    let (mut gradient, mut outer) = ([zero; K], [[zero; K]; K]);
    let (mut nu_gradient, mut nu_outer, mut nu_square) = (zero, [zero; K], zero);
    for block in 0..blocks {
        let [left, right] = deal.drivers::<S, K>(&context.drivers, block, slopes && form.corrected);
        let spreads = deal.spreads(context, block);
        for (day, (left, right)) in left.iter().zip(&right).enumerate() {
            let (mut live, [upper, lower, cross]) = (zero.lt(remaining), &elements);
            let spreads = spreads_on(&spreads, day);
            if let Some([left, right]) = spreads {
                live = live & (left + right).le(zero);
            }
            remaining -= one;
            let (first_variance, second_variance) = (upper.value(), lower.value());
            let scale = (first_variance * second_variance).inverse_sqrt();
            let (rho, scale_square) = (live.keep(cross.value() * scale), scale * scale);
            let (squares, product) = residual_products(
                form.corrected,
                (left, right),
                (first_variance, second_variance),
                scale,
            );
            let determinant = (-rho).mul_add(rho, one);
            let inverse = determinant.recip();
            let m = (rho * -2.0).mul_add(product, squares) * inverse;
            let terms = context.elliptical.terms(m);
            determinants.push(determinant);
            // A correlation beyond ±1 must not pass for a fit.
            total += live.keep(zero.lt(determinant).select(terms.value, Lanes::splat(f64::NAN)));
            if slopes {
                let by_rho =
                    live.keep(terms.weight.mul_add(rho.mul_add(m, -product), -rho) * inverse);
                let (by_cross, by_variances) =
                    (by_rho * scale, by_rho * rho * (scale_square * -0.5));
                let (by_upper, by_lower, mut scores) =
                    (by_variances * second_variance, by_variances * first_variance, [zero; K]);
                for (index, score) in scores.iter_mut().enumerate().take(form.count()) {
                    let diagonal = by_upper
                        .mul_add(upper.slope(&form, index), by_lower * lower.slope(&form, index));
                    *score = by_cross.mul_add(cross.slope(&form, index), diagonal);
                }
                if integrated {
                    scores = [scores.at(0) - scores.at(1); K];
                }
                let by_nu = live.keep(terms.by_nu);
                (nu_gradient, nu_square) = (nu_gradient + by_nu, by_nu.mul_add(by_nu, nu_square));
                for (i, (score, row)) in
                    scores.iter().zip(&mut outer).enumerate().take(form.count())
                {
                    gradient.add_at(i, *score);
                    nu_outer.add_at(i, *score * by_nu);
                    for (sum, other) in row.iter_mut().zip(&scores).take(i + 1) {
                        *sum = score.mul_add(*other, *sum);
                    }
                }
                if let Some(daily) = daily.as_deref_mut().filter(|_| L > 1) {
                    let row = flat_mut(daily.row_mut(block, 1 + layout.len()));
                    for index in 0..layout.len() {
                        let score = if index < layout.dynamic() { scores.at(index) } else { by_nu };
                        row.add_at((1 + index) * LANES + day, score.sum());
                    }
                }
            }
            advance(&rule, &mut elements, (left, right), spreads, slopes);
        }
    }
    let mut sums = PairSums {
        value: determinants.total().mul_add(Lanes::splat(0.5), total).sum(),
        ..PairSums::default()
    };
    let dynamic = layout.dynamic();
    for (i, (row, (slot, sums))) in
        outer.iter().zip(sums.gradient.iter_mut().zip(&mut sums.outer)).enumerate().take(dynamic)
    {
        gradient.at(i).store(slot);
        for (slot, sum) in sums.iter_mut().zip(row) {
            *slot = sum.sum();
        }
    }
    nu_gradient.put(&mut sums.gradient, dynamic);
    for row in sums.outer.iter_mut().skip(dynamic).take(1) {
        for (slot, sum) in row.iter_mut().zip(nu_outer) {
            *slot = sum.sum();
        }
        row.set(dynamic, nu_square.sum());
    }
    sums
}

/// z₁² + z₂² and z₁z₂. cDCC's drivers give them back once divided by √Q.
#[inline(always)]
fn residual_products<S: Isa, const K: usize>(
    corrected: bool,
    (left, right): (&Dual<S, K>, &Dual<S, K>),
    (first_variance, second_variance): (Lanes<S>, Lanes<S>),
    scale: Lanes<S>,
) -> (Lanes<S>, Lanes<S>) {
    let (first, second, product) =
        (left.value * left.value, right.value * right.value, left.value * right.value);
    if corrected {
        (first.mul_add(second_variance, second * first_variance) * (scale * scale), product * scale)
    } else {
        (first + second, product)
    }
}
