//! Constrained minimisation.

mod kinked;
mod constraints;
mod curvature;
mod newton;
mod outcome;
mod step;

pub(crate) use kinked::{TriangleMinimum, TriangleSearch};
pub(crate) use constraints::Constraints;
pub(crate) use curvature::Curvature;
pub(crate) use newton::{Minimum, Objective, Rival, Settings, Solver, Trial};
pub use outcome::{Boundaries, Outcome, Status};
