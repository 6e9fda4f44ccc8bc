//! Running an engine's model over a table of returns.

use crate::Tail;
use crate::engine::FilterOutputs;
use crate::ffi::*;
use core::ffi::c_void;

/// What vr_engine_filter records; a matrix is left out by a NULL `data`. Each has a row for each day,
/// as it was forecast the day before, and a column for each asset unless it says otherwise.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_filter_outputs {
    /// sizeof(vr_filter_outputs).
    pub size: usize,
    /// Expected returns.
    pub means: vr_matrix_mut,
    /// Volatilities.
    pub volatilities: vr_matrix_mut,
    /// Standardised residuals.
    pub residuals: vr_matrix_mut,
    /// Residuals standardised jointly, by the Cholesky root of the correlations.
    pub whitened: vr_matrix_mut,
    /// Four columns for `weights` and `tail`: mean, volatility, VaR and ES.
    pub portfolio: vr_matrix_mut,
    /// For `portfolio`: a weight for each asset.
    pub weights: *const f64,
    /// For `portfolio`; the lower 2.5% by default.
    pub tail: vr_tail,
}
growable!(vr_filter_outputs);

impl Default for vr_filter_outputs {
    fn default() -> Self {
        let absent = vr_matrix_mut::default();
        Self {
            size: size_of::<Self>(),
            means: absent,
            volatilities: absent,
            residuals: absent,
            whitened: absent,
            portfolio: absent,
            weights: core::ptr::null(),
            tail: Tail::default().into(),
        }
    }
}

/// Fills `outputs`, of `size` bytes: nothing is recorded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_filter_outputs_defaults(
    outputs: *mut vr_filter_outputs,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(outputs, size) }
}

/// Takes in each row of `returns` exactly as vr_engine_update would, and records the days unless
/// `outputs` is NULL. To go over a fitted sample again, call vr_engine_rewind first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_filter(
    engine: *mut vr_engine,
    returns: *const vr_matrix,
    outputs: *const vr_filter_outputs,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let (engine, raw) = (live_mut(engine)?, options(outputs)?);
            let portfolio = optional(raw.portfolio.data, || {
                Ok((
                    slice(raw.weights, engine.assets(), null!("weights"))?,
                    raw.tail.read()?,
                    matrix_mut(&raw.portfolio, null!("portfolio"))?,
                ))
            })?;
            let mut outputs = FilterOutputs {
                means: optional_matrix_mut(&raw.means, null!("means"))?,
                volatilities: optional_matrix_mut(&raw.volatilities, null!("volatilities"))?,
                residuals: optional_matrix_mut(&raw.residuals, null!("residuals"))?,
                whitened: optional_matrix_mut(&raw.whitened, null!("whitened"))?,
                portfolio,
            };
            engine.filter(matrix(returns, null!("returns"))?, &mut outputs)
        })
    }
}

/// With `keep` 1, vr_engine_filter, vr_engine_historical_risk, vr_engine_minimum_shortfall and
/// vr_engine_minimum_variance_path take NaN as a missing return; with 0 they refuse it. Set it before
/// asking for their workspace sizes. A fit's engine has the setting of its spec; a snapshot has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_set_keep_gaps(
    engine: *mut vr_engine,
    keep: u32,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live_mut(engine)?;
            let keep = choice(keep, &[false, true], c"`keep` is not 0 or 1")?;
            engine.set_keep_gaps(keep);
            Ok(())
        })
    }
}

/// The workspace of vr_engine_log_likelihood, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_log_likelihood_size(
    engine: *const vr_engine,
    days: usize,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.log_likelihood_size(days, &Resources::new(compute)?.compute())
        })
    }
}

/// The joint log-likelihood of `returns`, constants included, filtered from the model's start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_log_likelihood(
    engine: *const vr_engine,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.log_likelihood(
                matrix(returns, null!("returns"))?,
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// The workspace of vr_engine_historical_risk, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_historical_risk_size(
    engine: *const vr_engine,
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.historical_risk_size(days)) }
}

/// The next period's risk by filtered historical simulation, for any weights and tail. `returns`,
/// usually the fitted sample, are filtered from the model's start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_historical_risk(
    engine: *const vr_engine,
    returns: *const vr_matrix,
    weights: *const f64,
    assets: usize,
    level: f64,
    side: u32,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.historical_risk(
                matrix(returns, null!("returns"))?,
                slice(weights, assets, null!("weights"))?,
                tail(level, side)?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}
