//! The composite likelihood: the pairs (1, 2), (2, 3), …, eight at a time, one in each lane.

use super::Want;
use super::full::Context;
use super::rule::{Dual, Elements, Rule};
use crate::access::Access;
use crate::correlation::target::MAX_DYNAMIC;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, flat_mut};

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

/// Runs the pairs that start at assets `first`…. With `daily`, each day's scores are added there, in
/// the layout of the full likelihood's.
#[inline(always)]
pub(super) fn run<S: Isa, const L: usize, const K: usize>(
    context: &Context,
    first: usize,
    mut daily: Option<&mut [Block]>,
) -> PairSums {
    let (rule, panels, zero) =
        (Rule::<S, L>::new(context.parameters), context.targets.panels, Lanes::<S>::zero());
    let (form, layout, slopes) = (rule.form(), &context.layout, context.want != Want::Value);
    let pairs = panels.assets.saturating_sub(first + 1);
    // Lanes past the last pair hold two uncorrelated series that never move.
    let [mut upper, mut lower, mut cross] = [(0, 0), (1, 1), (1, 0)].map(
        #[inline(always)]
        |(i, j)| {
            Elements::<S, L, K>::new(
                &form,
                context.targets,
                slopes,
                #[inline(always)]
                |matrix| {
                    let element = |lane: usize| {
                        if lane < pairs {
                            panels.get(matrix, first + lane + i, first + lane + j)
                        } else {
                            f64::from(i == j)
                        }
                    };
                    Lanes::load(&Block(core::array::from_fn(element)))
                },
            )
        },
    );
    let (live, one, integrated) =
        (Lanes::<S>::first(pairs), Lanes::<S>::splat(1.0), layout.dynamic() == 1);
    let (mut determinants, mut total) = (LogSum::<S>::new(), zero);
    let (mut gradient, mut outer) = ([zero; K], [[zero; K]; K]);
    let (mut nu_gradient, mut nu_outer, mut nu_square) = (zero, [zero; K], zero);
    for block in 0..context.z.days.div_ceil(LANES) {
        let left = context.drivers.across::<S, K>(first, block, slopes && form.corrected);
        let right = context.drivers.across::<S, K>(first + 1, block, slopes && form.corrected);
        let days = left.iter().zip(&right).enumerate().take(context.z.days - block * LANES);
        for (day, (left, right)) in days {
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
            total += zero.lt(determinant).select(terms.value, Lanes::splat(f64::NAN));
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
            rule.advance(&mut upper, (left, left), slopes);
            rule.advance(&mut lower, (right, right), slopes);
            rule.advance(&mut cross, (left, right), slopes);
        }
    }
    let mut sums = PairSums {
        value: live.keep(determinants.total().mul_add(Lanes::splat(0.5), total)).sum(),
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
