//! The tuned twin of [`pairs`](super::pairs) for a first-order DCC, which most large fits are.
//!
//! Q = Q̄ + a·s, where s ← b·s + zz′ − Q̄. So s is Q's derivative in a, and a·e, with e ← b·e + s, is
//! that in b. A day's root and division form one long chain, so each stage runs through a whole block
//! of days before the next begins, and the days' chains overlap.

use super::Want;
use super::deal::{Deal, ELEMENTS};
use super::full::Context;
use super::pairs::PairSums;
use crate::access::Access;
use crate::correlation::Joint;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum};
use nalgebra::{Matrix3, Vector3};

/// One element of eight pairs' Q.
#[derive(Clone, Copy)]
struct Element<S: Isa> {
    target: Lanes<S>,
    /// With gaps, the mean conditional covariance.
    hidden: Lanes<S>,
    s: Lanes<S>,
    e: Lanes<S>,
}

/// What the recursion leaves of a day.
#[derive(Clone, Copy)]
struct Day<S: Isa> {
    /// One if the day counts, and otherwise zero.
    live: Lanes<S>,
    /// Q₁₁·Q₂₂, and then its inverse root.
    scale: Lanes<S>,
    /// Q₁₂, and then ρ.
    rho: Lanes<S>,
    /// 1/(1 − ρ²).
    inverse: Lanes<S>,
    /// z₁² + z₂², and z₁z₂.
    squares: Lanes<S>,
    product: Lanes<S>,
    /// The derivatives of ρ along s and along e, over the cube of the scale.
    slopes: [Lanes<S>; 2],
}

struct Recursion<S: Isa> {
    a: Lanes<S>,
    b: Lanes<S>,
    elements: [Element<S>; 3],
    /// The days that each lane has left.
    remaining: Lanes<S>,
}

impl<S: Isa> Recursion<S> {
    #[inline(always)]
    fn new(context: &Context, deal: Deal) -> Self {
        let zero = Lanes::zero();
        let targets = context.targets;
        let mut elements = [Element { target: zero, hidden: zero, s: zero, e: zero }; 3];
        for (element, place) in elements.iter_mut().zip(ELEMENTS) {
            element.target = Lanes::load(&deal.element(context, targets.target, place));
            if let Some(hidden) = &targets.hidden {
                element.hidden = Lanes::load(&deal.element(context, hidden.covariance, place));
            }
        }
        Self {
            a: Lanes::splat(context.parameters.a.or_zero(0)),
            b: Lanes::splat(context.parameters.b.or_zero(0)),
            elements,
            remaining: Lanes::load(&deal.lengths(context)),
        }
    }

    /// Runs through a block, and describes its `days`.
    #[inline(always)]
    fn run(&mut self, context: &Context, deal: Deal, block: usize, days: &mut [Day<S>; LANES]) {
        let [first, second] = &deal.sides::<S>(context.z, block);
        let slopes = context.want != Want::Value;
        if let Some(spreads) = context.spreads {
            let [left, right] = &deal.sides::<S>(spreads, block);
            for (index, day) in days.iter_mut().enumerate() {
                let spreads = Some([left.at(index), right.at(index)]);
                self.step([first.at(index), second.at(index)], spreads, slopes, day);
            }
        } else {
            for (index, day) in days.iter_mut().enumerate() {
                self.step([first.at(index), second.at(index)], None, slopes, day);
            }
        }
    }

    #[inline(always)]
    fn step(
        &mut self,
        [left, right]: [Lanes<S>; 2],
        spreads: Option<[Lanes<S>; 2]>,
        slopes: bool,
        day: &mut Day<S>,
    ) {
        let [upper, lower, cross] = self.elements;
        let one = Lanes::splat(1.0);
        let first = self.a.mul_add(upper.s, upper.target);
        let second = self.a.mul_add(lower.s, lower.target);
        (day.scale, day.rho) = (first * second, self.a.mul_add(cross.s, cross.target));
        if slopes {
            let half = day.rho * -0.5;
            day.slopes = [
                half.mul_add(upper.s.mul_add(second, lower.s * first), cross.s * day.scale),
                half.mul_add(upper.e.mul_add(second, lower.e * first), cross.e * day.scale),
            ];
            for element in &mut self.elements {
                element.e = self.b.mul_add(element.e, element.s);
            }
        }
        let mut news = [left * left, right * right, left * right];
        let mut live = Lanes::zero().lt(self.remaining);
        (day.squares, day.product) = (news[0] + news[1], news[2]);
        if let Some([left, right]) = spreads {
            live = live & (left + right).le(Lanes::zero());
            news = [
                (left * left).mul_add(upper.hidden, news[0]),
                (right * right).mul_add(lower.hidden, news[1]),
                (left * right).mul_add(cross.hidden, news[2]),
            ];
        }
        (day.live, self.remaining) = (live.keep(one), self.remaining - one);
        for (element, news) in self.elements.iter_mut().zip(news) {
            element.s = self.b.mul_add(element.s, news - element.target);
        }
    }

