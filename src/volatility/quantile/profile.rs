//! The joint loss of VaR and ES along a volatility path, at the best factors for that path.

use crate::access::Access;
use crate::distribution::{Tail, TailFactors, tail_count};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::linalg::select;
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, blocks_for, dispatch, flat_mut};
use crate::workspace::Arena;
use libm::log;

/// The least ES/VaR that a fit reports.
pub(super) const MIN_ES_RATIO: f64 = 1.0 + 1e-6;
const MIN_DAYS: usize = 20;

/// A loss that is consistent for VaR and ES together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointLoss {
    /// The negative asymmetric Laplace log-likelihood (Taylor 2019).
    #[default]
    AsymmetricLaplace,
    /// Fissler and Ziegel's loss of degree zero (Patton, Ziegel and Chen 2019).
    Fz0,
}

/// A path's loss, summed over days, and the factors that attain it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    pub(crate) loss: f64,
    pub(crate) factors: TailFactors,
}

/// Refuses residuals that cannot give ES > VaR > 0. No volatility path changes their signs.
pub(crate) fn ensure_tail(residuals: impl Iterator<Item = f64>, tail: Tail) -> Result<()> {
    tail.validate()?;
    let (days, losses) = residuals.fold((0, 0), |(days, losses), residual| {
        (days + 1, losses + usize::from(tail.sign() * residual < 0.0))
    });
    let needed = ((1.0 / tail.level) as usize).saturating_add(1).max(MIN_DAYS);
    if days < needed {
        let message = c"a tail fit needs more than 1/level days, and at least 20";
        return Err(Error::new(ErrorKind::TooFewObservations, message).needing(needed));
    }
    let message = c"too few returns are losses for a positive VaR at this level";
    ensure(losses > tail_count(tail.level, days), ErrorKind::Numerical, message)
}

/// Σ ln σ and Σ z over a path, with z = e/σ.
#[derive(Clone, Copy)]
pub(super) struct PathSums {
    pub(super) log_scales: f64,
    pub(super) shocks: f64,
}

/// Evaluates path after path over the same days.
pub(crate) struct TailProfile<'a> {
    /// The standardised residuals, with losses negative, in any order and padded with zeros.
    pub(super) shocks: &'a mut [Block],
    candidates: &'a mut [Block],
    days: usize,
    /// The last path's quantile, from which the next is seldom far.
    last_quantile: f64,
}

impl<'a> TailProfile<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, days: usize) -> Self {
        let blocks = blocks_for(days);
        Self {
            shocks: arena.dirty(blocks),
            candidates: arena.dirty(blocks),
            days,
            last_quantile: 0.0,
        }
    }

    /// The profile of demeaned `returns` that passed [`ensure_tail`], given their `variances`. The
    /// loss is infinite if a variance is not a positive number.
    pub(crate) fn evaluate(
        &mut self,
        path: Path,
        returns: &[f64],
        variances: &[f64],
        tail: Tail,
        loss: JointLoss,
    ) -> Profile {
        debug_assert!(returns.len() == self.days && variances.len() == self.days);
        match dispatch!(path, |S| standardise::<S>(returns, variances, tail.sign(), self.shocks)) {
            Some(sums) => self.of_shocks(path, sums, tail.level, loss),
            None => Profile { loss: f64::INFINITY, factors: TailFactors::default() },
        }
    }

    pub(super) fn of_shocks(
        &mut self,
        path: Path,
        sums: PathSums,
        level: f64,
        loss: JointLoss,
    ) -> Profile {
        let days = self.days as f64;
        let (quantile, lowest) = self.lowest(path, tail_count(level, self.days));
        let excess: f64 = lowest.iter().map(|shock| quantile - shock).sum();
        let (drift, constant) = match loss {
            JointLoss::AsymmetricLaplace => (sums.shocks / days, -log(1.0 - level)),
            JointLoss::Fz0 => (0.0, -1.0),
        };
        // Either loss is Σ ln σ + T·(ln c + free/c + constant), which is least at c = free.
        let free = excess / (level * days) - quantile + drift;
        let es = free.max(-quantile * MIN_ES_RATIO);
        Profile {
            loss: sums.log_scales + days * (log(es) + free / es + constant),
            factors: TailFactors { var: -quantile, es },
        }
    }

    /// The `count`-th lowest shock, which must be negative, and the `count` lowest.
    pub(super) fn lowest(&mut self, path: Path, count: usize) -> (f64, &mut [f64]) {
        let mut kept = 0;
        for nearness in [0.94, 0.7, 0.0] {
            let threshold = nearness * self.last_quantile;
            kept = dispatch!(path, |S| keep_below::<S>(self.shocks, threshold, self.candidates));
            if kept >= count {
                break;
            }
        }
        let candidates = flat_mut(self.candidates).span_mut(0..kept);
        self.last_quantile = partition_lowest(candidates, count).min(0.0);
        (self.last_quantile, candidates.span_mut(0..count.min(kept)))
    }
}

#[inline(always)]
fn standardise<S: Isa>(
    returns: &[f64],
    variances: &[f64],
    sign: f64,
    shocks: &mut [Block],
) -> Option<PathSums> {
    let (mut logs, mut total) = (LogSum::<Lanes<S>>::new(), Lanes::<S>::zero());
    for (index, block) in shocks.iter_mut().enumerate() {
        let start = index * LANES;
        let variance = Lanes::<S>::first(variances.len().saturating_sub(start))
            .select(Lanes::gather(variances, start), Lanes::splat(1.0));
        if !(Lanes::splat(1e-300).lt(variance) & variance.lt(Lanes::splat(1e300))).all() {
            return None;
        }
        let shock = Lanes::gather(returns, start) * sign * variance.inverse_sqrt();
        logs.push(variance);
        total += shock;
        shock.store(block);
    }
    Some(PathSums { log_scales: 0.5 * logs.total().sum(), shocks: total.sum() })
}

/// Packs the shocks below `threshold` into `kept` and counts them: first the blocks that hold one,
/// then the values. Neither pass branches on the data.
#[inline(always)]
fn keep_below<S: Isa>(shocks: &[Block], threshold: f64, kept: &mut [Block]) -> usize {
    let mut blocks = 0;
    for block in shocks {
        let shock = Lanes::<S>::load(block);
        shock.put(kept, blocks);
        blocks += usize::from(!Lanes::splat(threshold).le(shock).all());
    }
    let mut count = 0;
    for index in 0..blocks {
        for value in kept.at(index).0 {
            flat_mut(kept).set(count, value);
            count += usize::from(value < threshold);
        }
    }
    count
}

/// As [`select`], but quicker when `count` is much of the length: partitions without branches, and
/// leaves the heap only what is left.
fn partition_lowest(mut values: &mut [f64], mut count: usize) -> f64 {
    for _ in 0..24 {
        if values.len() <= 4 {
            break;
        }
        let first = values.at(0);
        let middle = values.at(values.len() / 2);
        let last = values.at(values.len() - 1);
        let pivot = first.min(last).max(first.max(last).min(middle));
        let mut below = 0;
        for index in 0..values.len() {
            let value = values.at(index);
            values.set(index, values.at(below));
            values.set(below, value);
            below += usize::from(value < pivot);
        }
        if below == 0 {
            break;
        }
        let (low, high) = values.cut_mut(below);
        (values, count) = if count <= below { (low, count) } else { (high, count - below) };
    }
    select(values, count)
}
