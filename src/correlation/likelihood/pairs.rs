//! The composite likelihood: the pairs (1, 2), (2, 3), …, eight at a time, one in each lane. A
//! pair's likelihood skips the days on which either asset is missing.

use super::Want;
use super::deal::{Deal, ELEMENTS};
use super::full::{Context, store_into};
use super::rule::{Drivers, Dual, Elements, Rule};
use crate::access::Access;
use crate::correlation::target::MAX_DYNAMIC;
use crate::limits::MAX_CORRELATION_LAGS;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Mask};

/// The capacities for lags, and for the parameters that move Q.
const L: usize = MAX_CORRELATION_LAGS;
const K: usize = MAX_DYNAMIC;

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

/// Writes the pairs' first or second drivers on each day of a block.
#[inline(always)]
fn load_drivers<S: Isa>(
    context: &Context,
    deal: Deal,
    side: usize,
    block: usize,
    days: &mut [Dual<S, K>; LANES],
) {
    let Drivers { columns, width } = context.drivers;
    for part in 0..if context.want == Want::Value { 1 } else { width } {
        for (day, lanes) in days.iter_mut().zip(deal.days(columns, side, block, part, width)) {
            if part == 0 { day.value = lanes } else { day.slopes.set(part - 1, lanes) }
        }
    }
}

/// The matrices of eight pairs, in the order of [`ELEMENTS`].
type Matrices<S> = [Elements<S, L, K>; 3];

/// One day of eight pairs.
struct Day<'d, S: Isa> {
    drivers: [&'d Dual<S, K>; 2],
    /// With gaps: positive where a driver is only an expectation.
    spreads: Option<[Lanes<S>; 2]>,
    /// The pairs whose day counts.
    live: Mask<S>,
}

impl<S: Isa> Day<'_, S> {
    #[inline(always)]
    fn advance(&self, rule: &Rule<S, L>, matrices: &mut Matrices<S>, slopes: bool) {
        for (elements, (i, j)) in matrices.iter_mut().zip(ELEMENTS) {
            let (Some(left), Some(right)) = (self.drivers.get(j), self.drivers.get(i)) else {
                break;
            };
            let spreads = self.spreads.map(
                #[inline(always)]
                |spreads| spreads.at(j) * spreads.at(i),
            );
            rule.advance(elements, left, right, spreads, slopes);
        }
    }

    /// z₁² + z₂² and z₁z₂. cDCC's drivers give them back once divided by √Q.
    #[inline(always)]
    fn products(
        &self,
        corrected: bool,
        variances: [Lanes<S>; 2],
        scale: Lanes<S>,
    ) -> [Lanes<S>; 2] {
        let (left, right) = (self.drivers[0].value, self.drivers[1].value);
        let (first, second, product) = (left * left, right * right, left * right);
        if corrected {
            [first.mul_add(variances[1], second * variances[0]) * (scale * scale), product * scale]
        } else {
            [first + second, product]
        }
    }
}

/// Running sums over days.
struct Sums<S: Isa> {
    total: Lanes<S>,
    determinants: LogSum<Lanes<S>>,
    gradient: [Lanes<S>; MAX_SCORES],
    /// The lower triangle.
    outer: [[Lanes<S>; MAX_SCORES]; MAX_SCORES],
}

impl<S: Isa> Sums<S> {
    /// Adds a day's value, and writes its scores in the order of the layout, if they are wanted.
    #[inline(always)]
    fn add_value(
        &mut self,
        context: &Context,
        matrices: &Matrices<S>,
        day: &Day<S>,
        scores: &mut [Lanes<S>; MAX_SCORES],
    ) {
        let [upper, lower, cross] = matrices;
        let form = &context.form;
        let live = day.live;
        let variances = [upper.value(), lower.value()];
        let scale = (variances[0] * variances[1]).inverse_sqrt();
        let rho = live.keep(cross.value() * scale);
        let [squares, product] = day.products(form.corrected, variances, scale);
        let determinant = (-rho).mul_add(rho, Lanes::splat(1.0));
        let inverse = determinant.recip();
        let m = (rho * -2.0).mul_add(product, squares) * inverse;
        let terms = context.elliptical.terms(m);
        self.determinants.push(determinant);
        // A correlation beyond ±1 must not pass for a fit.
        let is_valid = Lanes::zero().lt(determinant);
        self.total += live.keep(is_valid.select(terms.value, Lanes::splat(f64::NAN)));
        if context.want == Want::Value {
            return;
        }
        let by_rho = live.keep(terms.weight.mul_add(rho.mul_add(m, -product), -rho) * inverse);
        let by_cross = by_rho * scale;
        let by_variances = by_rho * rho * (scale * scale * -0.5);
        let (by_upper, by_lower) = (by_variances * variances[1], by_variances * variances[0]);
        for (index, score) in scores.iter_mut().enumerate().take(form.count()) {
            let diagonal =
                by_upper.mul_add(upper.slope(form, index), by_lower * lower.slope(form, index));
            *score = by_cross.mul_add(cross.slope(form, index), diagonal);
        }
        // Integrated DCC has the one parameter a, with b = 1 − a.
        if context.layout.dynamic() == 1 {
            scores[0] -= scores[1];
        }
        scores.set(context.layout.dynamic(), live.keep(terms.by_nu));
    }

