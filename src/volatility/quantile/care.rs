//! CARE (Taylor 2008): the recursion as a τ-expectile, fitted by asymmetric least squares.
//!
//! Taylor tries a grid of τ for the hit rate nearest the level. Here the hit count fixes the factor
//! for a given path, and the factor's first-order condition then gives τ in closed form. Fits of
//! the path and of τ alternate until τ stands still.

use super::profile::{MIN_ES_RATIO, TailProfile};
use super::series::Series;
use crate::access::clamp;
use crate::distribution::TailFactors;
use crate::linalg::select;
use crate::optimize::{Status, TriangleMinimum, TriangleSearch};
use crate::simd::{Block, Isa, Lanes, Path, dispatch};
use libm::{log, round};

const MAX_ROUNDS: usize = 16;
/// With very few hits τ can drift towards zero. After these rounds, any τ with the right hits will do.
const PATIENCE: usize = 3;
const TAU_TOLERANCE: f64 = 2e-3;
/// A move in τ by this share can change which mode is deepest, so the grid is searched again.
const TAU_JUMP: f64 = 0.1;
/// The ES factor has a pole at τ = ½.
const MAX_TAU: f64 = 0.499;

/// The expectile −factor·s.
#[derive(Clone, Copy)]
pub(super) struct Expectile {
    pub(super) tau: f64,
    pub(super) factor: f64,
}

impl Expectile {
    pub(super) fn factors(self, level: f64) -> TailFactors {
        let ratio = 1.0 + self.tau / ((1.0 - 2.0 * self.tau) * level);
        TailFactors { var: self.factor, es: ratio.max(MIN_ES_RATIO) * self.factor }
    }
}

/// Sums of products of the scale s and the gap g = e + factor·s, over some of the days.
#[derive(Clone, Copy)]
struct Products {
    gap_gap: f64,
    gap_scale: f64,
    scale_scale: f64,
}

pub(super) struct Care<'a, 'b> {
    pub(super) series: &'b Series<'a>,
    pub(super) profile: &'b mut TailProfile<'a>,
    pub(super) path: Path,
    pub(super) level: f64,
}

impl Care<'_, '_> {
    /// The minimum's loss is the sum of weighted squares, at unit variance.
    pub(super) fn fit(&mut self, mut search: TriangleSearch) -> (TriangleMinimum, Expectile) {
        let (a, b) = search.start.unwrap_or((0.08 * search.cap, 0.9 * search.cap));
        let (mut expectile, _) = self.match_hits(a, b);
        let budget = search.max_evaluations;
        let mut rounds = 0;
        let mut spent = 0;
        let (mut low, mut high) = (0.0, MAX_TAU);
        let half_days = 0.5 * self.series.days as f64;
        loop {
            let tau = expectile.tau;
            // The logarithm puts the squares on the scale of a likelihood.
            let mut found =
                search.minimise(&mut |a, b| half_days * log(self.squares(a, b, &mut expectile)));
            let (matched, room) = self.match_hits(found.a, found.b);
            self.squares(found.a, found.b, &mut expectile);
            let accepted = rounds >= PATIENCE && (expectile.factor - matched.factor).abs() < room;
            expectile = if accepted { expectile } else { matched };
            (rounds, spent) = (rounds + 1, spent + found.outcome.evaluations);
            (low, high) = if expectile.tau > tau { (tau, high) } else { (low, tau) };
            let settled = (expectile.tau - tau).abs().min(high - low) <= TAU_TOLERANCE * tau;
            if settled || rounds == MAX_ROUNDS || spent >= budget {
                if !settled {
                    found.outcome.status = found.outcome.status.max(Status::IterationLimit);
                }
                found.outcome.evaluations = spent;
                found.loss = self.weighted(expectile).gap_gap;
                return (found, expectile);
            }
            if expectile.tau <= low || expectile.tau >= high {
                expectile.tau = 0.5 * (low + high);
            }
            let jumped = search.start.is_none() && (expectile.tau - tau).abs() > TAU_JUMP * tau;
            search.start = (!jumped).then_some((found.a, found.b));
            search.max_evaluations = budget - spent;
        }
    }

    /// The expectile of this path that lies midway between the last hit and the first miss, and
    /// how far its factor is from either.
    fn match_hits(&mut self, a: f64, b: f64) -> (Expectile, f64) {
        let hits = (round(self.level * self.series.days as f64) as usize).max(1);
        self.series.shocks(self.path, a, b, self.profile.shocks);
        let (first_miss, lowest) = self.profile.lowest(self.path, hits + 1);
        let factor = -0.5 * (select(lowest, hits) + first_miss);
        self.series.scales(self.path, a, b, self.profile.shocks);
        // τ·Σ_misses g·s + (1 − τ)·Σ_hits g·s = 0.
        let below = -self.weighted(Expectile { tau: 0.0, factor }).gap_scale;
        let above = self.weighted(Expectile { tau: 1.0, factor }).gap_scale;
        (
            Expectile { tau: clamp(below / (below + above), 1e-12, MAX_TAU), factor },
            factor + first_miss,
        )
    }

    /// The least weighted squares over the factor, which is updated. They are convex and piecewise
    /// quadratic in it, so Newton's method ends once the hits stop changing.
    pub(super) fn squares(&mut self, a: f64, b: f64, expectile: &mut Expectile) -> f64 {
        self.series.scales(self.path, a, b, self.profile.shocks);
        let mut squares = f64::INFINITY;
        for _ in 0..50 {
            let sums = self.weighted(*expectile);
            let step = sums.gap_scale / sums.scale_scale;
            expectile.factor -= step;
            squares = sums.gap_gap - step * sums.gap_scale;
            if step * sums.gap_scale <= 1e-8 * squares {
                break;
            }
        }
        squares
    }

    /// The products over all days, weighted 1 − τ on a hit and τ otherwise.
    fn weighted(&self, expectile: Expectile) -> Products {
        let (residuals, scales) = (&*self.series.residuals, &*self.profile.shocks);
        let [gap_gap, gap_scale, scale_scale] =
            dispatch!(self.path, |S| weighted_sums::<S>(residuals, scales, expectile));
        // A day of padding has s = 1 and g = factor.
        let Expectile { tau, factor } = expectile;
        let padding = self.series.padding() as f64 * if factor < 0.0 { 1.0 - tau } else { tau };
        Products {
            gap_gap: gap_gap - padding * factor * factor,
            gap_scale: gap_scale - padding * factor,
            scale_scale: scale_scale - padding,
        }
    }
}

#[inline(always)]
fn weighted_sums<S: Isa>(residuals: &[Block], scales: &[Block], expectile: Expectile) -> [f64; 3] {
    let hit = Lanes::<S>::splat(1.0 - expectile.tau);
    let miss = Lanes::splat(expectile.tau);
    let [mut gap_gap, mut gap_scale, mut scale_scale] = [Lanes::<S>::zero(); 3];
    for (residual, scale) in residuals.iter().zip(scales) {
        let scale = Lanes::<S>::load(scale);
        let gap = scale.mul_add(Lanes::splat(expectile.factor), Lanes::load(residual));
        let weight = gap.lt(Lanes::zero()).select(hit, miss);
        gap_gap = (weight * gap).mul_add(gap, gap_gap);
        gap_scale = (weight * gap).mul_add(scale, gap_scale);
        scale_scale = (weight * scale).mul_add(scale, scale_scale);
    }
    [gap_gap.sum(), gap_scale.sum(), scale_scale.sum()]
}
