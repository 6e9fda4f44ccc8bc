//! The minimum of a kinked loss with several modes over the triangle a ≥ 0, b ≥ 0, a + b ≤ cap.
//!
//! A grid finds the basins and Nelder and Mead's simplex descends them, so no derivative is needed.
//! Both work in two angles, with b = cap·(1 − cos⁴x) and a = (cap − b)·sin²y. Every pair of angles
//! is feasible, and the narrow valley along a + b ≈ 1 opens into a bowl.

use super::{Boundaries, Outcome, Status};
use crate::access::{Access, clamp};
use core::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use libm::{acos, asin, cos, round, sin, sqrt};

/// The angles x of b ≈ 0, 0.28, 0.54, 0.75, 0.88, 0.95, 0.982 and 0.996.
const GRID_MEMORIES: [f64; 8] = [0.0, 0.4, 0.6, 0.785, 0.94, 1.078, 1.196, 1.315];
/// The angles y of a/(1 − b) ≈ 0.05, 0.25, 0.55, 0.8, 0.95 and 0.998.
const GRID_SHARES: [f64; 6] = [0.22, 0.52, 0.835, 1.11, 1.345, 1.525];
const STARTS: usize = 4;
/// A start this far above the best minimum so far is not worth its evaluations.
const HOPELESS: f64 = 12.0;
/// An angle this close to an edge is tried on the edge.
const NEAR_EDGE: f64 = 0.05;

/// The size of a first simplex, and the spread of losses at which a descent ends.
#[derive(Clone, Copy)]
struct Stage {
    step: f64,
    tolerance: f64,
}

const EXPLORE: Stage = Stage { step: 0.1, tolerance: 0.02 };
const POLISH: Stage = Stage { step: 0.015, tolerance: 2e-4 };

/// What to search. The loss must be on the scale of a log-likelihood, a sum over days, since the
/// tolerances are absolute. A NaN counts as infinite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TriangleSearch {
    /// The largest a + b, in (0, 1).
    pub(crate) cap: f64,
    /// An earlier (a, b) on much the same data. Only its basin is searched, unless its a is zero.
    pub(crate) start: Option<(f64, f64)>,
    /// At least one evaluation is made. A search from the grid usually needs under 250.
    pub(crate) max_evaluations: usize,
}

/// The best point found. Its loss is infinite, with `NoProgress`, if no point had a finite one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TriangleMinimum {
    pub(crate) a: f64,
    pub(crate) b: f64,
    pub(crate) loss: f64,
    pub(crate) outcome: Outcome,
}

impl TriangleSearch {
    /// Minimises `loss(a, b)`, which must not depend on b when a is zero. The last evaluation need
    /// not be at the minimum.
    pub(crate) fn minimise(&self, loss: &mut dyn FnMut(f64, f64) -> f64) -> TriangleMinimum {
        let best = Vertex { x: 0.0, y: 0.0, loss: f64::INFINITY };
        let budget = self.max_evaluations.max(1);
        let mut run = Run { loss, cap: self.cap, budget, evaluations: 0, best };
        let finished = run.search(self.start).is_some();
        let Vertex { x, y, loss } = run.best;
        let (a, b) = coefficients(self.cap, x, y);
        let b = if a > 0.0 { b } else { 0.0 };
        let mut boundaries = Boundaries::NONE;
        boundaries.mark(Boundaries::SHOCK | Boundaries::UNIDENTIFIED, a == 0.0);
        boundaries.mark(Boundaries::MEMORY, a > 0.0 && b == 0.0);
        boundaries.mark(Boundaries::PERSISTENCE, a > 0.0 && y == FRAC_PI_2);
        let status = match (loss.is_finite(), finished) {
            (false, _) => Status::NoProgress,
            (true, false) => Status::IterationLimit,
            (true, true) => Status::Converged,
        };
        TriangleMinimum { a, b, loss, outcome: Outcome::new(status, boundaries, run.evaluations) }
    }
}

/// The angle in [0, π/2] that gives the same point.
fn folded(angle: f64) -> f64 {
    (angle - PI * round(angle / PI)).abs().min(FRAC_PI_2)
}

fn coefficients(cap: f64, x: f64, y: f64) -> (f64, f64) {
    let square = |value: f64| value * value;
    let b = cap * (1.0 - square(square(cos(x))));
    let a = (cap - b) * square(sin(y));
    (if a + b > cap { a.next_down().max(0.0) } else { a }, b)
}

