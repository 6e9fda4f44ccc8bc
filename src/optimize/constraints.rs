//! Bounds and linear inequalities.

use crate::access::Access;
use crate::linalg::dot;
use crate::workspace::Arena;

/// A row counts as met, or as active, within this distance of its limit.
pub(super) const ROW_TOLERANCE: f64 = 1e-12;

/// `lower ≤ x ≤ upper`, and `row · x ≤ limit` for each row.
pub(crate) struct Constraints<'a> {
    pub(super) size: usize,
    pub(super) row_count: usize,
    lower: &'a mut [f64],
    upper: &'a mut [f64],
    rows: &'a mut [f64],
    limits: &'a mut [f64],
}

impl<'a> Constraints<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, max_size: usize, max_rows: usize) -> Self {
        Self {
            size: 0,
            row_count: 0,
            lower: arena.take(max_size),
            upper: arena.take(max_size),
            rows: arena.take(max_rows * max_size),
            limits: arena.take(max_rows),
        }
    }

    /// Starts a problem in `size` free variables.
    pub(crate) fn reset(&mut self, size: usize) {
        (self.size, self.row_count) = (size, 0);
        self.lower.fill(f64::NEG_INFINITY);
        self.upper.fill(f64::INFINITY);
    }

    /// Equal bounds fix a variable.
    pub(crate) fn bound(&mut self, variable: usize, lower: f64, upper: f64) {
        self.lower.set(variable, lower);
        self.upper.set(variable, upper);
    }

    /// Adds a row of zeros, for the caller to fill.
    pub(crate) fn add_row(&mut self, limit: f64) -> &mut [f64] {
        self.limits.set(self.row_count, limit);
        self.row_count += 1;
        let row = self.rows.row_mut(self.row_count - 1, self.size);
        row.fill(0.0);
        row
    }

    /// The lower and upper bounds.
    #[inline]
    pub(super) fn bounds(&self) -> [&[f64]; 2] {
        [self.lower, self.upper]
    }

    #[inline]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        self.rows.row(index, self.size)
    }

    #[inline]
    pub(super) fn limit(&self, index: usize) -> f64 {
        self.limits.at(index)
    }

    pub(super) fn slack(&self, index: usize, point: &[f64]) -> f64 {
        self.limit(index) - dot(self.row(index), point)
    }

    /// The largest multiple of `step` that stays inside.
    pub(super) fn reach(&self, point: &[f64], step: &[f64]) -> f64 {
        let bounds = point.iter().zip(step).zip(self.lower.iter().zip(&*self.upper));
        let to_bounds = bounds.map(|((value, &rate), (lower, upper))| {
            (if rate < 0.0 { value - lower } else { upper - value }, rate.abs())
        });
        let to_rows =
            (0..self.row_count).map(|row| (self.slack(row, point), dot(self.row(row), step)));
        let limits = to_bounds.chain(to_rows).filter(|(_, rate)| *rate > 1e-15);
        limits.fold(f64::INFINITY, |reach, (room, rate)| reach.min(room / rate))
    }

    /// Clips `point` to the bounds, and puts it exactly on those it misses by rounding.
    pub(super) fn clip(&self, point: &mut [f64]) {
        for ((value, &lower), &upper) in point.iter_mut().zip(&*self.lower).zip(&*self.upper) {
            let above = if *value - lower >= 1e-15 { *value } else { lower };
            *value = if upper - above >= 1e-15 { above } else { upper };
        }
    }

    /// Moves any `point` inside, towards the feasible `anchor`.
    pub(crate) fn pull_inside(&self, point: &mut [f64], anchor: &[f64]) {
        self.clip(point);
        for row in 0..self.row_count {
            let (slack, anchor_slack) = (self.slack(row, point), self.slack(row, anchor));
            if slack < -ROW_TOLERANCE {
                let share = (slack / (slack - anchor_slack)).min(1.0);
                point.iter_mut().zip(anchor).for_each(|(x, anchor)| *x += share * (anchor - *x));
            }
        }
    }
}
