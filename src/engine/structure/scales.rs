//! What a factor model multiplies each series' variance by, beyond its own volatility model.
//!
//! Both multipliers rest at one, and move with the *surprise* s = min(z², 9)/c − 1 of a shock z, where c
//! is the usual value of that capped square.
//!
//! - A series' *level* L ← 1 + ρ·(L − 1) + a·L·s follows it over years. A GARCH alone would keep pulling
//!   towards the variance of its sample, long after that has passed.
//! - The residuals' *dispersion* g ← 1 + ρ·(g − 1) + A·g·Σs/(k + K), over the day's k shocks, follows
//!   them over weeks. When many assets move on their own news, all are likely to tomorrow: one asset's
//!   history shows that slowly, and the cross-section at once.
//!
//! The constants are not estimated. One sample cannot tell them, and forecasts change little over
//! their plausible range.

use crate::access::{Access, clamp};
use crate::simd::{Block, Isa, LANES, Lanes, blocks_for, flat, flat_mut};
use crate::workspace::Arena;

const LEVEL_PERSISTENCE: f64 = 0.999;
const LEVEL_NEWS: f64 = 0.01;
const DISPERSION_PERSISTENCE: f64 = 0.9;
/// A.
const DISPERSION_NEWS: f64 = 0.2;
/// K: so many shocks measure the dispersion half as well as any number.
const HALF_COUNT: f64 = 5.0;
/// Three standard deviations. One asset's crash is its own affair.
const CAP: f64 = 3.0;

pub(crate) struct Scales<'a> {
    /// The series, of which the last is the factor.
    count: usize,
    /// g, for the next period.
    pub(crate) dispersion: f64,
    levels: &'a mut [Block],
    /// 1/c.
    gains: &'a mut [Block],
    cap: f64,
    /// One over the root of each series' multiplier.
    inverses: &'a mut [Block],
}

impl<'a> Scales<'a> {
    /// Every multiplier and gain stays within this factor of one.
    pub(crate) const RANGE: f64 = 1e3;

    pub(crate) fn carve(arena: &mut Arena<'a>, count: usize) -> Self {
        let [levels, gains, inverses] =
            [(); 3].map(|()| arena.filled(blocks_for(count), Block::splat(1.0)));
        Self { count, dispersion: 1.0, levels, gains, cap: CAP, inverses }
    }

    pub(crate) fn copy_from(&mut self, other: &Scales) {
        (self.dispersion, self.cap) = (other.dispersion, other.cap);
        self.levels.assign(other.levels);
        self.gains.assign(other.gains);
        self.inverses.assign(other.inverses);
    }

    /// Each series' level and gain.
    pub(crate) fn parts(&self) -> [&[f64]; 2] {
        [flat(self.levels).span(0..self.count), flat(self.gains).span(0..self.count)]
    }

    pub(crate) fn parts_mut(&mut self) -> [&mut [f64]; 2] {
        [
            flat_mut(self.levels).span_mut(0..self.count),
            flat_mut(self.gains).span_mut(0..self.count),
        ]
    }

    /// What a surprise is measured by.
    pub(crate) fn capped_square(shock: f64) -> f64 {
        (shock * shock).min(CAP * CAP)
    }

    pub(crate) fn rewind(&mut self) {
        self.dispersion = 1.0;
        self.levels.fill(Block::splat(1.0));
    }

    /// For a simulated path, whose shocks need not have the sample's capped squares. Their plain squares
    /// have a mean of one whatever their distribution, so the multipliers do not drift.
    pub(crate) fn uncap(&mut self) {
        self.cap = crate::limits::MAX_MAGNITUDE;
        self.gains.fill(Block::splat(1.0));
    }

    /// Takes in a day's `shocks`, but for those that are positive in `absent`, which may be empty.
    /// [`settle`](Self::settle) must follow.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn advance<S: Isa>(&mut self, shocks: &[Block], absent: &[Block]) {
        let zero = Lanes::<S>::zero();
        let one = Lanes::<S>::splat(1.0);
        let (mut surprises, mut seen) = (zero, zero);
        for (group, (slot, gain)) in self.levels.iter_mut().zip(&*self.gains).enumerate() {
            let size = Lanes::<S>::at(shocks, group).abs().at_most(Lanes::splat(self.cap));
            let is_seen = absent.get(group).map_or(zero, Lanes::load).le(zero);
            let surprise = is_seen.keep(size * size * Lanes::load(gain) - one);
            let level = Lanes::load(slot) * (surprise * LEVEL_NEWS + LEVEL_PERSISTENCE)
                + (1.0 - LEVEL_PERSISTENCE);
            level.at_most(Lanes::splat(Self::RANGE)).store(slot);
            let is_residual = Lanes::first(self.count.saturating_sub(1 + group * LANES));
            surprises += is_residual.keep(surprise);
            seen += (is_residual & is_seen).keep(one);
        }
        let news = DISPERSION_NEWS * surprises.sum() / (seen.sum() + HALF_COUNT);
        let next =
            (1.0 - DISPERSION_PERSISTENCE) + self.dispersion * (DISPERSION_PERSISTENCE + news);
        self.dispersion = clamp(next, 1.0 / Self::RANGE, Self::RANGE);
    }

    /// Derives the multipliers from the state, and writes the `own` volatilities so `scaled`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn settle<S: Isa>(&mut self, own: &[Block], scaled: &mut [Block]) {
        for (group, (inverse, level)) in self.inverses.iter_mut().zip(&*self.levels).enumerate() {
            let is_residual = Lanes::<S>::first(self.count.saturating_sub(1 + group * LANES));
            let multiplier = Lanes::load(level)
                * is_residual.select(Lanes::splat(self.dispersion), Lanes::splat(1.0));
            let root = multiplier.inverse_sqrt();
            root.store(inverse);
            (Lanes::at(own, group) * (multiplier * root)).put(scaled, group);
        }
    }

    /// What turns each series' next value into that which its own model sees.
    #[inline(always)]
    pub(crate) fn inverses(&self) -> &[f64] {
        flat(self.inverses).span(0..self.count)
    }

    /// A series' expected multiplier so many days after the next.
    pub(crate) fn expected(&self, series: usize, days: usize) -> f64 {
        let later =
            |now: f64, persistence: f64| 1.0 + (now - 1.0) * libm::pow(persistence, days as f64);
        let dispersion = if series + 1 < self.count { self.dispersion } else { 1.0 };
        later(flat(self.levels).at(series), LEVEL_PERSISTENCE)
            * later(dispersion, DISPERSION_PERSISTENCE)
    }
}
