//! Minimum-variance weights.

use super::{
    Destination, call, growable, matrix, null, optional, output, slice, slice_mut, vr_error,
    vr_matrix, vr_outcome, vr_status, write_defaults,
};
use crate::Result;
use crate::allocation::{AllocationOptions, Bounds, minimum_variance, minimum_variance_size};
use core::ffi::c_void;

/// The constraints and the start of a search for weights, which always sum to one. Wherever one is
/// taken, NULL means the defaults: no bounds and no warm start.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_allocation_options {
    /// sizeof(vr_allocation_options).
    pub size: usize,
    /// Non-zero to start from the weights passed in. They need not meet the constraints.
    pub warm_start: u32,
    /// The budget of the search; 0 is ample.
    pub max_iterations: u32,
    /// A lower bound for each asset; NULL to use `lower` for all.
    pub lower_bounds: *const f64,
    /// An upper bound for each asset; NULL to use `upper` for all.
    pub upper_bounds: *const f64,
    /// The least weight: -INFINITY by default, 0 for a long-only portfolio.
    pub lower: f64,
    /// The greatest weight: INFINITY by default.
    pub upper: f64,
}

/// What vr_allocation_minimum_variance found.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_minimum_variance {
    /// sizeof(vr_minimum_variance).
    pub size: usize,
    /// How many weights sit on a bound.
    pub assets_at_bounds: usize,
    /// How the search ended. Even if it ended early, the weights meet the constraints.
    pub outcome: vr_outcome,
    /// 1 if some combination of the assets has no variance. Other weights may then be as good.
    pub singular: u32,
    /// Always 0.
    pub reserved: u32,
    /// The portfolio's variance.
    pub variance: f64,
}
growable!(vr_allocation_options, vr_minimum_variance);

impl Default for vr_allocation_options {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            warm_start: 0,
            max_iterations: 0,
            lower_bounds: core::ptr::null(),
            upper_bounds: core::ptr::null(),
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        }
    }
}

pub(super) unsafe fn allocation_options<'a>(
    pointer: *const vr_allocation_options,
    assets: usize,
) -> Result<AllocationOptions<'a>> {
    // SAFETY: the contract, for the struct and for its arrays of `assets` bounds.
    let (raw, lower, upper) = unsafe {
        let raw = super::options(pointer)?;
        let each = |bounds, message| optional(bounds, || slice(bounds, assets, message));
        (
            raw,
            each(raw.lower_bounds, null!("lower_bounds"))?,
            each(raw.upper_bounds, null!("upper_bounds"))?,
        )
    };
    let bounds = Bounds::uniform(raw.lower, raw.upper);
    let bounds = lower.map_or(bounds, |lower| bounds.with_lower(lower));
    Ok(AllocationOptions {
        bounds: upper.map_or(bounds, |upper| bounds.with_upper(upper)),
        warm_start: raw.warm_start != 0,
        max_iterations: (raw.max_iterations > 0).then_some(raw.max_iterations as usize),
    })
}

/// Fills `options`, of `size` bytes: no bounds and no warm start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_allocation_options_defaults(
    options: *mut vr_allocation_options,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size) }
}

/// The workspace of vr_allocation_minimum_variance, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_allocation_minimum_variance_size(
    assets: usize,
    bytes: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            *output(bytes, null!("bytes"))? = minimum_variance_size(assets)?;
            Ok(())
        })
    }
}

/// Writes the `assets` weights of least variance that sum to one and lie within the bounds. The
/// covariance must be symmetric and positive semi-definite. Set `result->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_allocation_minimum_variance(
    covariance: *const vr_matrix,
    options: *const vr_allocation_options,
    weights: *mut f64,
    assets: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_minimum_variance,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let found = minimum_variance(
                matrix(covariance, null!("covariance"))?,
                &allocation_options(options, assets)?,
                slice_mut(weights, assets, null!("weights"))?,
                super::workspace(workspace, workspace_size)?,
            )?;
            result.write(vr_minimum_variance {
                size: 0,
                assets_at_bounds: found.assets_at_bounds,
                outcome: found.outcome.into(),
                reserved: 0,
                singular: found.singular.into(),
                variance: found.variance,
            });
            Ok(())
        })
    }
}
