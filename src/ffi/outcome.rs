//! How a search ended.

use super::{code_of, name_of};
use crate::{Outcome, Status};
use core::ffi::c_char;

/// At an optimum inside the constraints.
pub const VR_OUTCOME_CONVERGED: u32 = 0;
/// At an optimum on one or more constraints.
pub const VR_OUTCOME_BOUNDARY: u32 = 1;
/// The iteration budget ran out first.
pub const VR_OUTCOME_ITERATION_LIMIT: u32 = 2;
/// No step improved the fit, though it is not at an optimum.
pub const VR_OUTCOME_NO_PROGRESS: u32 = 3;

/// The variance intercept omega is at its floor.
pub const VR_BOUNDARY_INTERCEPT: u32 = 1;
/// A shock coefficient, alpha or a, is zero.
pub const VR_BOUNDARY_SHOCK: u32 = 2;
/// alpha + gamma, or the correlation's g, is zero.
pub const VR_BOUNDARY_ASYMMETRY: u32 = 4;
/// A memory coefficient, beta or b, is zero.
pub const VR_BOUNDARY_MEMORY: u32 = 8;
/// The persistence is at its cap.
pub const VR_BOUNDARY_PERSISTENCE: u32 = 16;
/// nu, or a skew, is at an end of its range; or a fitted ES is held just above VaR.
pub const VR_BOUNDARY_SHAPE: u32 = 32;
/// An EGARCH filter is about to stop forgetting its start.
pub const VR_BOUNDARY_INVERTIBILITY: u32 = 64;
/// No shock moves the correlations, so b is not identified; it is reported as zero.
pub const VR_BOUNDARY_UNIDENTIFIED: u32 = 128;

/// The end of a search. Whatever the status, the result is the best found and meets every
/// constraint. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_outcome {
    /// A VR_OUTCOME_ code.
    pub status: u32,
    /// The VR_BOUNDARY_ bits of the constraints that hold with equality.
    pub boundaries: u32,
    /// Evaluations of the objective, over all starts.
    pub evaluations: u64,
}

pub(super) fn outcome_code(status: Status) -> u32 {
    use Status::{Boundary, Converged, IterationLimit, NoProgress};
    code_of(status, &[Converged, Boundary, IterationLimit, NoProgress])
}

impl From<Outcome> for vr_outcome {
    fn from(outcome: Outcome) -> Self {
        Self {
            status: outcome_code(outcome.status),
            boundaries: outcome.boundaries.bits(),
            evaluations: outcome.evaluations as u64,
        }
    }
}

/// A VR_OUTCOME_ code as a word, such as "converged": a static string, empty for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn vr_outcome_name(status: u32) -> *const c_char {
    name_of(status, &[c"converged", c"boundary", c"iteration_limit", c"no_progress"])
}

/// One VR_BOUNDARY_ bit as a word, such as "shock": a static string, empty for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn vr_boundary_name(boundary: u32) -> *const c_char {
    let names = [
        c"intercept",
        c"shock",
        c"asymmetry",
        c"memory",
        c"persistence",
        c"shape",
        c"invertibility",
        c"unidentified",
    ];
    name_of(if boundary.is_power_of_two() { boundary.ilog2() } else { u32::MAX }, &names)
}