    /// After a run of `days` from zero: brings each stretch to its true start, which follows from the
    /// ends of those before it because the recursion is linear.
    #[inline(always)]
    fn join_stretches(&mut self, memory: f64, days: f64) {
        let before_last = libm::pow(memory, days - 1.0).max(1e-100);
        for element in &mut self.elements {
            let ends = [element.s.block(), element.e.block()];
            let mut starts = [Block::default(); 2];
            for lane in 0..LANES - 1 {
                let [s, e] = [starts[0].0.at(lane), starts[1].0.at(lane)];
                starts[0].0.set(lane + 1, ends[0].0.at(lane) + before_last * memory * s);
                starts[1]
                    .0
                    .set(lane + 1, ends[1].0.at(lane) + before_last * (memory * e + days * s));
            }
            (element.s, element.e) = (Lanes::load(&starts[0]), Lanes::load(&starts[1]));
        }
    }
}

/// Sums over days. The scores are along s, along e and in ν.
struct Sums<S: Isa> {
    total: Lanes<S>,
    determinants: LogSum<Lanes<S>>,
    gradient: [Lanes<S>; 3],
    /// The lower triangle.
    outer: [[Lanes<S>; 3]; 3],
}

impl<S: Isa> Sums<S> {
    #[inline(always)]
    fn add(&mut self, context: &Context, day: &Day<S>) {
        let live = Lanes::zero().lt(day.live);
        let rho = day.rho;
        let m = (rho * -2.0).mul_add(day.product, day.squares) * day.inverse;
        let terms = context.elliptical.terms(m);
        // A correlation beyond ±1 must not pass for a fit.
        let is_valid = Lanes::zero().lt(day.inverse);
        self.total += live.keep(is_valid.select(terms.value, Lanes::splat(f64::NAN)));
        if context.want == Want::Value {
            return;
        }
        let by_rho =
            live.keep(terms.weight.mul_add(rho.mul_add(m, -day.product), -rho) * day.inverse);
        let factor = (by_rho * day.scale) * (day.scale * day.scale);
        let scores = [factor * day.slopes[0], factor * day.slopes[1], live.keep(terms.by_nu)];
        self.add_score(0, &scores);
        self.add_score(1, &scores);
        if context.parameters.joint != Joint::Normal {
            self.add_score(2, &scores);
        }
    }

    #[inline(always)]
    fn add_score(&mut self, index: usize, scores: &[Lanes<S>; 3]) {
        self.gradient.add_at(index, scores.at(index));
        for row in self.outer.iter_mut().skip(index).take(1) {
            for (sum, other) in row.iter_mut().zip(scores).take(index + 1) {
                *sum = scores.at(index).mul_add(*other, *sum);
            }
        }
    }

    /// In the parameters of the layout, each of which mixes the three scores.
    #[inline(always)]
    fn finish(self, context: &Context) -> PairSums {
        let a = context.parameters.a.or_zero(0);
        let by_nu = Vector3::new(0.0, 0.0, 1.0);
        let mixes: &[Vector3<f64>] = match context.layout.dynamic() {
            0 => &[by_nu],
            // Integrated DCC has the one parameter a, with b = 1 − a.
            1 => &[Vector3::new(1.0, -a, 0.0), by_nu],
            _ => &[Vector3::new(1.0, 0.0, 0.0), Vector3::new(0.0, a, 0.0), by_nu],
        };
        let [[ss, ..], [es, ee, _], [ns, ne, nn]] = self.outer;
        let [ss, es, ee, ns, ne, nn] = [ss.sum(), es.sum(), ee.sum(), ns.sum(), ne.sum(), nn.sum()];
        let outer = Matrix3::new(ss, es, ns, es, ee, ne, ns, ne, nn);
        let value = self.determinants.total().mul_add(Lanes::splat(0.5), self.total).sum();
        let mut sums = PairSums { value, ..PairSums::default() };
        let [by_s, by_e, by_nu] = self.gradient;
        for ((mix, gradient), row) in mixes.iter().zip(&mut sums.gradient).zip(&mut sums.outer) {
            (by_s * mix.x + by_e * mix.y + by_nu * mix.z).store(gradient);
            for (slot, other) in row.iter_mut().zip(mixes) {
                *slot = mix.dot(&(outer * other));
            }
        }
        sums
    }
}

#[inline(always)]
pub(super) fn run<S: Isa>(context: &Context, deal: Deal) -> PairSums {
    let zero = Lanes::<S>::zero();
    let one = Lanes::<S>::splat(1.0);
    let blocks = deal.blocks(context);
    let mut recursion = Recursion::<S>::new(context, deal);
    let mut days = [Day {
        live: zero,
        scale: zero,
        rho: zero,
        inverse: zero,
        squares: zero,
        product: zero,
        slopes: [zero; 2],
    }; LANES];
    if let Deal::Stretches(_) = deal {
        for block in 0..blocks {
            recursion.run(context, deal, block, &mut days);
        }
        recursion.join_stretches(context.parameters.b.or_zero(0), (blocks * LANES) as f64);
        recursion.remaining = Lanes::load(&deal.lengths(context));
    }
    let mut sums = Sums {
        total: zero,
        determinants: LogSum::new(),
        gradient: [zero; 3],
        outer: [[zero; 3]; 3],
    };
    for block in 0..blocks {
        recursion.run(context, deal, block, &mut days);
        for day in &mut days {
            day.scale = day.scale.inverse_sqrt_fused();
        }
        for day in &mut days {
            day.rho = zero.lt(day.live).keep(day.rho * day.scale);
            let determinant = (-day.rho).mul_add(day.rho, one);
            sums.determinants.push(determinant);
            day.inverse = determinant.recip();
        }
        for day in &days {
            sums.add(context, day);
        }
    }
    sums.finish(context)
}
