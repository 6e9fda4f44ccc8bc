//! A run of days' share of the likelihood, eight days at a time, once their variances are known.
//!
//! A day's negative log-likelihood is ½·ln h − ln f(z), with z = ε/√h. With ψ = −∂ln f/∂z, its gradient
//! is ½·(1 − ψ·z)·∇ln h + ψ·∇ε/√h, and −∂ln f in the shock's own parameters.

use crate::access::Access;
use crate::distribution::innovation::Innovation;
use crate::distribution::{Constants, Distribution, with_innovation};
use crate::real::{Dual, Jet};
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, blocks_for, dispatch, for_each_index};

/// Short enough for a run's derivatives to stay in the first-level cache.
pub(super) const RUN: usize = 64;

/// What a day's score multiplies: ∇ln h, ∇ε/√h, ∇ν and ∇skew.
pub(super) const CHANNELS: usize = 4;

type Column = [Block; RUN / LANES];

/// The days of a run that have a return.
#[derive(Clone, Copy, Default)]
pub(super) struct Days {
    pub(super) count: usize,
    pub(super) variances: Column,
    pub(super) residuals: Column,
    /// 1/√h.
    pub(super) precisions: Column,
    /// Zero past the last day.
    pub(super) scores: [Column; CHANNELS],
}

/// Sums over the days so far, with a lane for every eighth.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) value: Block,
    pub(super) scores: [Block; CHANNELS],
    /// The lower triangle of the scores' products.
    pub(super) products: [[Block; CHANNELS]; CHANNELS],
}

pub(super) struct Density {
    distribution: Distribution,
    /// With their derivatives in z, ν and the skew in the first three lanes.
    constants: Constants<Dual>,
}

impl Density {
    /// The derivatives are in 1/ν, as a search has it.
    pub(super) fn new(distribution: Distribution, nu: f64, skew: f64) -> Self {
        let nu = Dual::variable(nu, 1).chain(nu, -nu * nu);
        let constants =
            with_innovation!(distribution, I => I::constants(nu, Dual::variable(skew, 2)));
        Self { distribution, constants }
    }

    /// Fills in the precisions and the scores of `days`, and adds them to `totals`.
    pub(super) fn score(&self, path: Path, days: &mut Days, totals: &mut Totals) {
        let constants = &self.constants;
        let mut value = Column::default();
        dispatch!(path, |S| standardise::<S>(days, totals));
        with_innovation!(self.distribution, I => dispatch!(path, |S| evaluate::<S, I>(constants, days, &mut value)));
        dispatch!(path, |S| add_up::<S>(days, &value, totals));
    }
}

#[inline(always)]
fn standardise<S: Isa>(days: &mut Days, totals: &mut Totals) {
    let mut variances = LogSum::<Lanes<S>>::new();
    for block in 0..blocks_for(days.count) {
        let live = Lanes::<S>::first(days.count - block * LANES);
        let variance = live.select(Lanes::at(&days.variances, block), Lanes::splat(1.0));
        variances.push(variance);
        variance.inverse_sqrt().put(&mut days.precisions, block);
        live.keep(Lanes::at(&days.residuals, block)).put(&mut days.residuals, block);
    }
    (Lanes::load(&totals.value) + variances.total() * 0.5).store(&mut totals.value);
}

/// Leaves ln f in `value`, and its derivatives in the last three channels.
#[inline(always)]
fn evaluate<S: Isa, I: Innovation>(
    constants: &Constants<Dual>,
    days: &mut Days,
    value: &mut Column,
) {
    let mut spread = [Jet::<S>::default(); 8];
    for_each_index!(index in 0..spread.len(), 8, {
        spread.set(index, Jet::splat(&constants.at(index)));
    });
    for block in 0..blocks_for(days.count) {
        let z = Lanes::<S>::at(&days.residuals, block) * Lanes::at(&days.precisions, block);
        let Jet { value: own, slopes: [of_z, of_nu, of_skew] } =
            I::ln_density(&spread, Jet::variable(z));
        own.put(value, block);
        of_z.put(&mut days.scores[1], block);
        of_nu.put(&mut days.scores[2], block);
        of_skew.put(&mut days.scores[3], block);
    }
}

#[inline(always)]
fn add_up<S: Isa>(days: &mut Days, value: &Column, totals: &mut Totals) {
    #[inline(always)]
    fn add<S: Isa>(total: &mut Block, term: Lanes<S>) {
        (Lanes::load(total) + term).store(total);
    }
    for block in 0..blocks_for(days.count) {
        let live = Lanes::<S>::first(days.count - block * LANES);
        let z = Lanes::<S>::at(&days.residuals, block) * Lanes::at(&days.precisions, block);
        let scores = [
            live.keep((Lanes::at(&days.scores[1], block) * z + 1.0) * 0.5),
            live.keep(-Lanes::at(&days.scores[1], block)),
            live.keep(-Lanes::at(&days.scores[2], block)),
            live.keep(-Lanes::at(&days.scores[3], block)),
        ];
        add(&mut totals.value, live.keep(-Lanes::at(value, block)));
        for channel in 0..CHANNELS {
            scores[channel].put(&mut days.scores[channel], block);
            add(&mut totals.scores[channel], scores[channel]);
            for other in 0..channel + 1 {
                add(&mut totals.products[channel][other], scores[channel] * scores[other]);
            }
        }
    }
}
