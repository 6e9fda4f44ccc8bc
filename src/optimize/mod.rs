//! Constrained minimisation.

mod outcome;

pub use outcome::{Boundaries, Outcome, Status};
