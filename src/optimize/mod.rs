//! Constrained minimisation.

mod kinked;
mod outcome;

pub(crate) use kinked::{TriangleMinimum, TriangleSearch};
pub use outcome::{Boundaries, Outcome, Status};
