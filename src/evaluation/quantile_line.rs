//! Exact weighted quantile regression on a constant and one regressor.
//!
//! An optimal line passes through a data point. The best line through a given point is a weighted
//! quantile of the slopes to all others, which selection finds in linear time. So the search turns
//! the line about one point after another, until no turn about a point on it lowers the loss. The
//! loss is convex, so that is the minimum; a few turns reach it.

use super::outcome::{Testable, Untestable};
use crate::access::Access;
use crate::distribution::Random;
use crate::workspace::Arena;

const MAX_TURNS: usize = 500;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) weight: f64,
}

/// A line through a data point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Line {
    x: f64,
    y: f64,
    pub(super) slope: f64,
}

impl Line {
    #[inline]
    pub(super) fn at(&self, x: f64) -> f64 {
        self.y + self.slope * (x - self.x)
    }

    /// Exactly zero for a point that is on the line but for rounding.
    #[inline]
    pub(super) fn residual(&self, point: &Point) -> f64 {
        let residual = point.y - self.at(point.x);
        let size = point.y.abs() + self.y.abs() + self.slope.abs() * (point.x.abs() + self.x.abs());
        if residual.abs() <= 1e-13 * size { 0.0 } else { residual }
    }
}

/// A point with the key by which it is being ranked.
#[derive(Clone, Copy, Default)]
struct Ranked {
    key: f64,
    weight: f64,
    index: usize,
}

pub(super) struct QuantileRegression<'a> {
    pub(super) points: &'a mut [Point],
    ranked: &'a mut [Ranked],
}

impl<'a> QuantileRegression<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize) -> Self {
        Self { points: arena.take(days), ranked: arena.take(days) }
    }

    /// The line of least loss at `level`, searched from `slope`, which stays if x is constant.
    pub(super) fn fit(&mut self, level: f64, slope: f64) -> Testable<Line> {
        let total: f64 = self.points.iter().map(|point| point.weight).sum();
        let count = self.rank_by(|point| Some((point.y - slope * point.x, point.weight)));
        let start = self.select(count, level * total);
        let mut line = Line { x: start.x, y: start.y, slope };
        for _ in 0..MAX_TURNS {
            let Some(pivot) = self.descending_pivot(&line, level) else { return Ok(line) };
            let turned = self.turn(pivot, level);
            if turned.slope == line.slope {
                return Ok(line);
            }
            line = turned;
        }
        Err(Untestable::NoConvergence)
    }

    /// The best line through `pivot`.
    fn turn(&mut self, pivot: Point, level: f64) -> Line {
        let slope_to = |point: &Point| (point.y - pivot.y) / (point.x - pivot.x);
        let mut target = 0.0;
        let count = self.rank_by(|point| {
            let lever = point.weight * (point.x - pivot.x);
            target += level * lever - lever.min(0.0);
            (lever != 0.0).then(|| (slope_to(point), lever.abs()))
        });
        Line { x: pivot.x, y: pivot.y, slope: slope_to(&self.select(count, target)) }
    }

    /// A point on `line` about which a turn lowers the loss. Any number of points may lie on it:
    /// the derivative of a turn is convex in the pivot's x, and least at a weighted quantile.
    fn descending_pivot(&mut self, line: &Line, level: f64) -> Option<Point> {
        let mut pull = 0.0;
        let mut torque = 0.0;
        let mut on_line = 0.0;
        let mut size = 0.0;
        let count = self.rank_by(|point| {
            let residual = line.residual(point);
            size += point.weight * point.x.abs();
            if residual == 0.0 {
                on_line += point.weight;
                return Some((point.x, point.weight));
            }
            let force = point.weight * (level - f64::from(residual < 0.0));
            (pull, torque) = (pull + force, torque + force * point.x);
            None
        });
        let turns = [(1.0, (1.0 - level) * on_line - pull), (-1.0, level * on_line + pull)];
        turns.into_iter().find_map(|(direction, target)| {
            let pivot = self.select(count, target);
            let leaving = self.ranked.span(0..count).iter().map(|point| {
                let residual = direction * (pivot.x - point.key);
                point.weight * (level * residual - residual.min(0.0))
            });
            let derivative = direction * (pivot.x * pull - torque) + leaving.sum::<f64>();
            (derivative < -1e-12 * size).then_some(pivot)
        })
    }

    /// Lists the points that have a (key, weight), and counts them.
    fn rank_by(&mut self, mut entry: impl FnMut(&Point) -> Option<(f64, f64)>) -> usize {
        let mut count = 0;
        for (index, point) in self.points.iter().enumerate() {
            if let Some((key, weight)) = entry(point) {
                self.ranked.set(count, Ranked { key, weight, index });
                count += 1;
            }
        }
        count
    }

    /// The listed point at which the weights, in the order of the keys, first add up to `target`.
    fn select(&mut self, count: usize, mut target: f64) -> Point {
        // The draws only choose the partitions, so that no ordering of the data is slow.
        let mut random = Random::new(0, 0);
        let mut rest = self.ranked.span_mut(0..count);
        let mut chosen = 0;
        while let Some(&Ranked { key, index, .. }) = rest.get(random.index(rest.len())) {
            chosen = index;
            let (below, others, weight) = partition(rest, |other| other < key);
            if !below.is_empty() && target <= weight {
                rest = below;
                continue;
            }
            // Negated, so that even a NaN key leaves the range and the loop ends.
            let is_above = |other: f64| other > key;
            let (_, above, tied_weight) = partition(others, |other| !is_above(other));
            target -= weight + tied_weight;
            rest = if target > 0.0 { above } else { &mut [] };
        }
        self.points.at(chosen)
    }
}

/// Splits into the entries whose key passes and the others, and sums the weights of the former.
fn partition(
    entries: &mut [Ranked],
    passes: impl Fn(f64) -> bool,
) -> (&mut [Ranked], &mut [Ranked], f64) {
    let mut count = 0;
    let mut weight = 0.0;
    for i in 0..entries.len() {
        let entry = entries.at(i);
        if passes(entry.key) {
            entries.set(i, entries.at(count));
            entries.set(count, entry);
            (count, weight) = (count + 1, weight + entry.weight);
        }
    }
    let (passed, others) = entries.cut_mut(count);
    (passed, others, weight)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec;

    fn loss(points: &[Point], line: &Line, level: f64) -> f64 {
        let residuals = points.iter().map(|point| (point.weight, point.y - line.at(point.x)));
        residuals.map(|(weight, residual)| weight * (level * residual - residual.min(0.0))).sum()
    }

    #[test]
    fn no_line_through_two_points_is_better_even_on_a_grid_full_of_ties() {
        for seed in 0..1500 {
            let mut random = Random::new(seed, 1);
            let count = 3 + random.index(30);
            let level = 0.01 + 0.6 * random.uniform();
            let mut draw = || match seed % 3 {
                0 => random.uniform(),
                _ => 0.1 * (1 + random.index(4)) as f64,
            };
            let mut points = vec![Point::default(); count];
            points.fill_with(|| Point { x: draw(), y: draw(), weight: draw() });
            let ranked = &mut vec![Ranked::default(); count];
            let line = QuantileRegression { points: &mut points, ranked }.fit(level, 0.0).unwrap();
            let least = loss(&points, &line, level);
            for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
                let slope = if a.x == b.x { 0.0 } else { (b.y - a.y) / (b.x - a.x) };
                let rival = loss(&points, &Line { x: a.x, y: a.y, slope }, level);
                assert!(least <= rival + 1e-12, "seed {seed}: {least} > {rival}");
            }
        }
    }
}
