//! The Newton step: a quadratic model minimised under the constraints by a primal active-set method.
//!
//! The Hessian need only be positive definite along the active constraints. So a fit that ends on
//! a boundary still converges quadratically. Elsewhere a negative pivot has its sign turned, which
//! leaves the well-determined directions undamped however narrow the valley.

use super::constraints::{Constraints, ROW_TOLERANCE};
use super::factor;
use crate::access::Access;
use crate::linalg::{add_scaled, dot};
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

impl<'m> Model<'m> {
    /// The same, with lengths that the optimiser can see.
    #[inline(always)]
    fn cut(&self, size: usize) -> Option<Self> {
        Some(Self {
            point: self.point.get(..size)?,
            gradient: self.gradient.get(..size)?,
            hessian: self.hessian.get(..size * size)?,
            ..*self
        })
    }

    /// The rows that are `active`, with their indices.
    #[inline(always)]
    fn rows(&self, active: &[bool], wanted: bool) -> impl Iterator<Item = (usize, &'m [f64])> {
        let (constraints, size) = (self.constraints, self.point.len());
        let rows = active.iter().take(constraints.row_count).enumerate();
        rows.filter(move |(_, active)| **active == wanted)
            .filter_map(move |(row, _)| Some((row, constraints.row(row).get(..size)?)))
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
    /// Each row's slack after `step`.
    rooms: &'a mut [f64],
    /// The factors of K, the Hessian with held variables and active rows made stiff.
    factor: &'a mut [f64],
    /// K⁻¹a for each active row a.
    responses: &'a mut [f64],
    /// The factors of A·K⁻¹·A′.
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
            rooms: arena.take(rows),
            factor: arena.take(size * size),
            responses: arena.take(rows * size),
            coupling: arena.take(rows * rows),
        }
    }

    /// Finds `step` and returns the decrease that the model predicts, or `None` if it is not finite.
    pub(super) fn solve(&mut self, model: &Model) -> Option<f64> {
        self.damping.fill(0.0);
        // One asset's model has a few variables, and short loops of unknown length would take as long
        // as its likelihood does on a year of returns.
        match model.point.len() {
            size if cfg!(target_os = "none") => self.solve_any(model, size),
            4 => self.solve_fixed::<4>(model),
            5 => self.solve_fixed::<5>(model),
            6 => self.solve_fixed::<6>(model),
            7 => self.solve_fixed::<7>(model),
            8 => self.solve_fixed::<8>(model),
            size => self.solve_any(model, size),
        }
    }

    #[inline(never)]
    fn solve_fixed<const SIZE: usize>(&mut self, model: &Model) -> Option<f64> {
        // On the stack, the optimiser can see that nothing else writes to these.
        let [mut stiffness, mut slope, mut direction] = [[0.0; SIZE]; 3];
        let (mut factor, mut holds) = ([[0.0; SIZE]; SIZE], [Hold::Free; SIZE]);
        let mut fixed = StepSolver {
            stiffness: &mut stiffness,
            slope: &mut slope,
            direction: &mut direction,
            factor: factor.as_flattened_mut(),
            holds: &mut holds,
            ..self.cut(SIZE)?
        };
        fixed.descend(&model.cut(SIZE)?)
    }

    #[inline(never)]
    fn solve_any(&mut self, model: &Model, size: usize) -> Option<f64> {
        self.cut(size)?.descend(&model.cut(size)?)
    }

    #[inline(always)]
    fn cut(&mut self, size: usize) -> Option<StepSolver<'_>> {
        Some(StepSolver {
            step: self.step.get_mut(..size)?,
            damping: self.damping.get_mut(..size)?,
            stiffness: self.stiffness.get_mut(..size)?,
            holds: self.holds.get_mut(..size)?,
            slope: self.slope.get_mut(..size)?,
            direction: self.direction.get_mut(..size)?,
            factor: self.factor.get_mut(..size * size)?,
            multipliers: self.multipliers,
            active: self.active,
            springs: self.springs,
            rooms: self.rooms,
            responses: self.responses,
            coupling: self.coupling,
        })
    }

    #[inline(always)]
    fn descend(&mut self, model: &Model) -> Option<f64> {
        for i in 0..model.point.len() {
            let row = model.hessian.row(i, model.point.len());
            let larger = |a: f64, b: f64| if b > a { b } else { a };
            let largest = row.iter().fold(1.0, |largest, entry| larger(largest, entry.abs()));
            self.stiffness.set(i, larger(1e-3 * largest, row.at(i).abs()));
        }
        let mut may_turn = true;
        for _ in 0..=8 * model.point.len() {
            match self.walk(model, may_turn) {
                Walk::Done => {
                    let step = &*self.step;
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
    #[inline(always)]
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
            add_scaled(self.step, length, self.direction);
            for (i, row) in (0..size).map(|i| (i, model.hessian.row(i, size))) {
                let damped = self.damping.at(i) * self.step.at(i);
                self.slope.set(i, model.gradient.at(i) + dot(row, self.step) + damped);
            }
            self.find_rooms(model);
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

    #[inline(always)]
    fn start(&mut self, model: &Model) {
        self.step.fill(0.0);
        self.slope.assign(model.gradient);
        let [lower, upper] = model.constraints.bounds();
        for (variable, (&value, hold)) in model.point.iter().zip(&mut *self.holds).enumerate() {
            *hold = match (value <= lower.at(variable), value >= upper.at(variable)) {
                (true, true) => Hold::Fixed,
                (true, false) => Hold::Lower,
                (false, true) => Hold::Upper,
                (false, false) => Hold::Free,
            };
        }
        self.find_rooms(model);
        for row in 0..model.constraints.row_count {
            self.active.set(row, self.rooms.at(row) <= ROW_TOLERANCE);
        }
        if model.follow_last_row {
            self.active.set(model.constraints.row_count - 1, true);
        }
    }

    #[inline(always)]
    fn find_rooms(&mut self, model: &Model) {
        for (row, room) in self.rooms.iter_mut().enumerate().take(model.constraints.row_count) {
            let Some(normal) = model.constraints.row(row).get(..model.point.len()) else { return };
            *room =
                model.constraints.limit(row) - dot(normal, model.point) - dot(normal, self.step);
        }
    }

    #[inline(always)]
    fn factorise(&mut self, model: &Model) -> Option<()> {
        let size = model.point.len();
        self.factor.assign(model.hessian);
        for i in 0..size {
            self.factor.add_at(i * size + i, self.damping.at(i));
        }
        for (i, _) in self.holds.iter().enumerate().filter(|(_, hold)| **hold != Hold::Free) {
            for j in 0..size {
                self.factor.set(i * size + j, 0.0);
                self.factor.set(j * size + i, 0.0);
            }
            self.factor.set(i * size + i, 1.0);
        }
        for (row, entries) in model.rows(self.active, true) {
            let normal = self.responses.get_mut(row * size..)?.get_mut(..size)?;
            let mut compliance = 0.0;
            for (i, (slot, entry)) in normal.iter_mut().zip(entries).enumerate() {
                *slot = if self.holds.at(i) == Hold::Free { *entry } else { 0.0 };
                compliance += *slot * *slot / self.stiffness.at(i);
            }
            // Stiffening across a row leaves the solution along it unchanged.
            let spring = if compliance > 0.0 { ROW_STIFFNESS / compliance } else { 0.0 };
            self.springs.set(row, spring);
            for i in 0..size {
                add_scaled(
                    self.factor.row_mut(i, size),
                    spring * normal.at(i),
                    normal.span(0..i + 1),
                );
            }
        }
        if let Err(factor::Breakdown { row, diagonal, pivot }) =
            factor::factorise(self.factor, size, 1e-14)
        {
            let least = (1e-7 * self.stiffness.at(row)).max(1e-13 * diagonal.abs());
            self.damping.add_at(row, (2.0 * pivot.abs()).max(least).max(self.damping.at(row)));
            return None;
        }
        for (row, _) in model.rows(self.active, true) {
            factor::solve(
                self.factor,
                size,
                self.responses.get_mut(row * size..)?.get_mut(..size)?,
            );
        }
        if model.rows(self.active, true).next().is_some() {
            factorise_coupling(model.constraints, self.active, self.responses, self.coupling);
        }
        Some(())
    }

    /// The move from `step` to the minimum on the current face, and the rows' multipliers there.
    #[inline(always)]
    fn find_direction(&mut self, model: &Model) {
        let size = model.point.len();
        for ((slot, slope), hold) in self.direction.iter_mut().zip(&*self.slope).zip(&*self.holds) {
            *slot = if *hold == Hold::Free { -slope } else { 0.0 };
        }
        factor::solve(self.factor, size, self.direction);
        self.multipliers.fill(0.0);
        if model.rows(self.active, true).next().is_none() {
            return;
        }
        for (row, normal) in model.rows(self.active, true) {
            self.multipliers.set(row, dot(normal, self.direction) - self.rooms.at(row));
        }
        solve_coupling(self.coupling, model.constraints.row_count, self.multipliers);
        for (row, _) in model.rows(self.active, true) {
            let Some(response) = self.responses.row(row, size).get(..size) else { return };
            add_scaled(self.direction, -self.multipliers.at(row), response);
            self.multipliers.add_at(row, self.springs.at(row) * self.rooms.at(row));
        }
    }

    /// The share of `direction` that stays feasible, and what stops the rest.
    #[inline(always)]
    fn longest_move(&self, model: &Model) -> (f64, Option<Constraint>) {
        let mut longest = (1.0, None);
        let mut limit = |room: f64, rate: f64, constraint: Constraint| {
            // The first test seldom holds, and the second is as likely as not.
            if (room < longest.0 * rate) & (rate > 1e-15) {
                longest = (room.max(0.0) / rate, Some(constraint));
            }
        };
        let [lower, upper] = model.constraints.bounds();
        for (variable, (value, &rate)) in model.point.iter().zip(&*self.direction).enumerate() {
            let value = value + self.step.at(variable);
            limit(value - lower.at(variable), -rate, Constraint::Bound(variable, Hold::Lower));
            limit(upper.at(variable) - value, rate, Constraint::Bound(variable, Hold::Upper));
        }
        for (row, normal) in model.rows(self.active, false) {
            limit(self.rooms.at(row), dot(normal, self.direction), Constraint::Row(row));
        }
        longest
    }

    /// The active constraint whose multiplier is most negative, if any is.
    #[inline(always)]
    fn most_hindering(&self, model: &Model) -> Option<Constraint> {
        let rows = 0..model.constraints.row_count;
        let mut worst = (-1e-10, None);
        for row in rows.clone() {
            if self.multipliers.at(row) < worst.0 {
                worst = (self.multipliers.at(row), Some(Constraint::Row(row)));
            }
        }
        for (variable, &hold) in self.holds.iter().enumerate() {
            let sign = match hold {
                Hold::Lower => 1.0,
                Hold::Upper => -1.0,
                Hold::Free | Hold::Fixed => continue,
            };
            let push =
                |(row, normal): (usize, &[f64])| self.multipliers.at(row) * normal.at(variable);
            let pushes: f64 = model.rows(self.active, true).map(push).sum();
            let multiplier = sign * (self.slope.at(variable) + pushes);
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
        solve_coupling(self.coupling, rows, self.multipliers);
        self.direction.fill(0.0);
        for row in (0..rows).filter(|&row| self.active.at(row)) {
            add_scaled(self.direction, self.multipliers.at(row), self.responses.row(row, size));
        }
        Some(self.direction.span(0..size))
    }
}

/// Factorises A·K⁻¹·A′. A row that depends on the other active constraints is released.
#[inline(never)]
fn factorise_coupling(
    constraints: &Constraints,
    active: &mut [bool],
    responses: &[f64],
    coupling: &mut [f64],
) {
    let (size, rows) = (constraints.size, constraints.row_count);
    for _ in 0..=rows {
        for i in 0..rows {
            for j in 0..=i {
                let entry = if active.at(i) && active.at(j) {
                    dot(constraints.row(i), responses.row(j, size))
                } else {
                    f64::from(i == j)
                };
                coupling.set(i * rows + j, entry);
            }
        }
        match factor::factorise(coupling, rows, 1e-11) {
            Ok(()) => break,
            Err(breakdown) => active.set(breakdown.row, false),
        }
    }
}

#[inline(never)]
fn solve_coupling(coupling: &[f64], rows: usize, multipliers: &mut [f64]) {
    factor::solve(coupling, rows, multipliers);
}
