//! The Newton step: a quadratic model minimised under the constraints by a primal active-set method.
//!
//! The Hessian need only be positive definite along the active constraints. So a fit that ends on
//! a boundary still converges quadratically. Elsewhere a negative pivot has its sign turned, which
//! leaves the well-determined directions undamped however narrow the valley.

use super::constraints::{Constraints, ROW_TOLERANCE};
use crate::access::Access;
use crate::linalg::{Dense, add_scaled, cholesky, dot, solve_cholesky};
use crate::workspace::Arena;

/// How much stiffer than its variables an active row is made.
const ROW_STIFFNESS: f64 = 1e4;
/// A walk that has gained this much to first order is a useful step as it stands.
const FAR_GAIN: f64 = 1e-2;

/// How a walk ended.
enum Walk {
    Done,
    /// A face lacked positive curvature, and has more damping now.
    Damped,
    /// It turned onto a distant face that is not convex, or that lies uphill. Damping for that face
    /// would stall the search on its own.
    Astray,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Hold {
    #[default]
    Free,
    Lower,
    Upper,
    Fixed,
}

#[derive(Clone, Copy)]
enum Constraint {
    Bound(usize, Hold),
    Row(usize),
}

/// The local model: minimise `gradient · s + ½ s′·hessian·s` with `point + s` feasible.
pub(super) struct Model<'m> {
    pub(super) point: &'m [f64],
    pub(super) gradient: &'m [f64],
    pub(super) hessian: &'m [f64],
    pub(super) constraints: &'m Constraints<'m>,
    /// Whether to try the last row as active first, though it may have some slack.
    pub(super) follow_last_row: bool,
}

impl Model<'_> {
    /// The slack of a row after `step`.
    fn room(&self, row: usize, step: &[f64]) -> f64 {
        self.constraints.slack(row, self.point) - dot(self.constraints.row(row), step)
    }
}

pub(super) struct StepSolver<'a> {
    pub(super) step: &'a mut [f64],
    /// What was added to the Hessian's diagonal.
    damping: &'a mut [f64],
    /// One for each row; zero where the row is not active.
    pub(super) multipliers: &'a mut [f64],
    /// The scale of each variable's curvature: its diagonal entry, unless that is next to nothing.
    stiffness: &'a mut [f64],
    holds: &'a mut [Hold],
    active: &'a mut [bool],
    /// K has this multiple of aa′ for each active row a.
    springs: &'a mut [f64],
    /// The model's gradient at `step`.
    slope: &'a mut [f64],
    direction: &'a mut [f64],
    /// The Cholesky factor of K, the Hessian with held variables and active rows made stiff.
    factor: &'a mut [f64],
    /// K⁻¹a for each active row a.
    responses: &'a mut [f64],
    /// The Cholesky factor of A·K⁻¹·A′.
    coupling: &'a mut [f64],
}