fn angles(cap: f64, a: f64, b: f64) -> (f64, f64) {
    let unit = |value: f64| clamp(value, 0.0, 1.0);
    (acos(sqrt(sqrt(unit(1.0 - b / cap)))), asin(sqrt(unit(a / (cap - b)))))
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    x: f64,
    y: f64,
    loss: f64,
}

/// Its methods return `None` once the budget is spent.
struct Run<'a> {
    loss: &'a mut dyn FnMut(f64, f64) -> f64,
    cap: f64,
    budget: usize,
    evaluations: usize,
    best: Vertex,
}

impl Run<'_> {
    fn search(&mut self, start: Option<(f64, f64)>) -> Option<()> {
        if let Some((a, b)) = start.filter(|(a, _)| *a > 0.0) {
            let (x, y) = angles(self.cap, a, b);
            self.evaluate(x, y)?;
        }
        if !self.best.loss.is_finite() {
            self.explore()?;
        }
        // A simplex can collapse on a kink, so a descent that gained much is checked by a fresh one.
        while self.best.loss.is_finite() {
            let before = self.best;
            self.descend(before, POLISH)?;
            if before.loss - self.best.loss < EXPLORE.tolerance {
                break;
            }
        }
        self.try_edges()
    }

    fn evaluate(&mut self, x: f64, y: f64) -> Option<Vertex> {
        if self.evaluations >= self.budget {
            return None;
        }
        self.evaluations += 1;
        let (a, b) = coefficients(self.cap, x, y);
        let vertex = Vertex { x, y, loss: (self.loss)(a, b).min(f64::INFINITY) };
        if vertex.loss < self.best.loss {
            self.best = vertex;
        }
        Some(vertex)
    }

    /// Modes differ mainly in their memory, so the starts are the best points of rows that are not
    /// neighbours.
    fn explore(&mut self) -> Option<()> {
        let mut rows = [Vertex { loss: f64::INFINITY, ..Vertex::default() }; GRID_MEMORIES.len()];
        // Long memories first: they are the usual answer, should the budget end early.
        for (row, x) in rows.iter_mut().rev().zip(GRID_MEMORIES.into_iter().rev()) {
            for y in GRID_SHARES {
                let vertex = self.evaluate(x, y)?;
                *row = if vertex.loss < row.loss { vertex } else { *row };
            }
        }
        for _ in 0..STARTS {
            let lowest = rows.iter().enumerate().min_by(|l, r| l.1.loss.total_cmp(&r.1.loss));
            let Some((index, &start)) = lowest.filter(|row| row.1.loss < self.best.loss + HOPELESS)
            else {
                break;
            };
            self.descend(start, EXPLORE)?;
            for row in rows.span_mut(index.saturating_sub(1)..(index + 2).min(GRID_MEMORIES.len()))
            {
                row.loss = f64::INFINITY;
            }
        }
        Some(())
    }

    fn descend(&mut self, start: Vertex, stage: Stage) -> Option<()> {
        // The first steps lead inwards: one across an edge could land on the start's mirror image.
        let start = Vertex { x: folded(start.x), y: folded(start.y), ..start };
        let inwards = |angle: f64| angle + stage.step.copysign(FRAC_PI_4 - angle);
        let mut simplex = [
            start,
            self.evaluate(inwards(start.x), start.y)?,
            self.evaluate(start.x, inwards(start.y))?,
        ];
        // Three points can lie on one contour by chance, but hardly twice running.
        let mut level_rounds = 0;
        loop {
            let [best, middle, worst] = ordered(simplex);
            level_rounds =
                if worst.loss - best.loss < stage.tolerance { level_rounds + 1 } else { 0 };
            let size = (worst.x - best.x).abs() + (worst.y - best.y).abs();
            if level_rounds == 2 || size < 1e-9 {
                return Some(());
            }
            simplex = self.step(best, middle, worst)?;
        }
    }

    fn step(&mut self, best: Vertex, middle: Vertex, worst: Vertex) -> Option<[Vertex; 3]> {
        let (x, y) = (0.5 * (best.x + middle.x), 0.5 * (best.y + middle.y));
        let mut beyond = |by: f64| self.evaluate(x + by * (x - worst.x), y + by * (y - worst.y));
        let reflected = beyond(1.0)?;
        if reflected.loss < best.loss {
            let expanded = beyond(2.0)?;
            let lower = if expanded.loss < reflected.loss { expanded } else { reflected };
            return Some([best, middle, lower]);
        }
        if reflected.loss < middle.loss {
            return Some([best, middle, reflected]);
        }
        let contracted = beyond(if reflected.loss < worst.loss { 0.5 } else { -0.5 })?;
        if contracted.loss < reflected.loss.min(worst.loss) {
            return Some([best, middle, contracted]);
        }
        let halfway = self.evaluate(0.5 * (best.x + worst.x), 0.5 * (best.y + worst.y))?;
        Some([best, self.evaluate(x, y)?, halfway])
    }

    /// The angles only approach an edge. Moves on to one if that costs less than the tolerance.
    fn try_edges(&mut self) -> Option<()> {
        if folded(self.best.x) < NEAR_EDGE {
            self.prefer(0.0, self.best.y)?;
        }
        if folded(self.best.y) > FRAC_PI_2 - NEAR_EDGE {
            self.prefer(self.best.x, FRAC_PI_2)?;
        }
        self.prefer(0.0, 0.0)
    }

    fn prefer(&mut self, x: f64, y: f64) -> Option<()> {
        let vertex = self.evaluate(x, y)?;
        if vertex.loss < self.best.loss + POLISH.tolerance {
            self.best = vertex;
        }
        Some(())
    }
}

