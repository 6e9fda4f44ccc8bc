//! Making a fit, and the calls that change it.

use super::with_spec;
use crate::access::Access;
use crate::ffi::*;
use crate::model::{Fit, LikelihoodRatio};
use core::ffi::c_void;

/// Checks `spec`, and gives the bytes that vr_fit_create needs for the fit and for its workspace.
/// They suffice for fewer days too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_size(
    spec: *const vr_model_spec,
    days: usize,
    assets: usize,
    compute: *const vr_compute,
    memory_size: *mut usize,
    workspace_size: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let memory_size = output(memory_size, null!("memory_size"))?;
            let workspace_size = output(workspace_size, null!("workspace_size"))?;
            let (body, workspace) = with_spec(spec, |spec| {
                Fit::size(spec, days, assets, &Resources::new(compute)?.compute())
            })?;
            (*memory_size, *workspace_size) = (handle_size::<vr_fit>(body)?, workspace);
            Ok(())
        })
    }
}

/// Fits `spec` to `returns`, in any units. The fit lives in `memory`; the workspace is free again
/// afterwards. A search that stops short of an optimum is no error: see vr_fit_describe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_create(
    spec: *const vr_model_spec,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    memory: *mut c_void,
    memory_size: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    fit: *mut *mut vr_fit,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let site =
                Site::new(memory, memory_size, fit)?.apart_from(workspace, workspace_size)?;
            let returns = matrix(returns, null!("returns"))?;
            let resources = Resources::new(compute)?;
            let compute = resources.compute();
            let workspace = arguments::workspace(workspace, workspace_size)?;
            lend_engine(with_spec(spec, |spec| {
                let (body, _) = Fit::size(spec, returns.rows(), returns.columns(), &compute)?;
                site.fill(body, |memory| Fit::new(spec, returns, &compute, memory, workspace))
            })?)
        })
    }
}

/// Fits new `returns` in place, starting from the present estimates, which is faster. `spec` must
/// be the same kind of model. The workspace is that of vr_fit_size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_refit(
    fit: *mut vr_fit,
    spec: *const vr_model_spec,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let fit = live_mut(fit)?;
            let returns = matrix(returns, null!("returns"))?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            with_spec(spec, |spec| {
                fit.refit(spec, returns, &Resources::new(compute)?.compute(), workspace)
            })
        })
    }
}

/// Ends a fit and its engine, so that later calls refuse them. It frees nothing and is optional.
/// NULL is accepted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_destroy(fit: *mut vr_fit, error: *mut vr_error) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || destroy(fit)) }
}

/// The fit's own engine, which stands at the end of the sample and lives as long as the fit.
/// Updating it leaves the estimates as they are; a refit takes it to the end of the new sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_engine(
    fit: *const vr_fit,
    result: *mut *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(fit).map(|_| lent_engine(fit))) }
}

/// The workspace of vr_fit_estimate_standard_errors, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_estimate_standard_errors_size(
    fit: *const vr_fit,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(fit)?.standard_errors_size(&Resources::new(compute)?.compute())
        })
    }
}

/// Fills in the standard errors that vr_fit_asset and vr_fit_correlation report. `returns` must be
/// those that were fitted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_estimate_standard_errors(
    fit: *mut vr_fit,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live_mut(fit)?.estimate_standard_errors(
                matrix(returns, null!("returns"))?,
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// The workspace of vr_fit_take_efficient_step, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_take_efficient_step_size(
    fit: *const vr_fit,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(fit)?.efficient_step_size(&Resources::new(compute)?.compute())
        })
    }
}

/// Moves all estimates by one Newton step on the joint likelihood of `returns`, which must be those
/// that were fitted. The standard errors become those of the joint Hessian. It costs days * assets^4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_take_efficient_step(
    fit: *mut vr_fit,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live_mut(fit)?.take_efficient_step(
                matrix(returns, null!("returns"))?,
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// A likelihood-ratio test of one correlation model against a larger one.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_likelihood_ratio {
    /// sizeof(vr_likelihood_ratio).
    pub size: usize,
    /// The count of `weights`.
    pub restrictions: usize,
    /// Twice the gain in log-likelihood.
    pub statistic: f64,
    /// Under the weighted chi-square. It errs high where a restriction lies on a bound.
    pub p_value: f64,
    /// The weight of each restriction's chi-square(1).
    pub weights: [f64; 16],
}
growable!(vr_likelihood_ratio);

const _: () = assert!(crate::correlation::MAX_DYNAMIC <= 16);

impl From<LikelihoodRatio> for vr_likelihood_ratio {
    fn from(test: LikelihoodRatio) -> Self {
        let mut weights = [0.0; 16];
        weights.assign(test.weights());
        Self {
            size: 0,
            restrictions: test.weights().len(),
            statistic: test.statistic,
            p_value: test.p_value,
            weights,
        }
    }
}

/// Tests `restricted`, with fewer lags, no asymmetry or integrated dynamics, against `fit`. Both
/// must have the same returns and first stage, and `fit` must have its standard errors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_likelihood_ratio(
    fit: *const vr_fit,
    restricted: *const vr_fit,
    result: *mut vr_likelihood_ratio,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { describe(result, error, || live(fit)?.likelihood_ratio(live(restricted)?)) }
}