impl<'a> StepSolver<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize, rows: usize) -> Self {
        Self {
            step: arena.take(size),
            damping: arena.take(size),
            multipliers: arena.take(rows),
            stiffness: arena.take(size),
            holds: arena.take(size),
            active: arena.take(rows),
            springs: arena.take(rows),
            slope: arena.take(size),
            direction: arena.take(size),
            factor: arena.take(size * size),
            responses: arena.take(rows * size),
            coupling: arena.take(rows * rows),
        }
    }

    /// Finds `step` and returns the decrease that the model predicts, or `None` if it is not finite.
    pub(super) fn solve(&mut self, model: &Model) -> Option<f64> {
        for i in 0..model.point.len() {
            let row = model.hessian.row(i, model.point.len());
            let largest = row.iter().fold(1.0_f64, |largest, entry| largest.max(entry.abs()));
            self.stiffness.set(i, row.at(i).abs().max(1e-3 * largest));
        }
        self.damping.fill(0.0);
        let mut may_turn = true;
        for _ in 0..=8 * model.point.len() {
            match self.walk(model, may_turn) {
                Walk::Done => {
                    let step = self.step.span(0..model.point.len());
                    let decrease = -0.5 * (dot(step, model.gradient) + dot(step, self.slope));
                    return decrease.is_finite().then_some(decrease);
                }
                Walk::Damped => {}
                Walk::Astray => {
                    self.damping.fill(0.0);
                    may_turn = false;
                }
            }
        }
        None
    }

    pub(super) fn is_damped(&self) -> bool {
        self.damping.iter().any(|damping| *damping > 0.0)
    }

    /// Goes from face to face of the feasible set. To *turn* is to leave a constraint after being
    /// stopped far away by another.
    fn walk(&mut self, model: &Model, may_turn: bool) -> Walk {
        self.start(model);
        let (size, rows) = (model.point.len(), model.constraints.row_count);
        let mut is_far = false;
        let mut has_turned = false;
        for _ in 0..3 * (size + rows) {
            if self.factorise(model).is_none() {
                return if has_turned { Walk::Astray } else { Walk::Damped };
            }
            self.find_direction(model);
            let (length, blocking) = self.longest_move(model);
            add_scaled(self.step, length, self.direction.span(0..size));
            for (i, row) in (0..size).map(|i| (i, model.hessian.row(i, size))) {
                let damped = self.damping.at(i) * self.step.at(i);
                self.slope.set(i, model.gradient.at(i) + dot(row, self.step) + damped);
            }
            is_far |= blocking.is_some() && dot(self.step, model.gradient) < -FAR_GAIN;
            match blocking {
                Some(Constraint::Bound(variable, hold)) => self.holds.set(variable, hold),
                Some(Constraint::Row(row)) => self.active.set(row, true),
                None => {
                    match self.most_hindering(model).filter(|_| may_turn || !is_far) {
                        Some(Constraint::Bound(variable, _)) => {
                            self.holds.set(variable, Hold::Free)
                        }
                        Some(Constraint::Row(row)) => self.active.set(row, false),
                        None => break,
                    }
                    has_turned |= is_far;
                }
            }
        }
        if has_turned && dot(self.step, model.gradient) >= 0.0 { Walk::Astray } else { Walk::Done }
    }

    fn start(&mut self, model: &Model) {
        self.step.fill(0.0);
        self.slope.assign(model.gradient);
        for (variable, (&value, hold)) in model.point.iter().zip(&mut *self.holds).enumerate() {
            let (lower, upper) = model.constraints.bounds(variable);
            *hold = match (value <= lower, value >= upper) {
                (true, true) => Hold::Fixed,
                (true, false) => Hold::Lower,
                (false, true) => Hold::Upper,
                (false, false) => Hold::Free,
            };
        }
        for row in 0..model.constraints.row_count {
            self.active.set(row, model.constraints.slack(row, model.point) <= ROW_TOLERANCE);
        }
        if model.follow_last_row {
            self.active.set(model.constraints.row_count - 1, true);
        }
    }

    fn factorise(&mut self, model: &Model) -> Option<()> {
        let (size, rows) = (model.point.len(), model.constraints.row_count);
        let holds = self.holds.span(0..size);
        let free = |variable: usize| holds.at(variable) == Hold::Free;
        let mut factor = Dense::new(self.factor, size, size);
        for i in 0..size {
            let (source, target) = (model.hessian.row(i, size), factor.row_mut(i));
            for ((target, source), hold) in target.iter_mut().zip(source).zip(holds) {
                *target = if free(i) && *hold == Hold::Free { *source } else { 0.0 };
            }
            target.add_at(i, if free(i) { self.damping.at(i) } else { 1.0 });
        }
        let active_rows = (0..rows).filter(|&row| self.active.at(row));
        for row in active_rows.clone() {
            let normal = self.responses.row_mut(row, size);
            let mut compliance = 0.0;
            for (i, (slot, entry)) in normal.iter_mut().zip(model.constraints.row(row)).enumerate()
            {
                *slot = if free(i) { *entry } else { 0.0 };
                compliance += *slot * *slot / self.stiffness.at(i);
            }
            // Stiffening across a row leaves the solution along it unchanged.
            let spring = if compliance > 0.0 { ROW_STIFFNESS / compliance } else { 0.0 };
            self.springs.set(row, spring);
            for i in 0..size {
                add_scaled(factor.row_mut(i), spring * normal.at(i), normal);
            }
        }
        if let Err(i) = cholesky(&mut factor, 1e-14) {
            let row = factor.row(i);
            let pivot = row.at(i) - dot(row.span(0..i), row);
            let least = (1e-7 * self.stiffness.at(i)).max(1e-13 * row.at(i).abs());
            self.damping.add_at(i, (2.0 * pivot.abs()).max(least).max(self.damping.at(i)));
            return None;
        }
        for row in active_rows {
            solve_cholesky(&factor, self.responses.row_mut(row, size));
        }
        self.factorise_coupling(model);
        Some(())
    }

    /// A row that depends on the other active constraints is released.
    fn factorise_coupling(&mut self, model: &Model) {
        let (size, rows) = (model.point.len(), model.constraints.row_count);
        let mut coupling = Dense::new(self.coupling, rows, rows);
        for _ in 0..=rows {
            for (i, j) in (0..rows).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                coupling[(i, j)] = if self.active.at(i) && self.active.at(j) {
                    dot(model.constraints.row(i), self.responses.row(j, size))
                } else {
                    f64::from(i == j)
                };
            }
            match cholesky(&mut coupling, 1e-11) {
                Ok(()) => break,
                Err(row) => self.active.set(row, false),
            }
        }
    }

    /// The move from `step` to the minimum on the current face, and the rows' multipliers there.
    fn find_direction(&mut self, model: &Model) {
        let (size, rows) = (model.point.len(), model.constraints.row_count);
        let direction = self.direction.span_mut(0..size);
        for ((slot, slope), hold) in direction.iter_mut().zip(&*self.slope).zip(&*self.holds) {
            *slot = if *hold == Hold::Free { -slope } else { 0.0 };
        }
        solve_cholesky(&Dense::new(self.factor, size, size), direction);
        self.multipliers.fill(0.0);
        let active_rows = (0..rows).filter(|&row| self.active.at(row));
        for row in active_rows.clone() {
            let room = model.room(row, self.step);
            self.multipliers.set(row, dot(model.constraints.row(row), direction) - room);
        }
        solve_cholesky(&Dense::new(self.coupling, rows, rows), self.multipliers);
        for row in active_rows {
            add_scaled(direction, -self.multipliers.at(row), self.responses.row(row, size));
            self.multipliers.add_at(row, self.springs.at(row) * model.room(row, self.step));
        }
    }

    /// The share of `direction` that stays feasible, and what stops the rest.
    fn longest_move(&self, model: &Model) -> (f64, Option<Constraint>) {
        let mut longest = (1.0, None);
        let mut limit = |room: f64, rate: f64, constraint: Constraint| {
            if rate > 1e-15 && room < longest.0 * rate {
                longest = (room.max(0.0) / rate, Some(constraint));
            }
        };
        for (variable, (value, &rate)) in model.point.iter().zip(&*self.direction).enumerate() {
            let (lower, upper) = model.constraints.bounds(variable);
            let value = value + self.step.at(variable);
            limit(value - lower, -rate, Constraint::Bound(variable, Hold::Lower));
            limit(upper - value, rate, Constraint::Bound(variable, Hold::Upper));
        }
        for row in (0..model.constraints.row_count).filter(|&row| !self.active.at(row)) {
            let rate = dot(model.constraints.row(row), self.direction);
            limit(model.room(row, self.step), rate, Constraint::Row(row));
        }
        longest
    }

    /// The active constraint whose multiplier is most negative, if any is.
    fn most_hindering(&self, model: &Model) -> Option<Constraint> {
        let rows = 0..model.constraints.row_count;
        let mut worst = (-1e-10, None);
        for row in rows.clone() {
            if self.multipliers.at(row) < worst.0 {
                worst = (self.multipliers.at(row), Some(Constraint::Row(row)));
            }
        }
        for (variable, &hold) in self.holds.span(0..model.point.len()).iter().enumerate() {
            let sign = match hold {
                Hold::Lower => 1.0,
                Hold::Upper => -1.0,
                Hold::Free | Hold::Fixed => continue,
            };
            let push = |row| self.multipliers.at(row) * model.constraints.row(row).at(variable);
            let multiplier = sign * (self.slope.at(variable) + rows.clone().map(push).sum::<f64>());
            if multiplier < worst.0 {
                worst = (multiplier, Some(Constraint::Bound(variable, hold)));
            }
        }
        worst.1
    }

    /// The cheapest move that lowers the last row by one and keeps the other active constraints.
    /// `None` unless that row is active. It spoils the multipliers.
    pub(super) fn retreat_from_last_row(&mut self, constraints: &Constraints) -> Option<&[f64]> {
        let (size, rows) = (constraints.size, constraints.row_count);
        let last = rows.checked_sub(1).filter(|&last| self.active.at(last))?;
        self.multipliers.fill(0.0);
        self.multipliers.set(last, -1.0);
        solve_cholesky(&Dense::new(self.coupling, rows, rows), self.multipliers);
        self.direction.fill(0.0);
        for row in (0..rows).filter(|&row| self.active.at(row)) {
            add_scaled(self.direction, self.multipliers.at(row), self.responses.row(row, size));
        }
        Some(self.direction.span(0..size))
    }
}
