//! Weights that need an engine's model.

use crate::engine::MinimumShortfall;
use crate::ffi::*;
use core::ffi::c_void;

/// What vr_engine_minimum_shortfall found.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_minimum_shortfall {
    /// sizeof(vr_minimum_shortfall).
    pub size: usize,
    /// How many weights sit on a bound.
    pub assets_at_bounds: usize,
    /// How the search ended. Its evaluations are replays of the sample.
    pub outcome: vr_outcome,
    /// The portfolio's risk by filtered historical simulation.
    pub risk: vr_risk,
}
growable!(vr_minimum_shortfall);

impl From<MinimumShortfall> for vr_minimum_shortfall {
    fn from(found: MinimumShortfall) -> Self {
        Self {
            size: 0,
            assets_at_bounds: found.assets_at_bounds,
            outcome: found.outcome.into(),
            risk: found.risk.into(),
        }
    }
}

/// The workspace of vr_engine_minimum_shortfall, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_minimum_shortfall_size(
    engine: *const vr_engine,
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.minimum_shortfall_size(days)) }
}

/// Writes the weights, summing to one, with the least ES for the next period as
/// vr_engine_historical_risk measures it on `returns`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_minimum_shortfall(
    engine: *const vr_engine,
    returns: *const vr_matrix,
    level: f64,
    side: u32,
    options: *const vr_allocation_options,
    weights: *mut f64,
    assets: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_minimum_shortfall,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            live(engine)?.minimum_shortfall(
                matrix(returns, null!("returns"))?,
                tail(level, side)?,
                &allocation_options(options, assets)?,
                slice_mut(weights, assets, null!("weights"))?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// The workspace of vr_engine_minimum_variance_path, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_minimum_variance_path_size(
    engine: *const vr_engine,
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.minimum_variance_path_size(days)) }
}

/// Filters `returns` from the model's start, and writes for each day the minimum-variance weights
/// under that day's covariance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_minimum_variance_path(
    engine: *const vr_engine,
    returns: *const vr_matrix,
    options: *const vr_allocation_options,
    weights: *const vr_matrix_mut,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live(engine)?;
            engine.minimum_variance_path(
                matrix(returns, null!("returns"))?,
                &allocation_options(options, engine.assets())?,
                &mut matrix_mut(weights, null!("weights"))?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}
