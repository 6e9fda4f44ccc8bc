//! Finishing a search that is caught on a kink.
//!
//! EGARCH and GED likelihoods have a kink wherever a residual is zero, and a deep one where many
//! returns are equal. All of them lie across the mean parameters. So the other parameters are found by
//! Newton's method with the mean held, and the mean by a search that needs no derivatives, in turn.

use super::objective::{AssetObjective, ON_CURVE};
use crate::access::Access;
use crate::optimize::{Minimum, Objective, Settings, Solver, Status};

const MAX_ROUNDS: usize = 30;
/// A round that gains fewer tolerances than this only creeps.
const CREEPING: f64 = 1e3;
/// Steps in the mean run from this, in standard deviations, down by quarters.
const FIRST_STEP: f64 = 0.01;
const SHRINKS: usize = 12;
const MOVES_PER_STEP: usize = 8;

/// Goes on from where `minimum` stopped.
pub(super) fn alternate(
    solver: &mut Solver,
    objective: &mut AssetObjective,
    point: &mut [f64],
    mut minimum: Minimum,
    settings: &Settings,
) -> Minimum {
    let means = usize::from(!objective.problem.has_mean)..objective.problem.layout.omega();
    let mut has_arrived = false;
    for _ in 0..MAX_ROUNDS {
        let before = minimum.trial.value;
        means
            .clone()
            .for_each(|index| solver.constraints.bound(index, point.at(index), point.at(index)));
        let is_held = resume(solver, objective, point, &mut minimum, settings);
        objective.problem.constrain(&mut solver.constraints);
        let held = minimum.trial.value;
        means.clone().for_each(|index| descend(objective, point, index, &mut minimum));
        // Unless the mean has settled, it is tied to the rest or the search was merely slow: move them
        // together again.
        let is_optimum = (is_held && held - minimum.trial.value < 10.0 * settings.tolerance)
            || resume(solver, objective, point, &mut minimum, settings);
        // The curved constraints have corners, where no linear model finds a way on. A search that
        // creeps there has arrived, but a fresh round may gain more, even after an optimum.
        let gain = before - minimum.trial.value;
        let is_on_curve = minimum.trial.excess > -ON_CURVE;
        has_arrived |= is_optimum || (is_on_curve && gain < CREEPING * settings.tolerance);
        if has_arrived && (!is_on_curve || gain < settings.tolerance) {
            break;
        }
    }
    if has_arrived {
        minimum.status = Status::Converged;
    }
    minimum
}

/// More Newton steps; `true` if they reach an optimum.
fn resume(
    solver: &mut Solver,
    objective: &mut AssetObjective,
    point: &mut [f64],
    minimum: &mut Minimum,
    settings: &Settings,
) -> bool {
    let found = solver.minimize(objective, point, settings);
    if found.trial.is_admissible() {
        *minimum = Minimum { evaluations: minimum.evaluations + found.evaluations, ..found };
    }
    found.status.is_optimum()
}

/// A compass search along one coordinate.
fn descend(objective: &mut AssetObjective, point: &mut [f64], index: usize, minimum: &mut Minimum) {
    let mut step = FIRST_STEP;
    for _ in 0..SHRINKS {
        for direction in [step, -step] {
            for _ in 0..MOVES_PER_STEP {
                let before = point.at(index);
                point.set(index, before + direction);
                let trial = objective.value(point, true);
                minimum.evaluations += 1;
                if !(trial.is_admissible() && trial.value < minimum.trial.value - 1e-10) {
                    point.set(index, before);
                    break;
                }
                minimum.trial = trial;
            }
        }
        step *= 0.25;
    }
}
