//! Out-of-sample forecasts from a rolling window.

use super::*;
use crate::Tail;
use crate::access::Access;
use crate::error::{ErrorKind, Result, ensure, ensure_length};
use crate::model::ModelSpec;
use crate::rolling::{Portfolio, Refit, RollingOutputs, RollingSize, RollingSpec, roll, roll_size};
use crate::workspace::{Arena, quote};
use core::ffi::c_void;
use core::ptr;

/// The model's `weights`, or equal ones, restored every day.
pub const VR_PORTFOLIO_FIXED: u32 = 0;
/// Those weights on the first day forecast, then left to drift with the prices.
pub const VR_PORTFOLIO_VALUE_WEIGHTED: u32 = 1;
/// Each day, the least variance under that day's covariance forecast.
pub const VR_PORTFOLIO_MINIMUM_VARIANCE: u32 = 2;
/// Each day, the least ES in the first tail by filtered historical simulation.
pub const VR_PORTFOLIO_MINIMUM_SHORTFALL: u32 = 3;

/// The most tails in one rolling run.
pub const VR_MAX_TAILS: usize = 64;

/// Called from any thread with a number of forecasts, or of paths, just completed.
pub type vr_progress = Option<unsafe extern "C" fn(context: *mut c_void, steps: usize)>;

/// A rolling run. Each day's forecast, and its weights, use only the days before it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_rolling_spec {
    /// sizeof(vr_rolling_spec).
    pub size: usize,
    /// The model, whose own `tail` is ignored; NULL for the default one.
    pub model: *const vr_model_spec,
    /// The days of the first window, which must be set. Every later day is forecast.
    pub window: usize,
    /// The days between refits, on which the model is only updated; 1 by default.
    pub refit: usize,
    /// The tails to forecast; NULL for the lower 2.5%.
    pub tails: *const vr_tail,
    /// The length of `tails`.
    pub tail_count: usize,
    /// The bounds of an optimised portfolio; NULL for none.
    pub allocation: *const vr_allocation_options,
    /// Receives steps that add up to those of vr_rolling_size; or NULL.
    pub progress: vr_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// Non-zero for windows that keep their first day, rather than their length.
    pub expanding: u32,
    /// Non-zero, the default, to start most refits from the one before.
    pub warm_start: u32,
    /// Non-zero to fit the portfolio's own return series, rather than the assets'.
    pub univariate: u32,
    /// A VR_PORTFOLIO_ code.
    pub portfolio: u32,
    /// For VR_PORTFOLIO_VALUE_WEIGHTED, a VR_RETURN_KIND_ code; percent log returns by default.
    pub return_kind: u32,
    /// Leave it 0.
    pub reserved: u32,
}
growable!(vr_rolling_spec);

impl Default for vr_rolling_spec {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            model: ptr::null(),
            window: 0,
            refit: 1,
            tails: ptr::null(),
            tail_count: 0,
            allocation: ptr::null(),
            progress: None,
            progress_context: ptr::null_mut(),
            expanding: 0,
            warm_start: 1,
            univariate: 0,
            portfolio: VR_PORTFOLIO_FIXED,
            return_kind: VR_RETURN_KIND_LOG_PERCENT,
            reserved: 0,
        }
    }
}

pub(super) struct Progress(pub(super) vr_progress, pub(super) *mut c_void);

// SAFETY: the context is only handed back to the callback, which takes calls from any thread.
unsafe impl Sync for Progress {}

impl Progress {
    pub(super) fn report(&self, steps: usize) {
        if let Some(callback) = self.0 {
            // SAFETY: the callback does what `vr_progress` says, by the contract.
            unsafe { callback(self.1, steps) }
        }
    }
}

unsafe fn read_tails<'a>(
    raw: &vr_rolling_spec,
    tails: &'a mut [Tail; VR_MAX_TAILS],
) -> Result<&'a [Tail]> {
    if raw.tails.is_null() && raw.tail_count == 0 {
        return Ok(tails.span(0..1));
    }
    ensure(
        raw.tail_count <= VR_MAX_TAILS,
        ErrorKind::LimitExceeded,
        c"there are more than 64 tails",
    )?;
    // SAFETY: the contract.
    let given = unsafe { slice(raw.tails, raw.tail_count, null!("tails"))? };
    for (slot, tail) in tails.iter_mut().zip(given) {
        *slot = tail.read()?;
    }
    Ok(tails.span(0..given.len()))
}

unsafe fn with_rolling_spec<T>(
    pointer: *const vr_rolling_spec,
    columns: usize,
    body: impl FnOnce(&RollingSpec) -> Result<T>,
) -> Result<T> {
    // SAFETY: the contract, for the struct and for what it points to.
    unsafe {
        let raw = required(pointer, null!("spec"))?;
        ensure_unused(&[raw.reserved])?;
        let mut tails = [Tail::default(); VR_MAX_TAILS];
        let tails = read_tails(&raw, &mut tails)?;
        let progress = Progress(raw.progress, raw.progress_context);
        with_spec(raw.model, |model: &ModelSpec| {
            let assets = columns.saturating_sub(model.regressors());
            let bounds = allocation_options(raw.allocation, assets)?.bounds;
            let portfolios = [
                Portfolio::Fixed,
                Portfolio::ValueWeighted(choice(
                    raw.return_kind,
                    &RETURN_KINDS,
                    c"`return_kind` is not a VR_RETURN_KIND_ code",
                )?),
                Portfolio::MinimumVariance(bounds),
                Portfolio::MinimumShortfall(bounds),
            ];
            let portfolio =
                choice(raw.portfolio, &portfolios, c"`portfolio` is not a VR_PORTFOLIO_ code")?;
            body(&RollingSpec {
                model: *model,
                window: raw.window,
                expanding: raw.expanding != 0,
                refit: raw.refit,
                warm_start: raw.warm_start != 0,
                tails,
                portfolio,
                univariate: raw.univariate != 0,
                progress: Some(&|steps| progress.report(steps)),
            })
        })
    }
}