fn ordered([first, second, third]: [Vertex; 3]) -> [Vertex; 3] {
    let pair = |l: Vertex, r: Vertex| if r.loss < l.loss { (r, l) } else { (l, r) };
    let (first, second) = pair(first, second);
    let (second, third) = pair(second, third);
    let (first, second) = pair(first, second);
    [first, second, third]
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLD: TriangleSearch = TriangleSearch { cap: 0.999, start: None, max_evaluations: 1000 };

    fn minimise(search: TriangleSearch, loss: impl Fn(f64, f64) -> f64) -> TriangleMinimum {
        let mut calls = 0;
        let found = search.minimise(&mut |a, b| {
            assert!(a >= 0.0 && b >= 0.0 && a + b <= search.cap, "({a}, {b})");
            calls += 1;
            loss(a, b)
        });
        assert_eq!(found.outcome.evaluations, calls);
        found
    }

    fn two_cones(a: f64, b: f64) -> f64 {
        let wide = 1.0 + 10.0 * ((a - 0.3).abs() + (b - 0.3).abs());
        wide.min(300.0 * (a - 0.03).abs() + 100.0 * (a + b - 0.98).abs())
    }

    #[test]
    fn the_grid_finds_the_deeper_mode_and_a_warm_start_keeps_its_own() {
        let cold = minimise(COLD, two_cones);
        assert!((cold.a - 0.03).abs() < 1e-4 && (cold.b - 0.95).abs() < 1e-4, "{cold:?}");
        assert_eq!(cold.outcome.status, Status::Converged);
        let warm = minimise(TriangleSearch { start: Some((0.31, 0.29)), ..COLD }, two_cones);
        assert!((warm.loss - 1.0).abs() < 1e-3, "{warm:?}");
    }

    #[test]
    fn edges_are_reached_exactly_and_named() {
        let none = minimise(COLD, |a, b| 100.0 * a / (1.0 - b));
        assert_eq!((none.a, none.b, none.outcome.status), (0.0, 0.0, Status::Boundary));
        assert_eq!(none.outcome.boundaries, Boundaries::SHOCK | Boundaries::UNIDENTIFIED);
        let short = minimise(COLD, |a, b| 100.0 * ((a - 0.2) * (a - 0.2) + a * b));
        assert_eq!((short.b, short.outcome.boundaries), (0.0, Boundaries::MEMORY));
        let long = minimise(COLD, |a, b| 1000.0 * a * (a - 0.1 - (a + b) * 0.1));
        assert_eq!(long.outcome.boundaries, Boundaries::PERSISTENCE);
        assert!((long.a + long.b - COLD.cap).abs() < 1e-15);
    }

    #[test]
    fn failures_are_reported() {
        for max_evaluations in [0, 1, 20, 60] {
            let cut = minimise(TriangleSearch { max_evaluations, ..COLD }, two_cones);
            assert_eq!(cut.outcome.status, Status::IterationLimit);
            assert_eq!(cut.outcome.evaluations, max_evaluations.max(1));
            assert_eq!(cut.loss, two_cones(cut.a, cut.b));
        }
        assert_eq!(minimise(COLD, |_, _| f64::NAN).outcome.status, Status::NoProgress);
    }
}
