//! Constrained minimisation.

mod constraints;
mod curvature;
mod factor;
mod kinked;
mod newton;
mod outcome;
mod step;

pub(crate) use constraints::Constraints;
pub(crate) use curvature::Curvature;
pub(crate) use kinked::{TriangleMinimum, TriangleSearch};
pub(crate) use newton::{Minimum, Objective, Rival, Settings, Solver, Trial};
pub use outcome::{Boundaries, Outcome, Status};