/// The sizes of a rolling run.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_rolling_sizes {
    /// sizeof(vr_rolling_sizes).
    pub size: usize,
    /// The days forecast: all after the first window.
    pub forecasts: usize,
    /// The columns of the forecasts: three, and two for each tail.
    pub columns: usize,
    /// The refits.
    pub refits: usize,
    /// The forecasts times the passes over them, for a progress bar.
    pub steps: usize,
    /// The workspace, in bytes.
    pub workspace: usize,
}
growable!(vr_rolling_sizes);

/// One refit of a rolling run.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_refit {
    /// sizeof(vr_refit).
    pub size: usize,
    /// The row of the returns that it forecasts first.
    pub day: usize,
    /// Its `status` is VR_OK, or says why the last good fit stayed in use.
    pub failure: vr_error,
    /// The worst VR_OUTCOME_ code of the searches of the fit in use.
    pub status: u32,
    /// 1 if `correlation` is set.
    pub has_correlation: u32,
    /// The correlation model's estimates.
    pub correlation: vr_correlation_parameters,
    /// The assets' mean sum of alphas; 0 for ensembles.
    pub mean_alpha: f64,
    /// The assets' mean sum of betas.
    pub mean_beta: f64,
}
growable!(vr_refit);

impl From<Refit> for vr_refit {
    fn from(refit: Refit) -> Self {
        let (correlation, has_correlation) = flagged(refit.correlation);
        Self {
            size: 0,
            day: refit.day,
            failure: refit.failure.map(vr_error::from).unwrap_or_default(),
            status: outcome_code(refit.status),
            has_correlation,
            correlation,
            mean_alpha: refit.mean_alpha,
            mean_beta: refit.mean_beta,
        }
    }
}

/// What a rolling run writes, with row i for row `window + i` of the returns. Start from zeros and
/// set `size`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_rolling_outputs {
    /// sizeof(vr_rolling_outputs).
    pub size: usize,
    /// The realised return, the forecast mean and volatility, then VaR and ES for each tail.
    pub forecasts: vr_matrix_mut,
    /// The weights held on each day; left out by a NULL `data`.
    pub weights: vr_matrix_mut,
    /// A record of each refit, with `size` set in the first; or NULL.
    pub refits: *mut vr_refit,
    /// The length of `refits`.
    pub refit_count: usize,
}
growable!(vr_rolling_outputs);

/// The records as Rust writes them, and the run's own workspace.
fn carve<'a>(arena: &mut Arena<'a>, size: &RollingSize) -> (&'a mut [Refit], &'a mut [u8]) {
    (arena.take(size.refits), arena.bytes(size.workspace))
}

/// Fills `spec`, of `size` bytes: daily refits of a moving window. Then set `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_rolling_spec_defaults(
    spec: *mut vr_rolling_spec,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(spec, size) }
}

/// Checks `spec` for so many days and assets, and gives the sizes of vr_rolling_run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_rolling_size(
    spec: *const vr_rolling_spec,
    days: usize,
    assets: usize,
    compute: *const vr_compute,
    result: *mut vr_rolling_sizes,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let size = with_rolling_spec(spec, assets, |spec| {
                roll_size(spec, days, assets, &Resources::new(compute)?.compute())
            })?;
            let RollingSize { forecasts, columns, refits, steps, .. } = size;
            let workspace = quote(Arena::measure(|arena| carve(arena, &size)))?;
            Ok(vr_rolling_sizes { size: 0, forecasts, columns, refits, steps, workspace })
        })
    }
}

/// Forecasts every day of `returns` after the first window. It fails if the first window cannot be
/// fitted; later failures are recorded in the refits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_rolling_run(
    spec: *const vr_rolling_spec,
    returns: *const vr_matrix,
    compute: *const vr_compute,
    outputs: *const vr_rolling_outputs,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let returns = matrix(returns, null!("returns"))?;
            let resources = Resources::new(compute)?;
            let compute = resources.compute();
            let workspace = arguments::workspace(workspace, workspace_size)?;
            let raw = required(outputs, null!("outputs"))?;
            let records = optional(raw.refits, || Destination::new(raw.refits, null!("refits")))?;
            let forecasts = matrix_mut(&raw.forecasts, null!("forecasts"))?;
            let weights = optional_matrix_mut(&raw.weights, null!("weights"))?;
            with_rolling_spec(spec, returns.columns(), |spec| {
                let size = roll_size(spec, returns.rows(), returns.columns(), &compute)?;
                if records.is_some() {
                    ensure_length(
                        raw.refit_count,
                        size.refits,
                        c"there must be a record for each refit",
                    )?;
                }
                let (refits, workspace) = Arena::carve(workspace, |arena| carve(arena, &size))?;
                let mut outputs = RollingOutputs { forecasts, weights, refits: Some(&mut *refits) };
                roll(spec, returns, &compute, &mut outputs, workspace)?;
                if let Some(records) = records {
                    for (index, refit) in refits.iter().enumerate() {
                        records.element(index).write((*refit).into());
                    }
                }
                Ok(())
            })
        })
    }
}