    #[inline(always)]
    fn add_scores(&mut self, scores: &[Lanes<S>]) {
        for (i, ((score, sum), row)) in
            scores.iter().zip(&mut self.gradient).zip(&mut self.outer).enumerate()
        {
            *sum += *score;
            for (sum, other) in row.iter_mut().zip(scores).take(i + 1) {
                *sum = score.mul_add(*other, *sum);
            }
        }
    }

    #[inline(always)]
    fn finish(&self, parameters: usize) -> PairSums {
        let value = self.determinants.total().mul_add(Lanes::splat(0.5), self.total).sum();
        let mut sums = PairSums { value, ..PairSums::default() };
        store_into(&self.gradient, &mut sums.gradient);
        for (i, (slots, row)) in sums.outer.iter_mut().zip(&self.outer).enumerate().take(parameters)
        {
            for (slot, sum) in slots.iter_mut().zip(row).take(i + 1) {
                *slot = sum.sum();
            }
        }
        sums
    }
}

#[inline(always)]
fn start<S: Isa>(context: &Context, deal: Deal, place: (usize, usize)) -> Elements<S, L, K> {
    Elements::new(
        &context.form,
        context.targets,
        context.want != Want::Value,
        #[inline(always)]
        |matrix| Lanes::load(&deal.element(context, matrix, place)),
    )
}

/// Runs the lanes of `deal`. With `daily`, each day's scores are added there, in
/// the layout of the full likelihood's.
#[inline(always)]
pub(super) fn run<S: Isa>(
    context: &Context,
    deal: Deal,
    mut daily: Option<&mut [Block]>,
) -> PairSums {
    let rule = Rule::<S, L>::new(context.parameters);
    let zero = Lanes::<S>::zero();
    let slopes = context.want != Want::Value;
    let parameters = context.width() - 1;
    let mut matrices = ELEMENTS.map(
        #[inline(always)]
        |place| start::<S>(context, deal, place),
    );
    let mut remaining = Lanes::<S>::load(&deal.lengths(context));
    let mut sums = Sums {
        total: zero,
        determinants: LogSum::new(),
        gradient: [zero; MAX_SCORES],
        outer: [[zero; MAX_SCORES]; MAX_SCORES],
    };
    let mut scores = [zero; MAX_SCORES];
    let mut drivers = [[Dual::constant(zero); LANES]; 2];
    for block in 0..deal.blocks(context) {
        for (side, days) in drivers.iter_mut().enumerate() {
            load_drivers(context, deal, side, block, days);
        }
        let spreads = context.spreads.map(
            #[inline(always)]
            |spreads| deal.sides::<S>(spreads, block),
        );
        for (index, (left, right)) in drivers[0].iter().zip(&drivers[1]).enumerate() {
            let mut day = Day { drivers: [left, right], spreads: None, live: zero.lt(remaining) };
            if let Some([left, right]) = &spreads {
                day.spreads = Some([left.at(index), right.at(index)]);
                day.live = day.live & (left.at(index) + right.at(index)).le(zero);
            }
            remaining = remaining - 1.0;
            sums.add_value(context, &matrices, &day, &mut scores);
            let scores = scores.span(0..parameters);
            sums.add_scores(scores);
            if let Some(daily) = daily.as_deref_mut() {
                for (days, score) in
                    daily.row_mut(block, 1 + parameters).iter_mut().skip(1).zip(scores)
                {
                    days.0.add_at(index, score.sum());
                }
            }
            day.advance(&rule, &mut matrices, slopes);
        }
    }
    sums.finish(parameters)
}
