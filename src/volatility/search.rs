//! One search for an optimum: in single precision where that can be, and then in double.

use super::kinks;
use super::layout::Vector;
use super::objective::{AssetObjective, ON_CURVE};
use crate::access::Access;
use crate::optimize::{Curvature, Minimum, Objective, Rival, Settings, Solver};
use crate::simd::Precision;

/// The log-likelihood gain below which a search takes its last step,
pub(super) const TOLERANCE: f64 = 1e-6;
/// and its last in single precision.
const ROUGH_TOLERANCE: f64 = 3e-3;

/// The Newton steps after which a search leaves single precision, or is taken to be caught on a kink.
const PATIENCE: usize = 25;
/// A caught search is freed if it is within this of the best.
const PROMISING: f64 = 1.0;

/// How near to an optimum a start is thought to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Distance {
    /// A guess.
    Far,
    /// The optimum of a related model.
    Near,
    /// The optimum of much the same data.
    Close,
}

pub(super) struct Search<'r> {
    pub(super) distance: Distance,
    pub(super) max_iterations: usize,
    pub(super) rival: Option<Rival<'r>>,
}

impl Search<'_> {
    /// Improves `point`, which must meet the linear constraints.
    pub(super) fn run(
        &self,
        solver: &mut Solver,
        objective: &mut AssetObjective,
        point: &mut Vector,
    ) -> Minimum {
        let size = objective.problem.layout.len();
        let mut settings = Settings {
            curvature: objective.problem.curvature(),
            far: self.distance == Distance::Far,
            max_iterations: self.max_iterations,
            tolerance: TOLERANCE,
            rival: self.rival,
        };
        let mut evaluations = 0;
        if self.distance != Distance::Close
            && self.max_iterations >= 2 * PATIENCE
            && objective.can_be_rough()
        {
            let rough =
                Settings { max_iterations: PATIENCE, tolerance: ROUGH_TOLERANCE, ..settings };
            let mut reached = *point;
            objective.precision = Precision::Rough;
            let minimum = solver.minimize(objective, reached.span_mut(0..size), &rough);
            objective.precision = Precision::Exact;
            if minimum.abandoned {
                return minimum;
            }
            // Its last value is the next search's first.
            evaluations = minimum.evaluations - usize::from(minimum.status.is_optimum());
            settings.max_iterations -= PATIENCE;
            if objective.first_value(reached.span(0..size)).is_admissible() {
                (*point, settings.far) = (reached, false);
            }
        }
        let minimum = self.finish(solver, objective, point.span_mut(0..size), settings);
        Minimum { evaluations: evaluations + minimum.evaluations, ..minimum }
    }

    fn finish(
        &self,
        solver: &mut Solver,
        objective: &mut AssetObjective,
        point: &mut [f64],
        mut settings: Settings,
    ) -> Minimum {
        let may_be_freed =
            settings.curvature == Curvature::Kinked && settings.max_iterations >= PATIENCE;
        if may_be_freed {
            settings.max_iterations = PATIENCE;
        }
        let minimum = solver.minimize(objective, point, &settings);
        let best = self.rival.map_or(f64::INFINITY, |rival| rival.value);
        let is_doubtful = minimum.trial.excess > -ON_CURVE && solver.ended_damped();
        let is_caught = (is_doubtful || !minimum.status.is_optimum()) && !minimum.abandoned;
        if !(may_be_freed && is_caught && minimum.trial.value < best + PROMISING) {
            return minimum;
        }
        let settings = Settings { rival: None, far: false, ..settings };
        kinks::alternate(solver, objective, point, minimum, &settings)
    }
}
