//! Means, variances and correlations beyond the next day.

use crate::engine::{CorrelationRule, ForecastOptions, ForecastOutputs};
use crate::ffi::*;
use core::ffi::c_void;

/// The correlation matrix approaches its target at the rate a + b: the least bias.
pub const VR_RULE_SOLVE_CORRELATION: u32 = 0;
/// Q approaches its target at the rate a + b, and is then rescaled.
pub const VR_RULE_SOLVE_Q: u32 = 1;
/// Q approaches its target at the rate b alone, which is too fast.
pub const VR_RULE_MEMORY_ONLY: u32 = 2;

const RULES: [CorrelationRule; 3] =
    [CorrelationRule::SolveCorrelation, CorrelationRule::SolveQ, CorrelationRule::MemoryOnly];

/// Options of vr_engine_forecast; NULL means the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_forecast_options {
    /// sizeof(vr_forecast_options).
    pub size: usize,
    /// EGARCH's and APARCH's variances beyond one day are means over this many paths; 10,000 by default.
    pub paths: usize,
    /// A VR_RULE_ code, for the correlations.
    pub rule: u32,
    /// Leave it 0.
    pub reserved: u32,
    /// The seed of those paths.
    pub seed: u64,
    /// For a model with regressors: a row for each period after the next. Otherwise a NULL `data`.
    pub regressors: vr_matrix,
}
growable!(vr_forecast_options, since regressors);

impl Default for vr_forecast_options {
    fn default() -> Self {
        let ForecastOptions { rule, paths, seed } = ForecastOptions::default();
        Self {
            size: size_of::<Self>(),
            paths,
            rule: code_of(rule, &RULES),
            reserved: 0,
            seed,
            regressors: vr_matrix::default(),
        }
    }
}

/// What vr_engine_forecast writes. Start from zeros and set `size`; a matrix is left out by a NULL
/// `data`. Variances are those of each day's shock.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_forecast_outputs {
    /// sizeof(vr_forecast_outputs).
    pub size: usize,
    /// Each day's expected returns: horizon by assets.
    pub means: vr_matrix_mut,
    /// Each day's variances: horizon by assets.
    pub variances: vr_matrix_mut,
    /// The last day's correlation matrix.
    pub correlation: vr_matrix_mut,
    /// The last day's covariance matrix.
    pub covariance: vr_matrix_mut,
    /// The covariance matrix of the return over the whole horizon.
    pub total_covariance: vr_matrix_mut,
}
growable!(vr_forecast_outputs);

/// Fills `options`, of `size` bytes, with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecast_options_defaults(
    options: *mut vr_forecast_options,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size) }
}

/// The workspace of vr_engine_forecast, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_forecast_size(
    engine: *const vr_engine,
    horizon: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.forecast_size(horizon)) }
}

/// Forecasts the next `horizon` days. For VaR and ES over them, see vr_engine_horizon_risk.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_forecast(
    engine: *const vr_engine,
    horizon: usize,
    options: *const vr_forecast_options,
    outputs: *const vr_forecast_outputs,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let (engine, given) = (live(engine)?, arguments::options(options)?);
            ensure_unused(&[given.reserved])?;
            let options = ForecastOptions {
                rule: choice(given.rule, &RULES, c"`rule` is not a VR_RULE_ code")?,
                paths: given.paths,
                seed: given.seed,
            };
            let raw = required(outputs, null!("outputs"))?;
            let mut outputs = ForecastOutputs {
                means: optional_matrix_mut(&raw.means, null!("means"))?,
                variances: optional_matrix_mut(&raw.variances, null!("variances"))?,
                correlation: optional_matrix_mut(&raw.correlation, null!("correlation"))?,
                covariance: optional_matrix_mut(&raw.covariance, null!("covariance"))?,
                total_covariance: optional_matrix_mut(
                    &raw.total_covariance,
                    null!("total_covariance"),
                )?,
            };
            engine.forecast_given(
                horizon,
                optional_matrix(&given.regressors, null!("regressors"))?,
                &options,
                &mut outputs,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}
