//! Simulated paths, and risk over several days.

use crate::engine::{Shocks, SimulationOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::ffi::rolling::Progress;
use crate::ffi::*;
use crate::risk::SimulatedRisk;
use core::ffi::c_void;

/// The model's own distribution. A semi-parametric model has none.
pub const VR_SHOCKS_MODEL: u32 = 0;
/// Normal.
pub const VR_SHOCKS_NORMAL: u32 = 1;
/// Multivariate t with `nu` degrees of freedom.
pub const VR_SHOCKS_T: u32 = 2;
/// Skew t with `nu` degrees of freedom and the skews `per_asset`.
pub const VR_SHOCKS_SKEW_T: u32 = 3;
/// Independent t with the degrees of freedom `per_asset`.
pub const VR_SHOCKS_INDEPENDENT_T: u32 = 4;
/// Rows of `residuals`, drawn with replacement.
pub const VR_SHOCKS_BOOTSTRAP: u32 = 5;

/// Options of a simulation; NULL means the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_simulation_options {
    /// sizeof(vr_simulation_options).
    pub size: usize,
    /// The paths of vr_engine_horizon_risk; 50,000 by default.
    pub paths: usize,
    /// A value for each asset, where the shocks take one.
    pub per_asset: *const f64,
    /// For VR_SHOCKS_BOOTSTRAP: usually the `whitened` output of vr_engine_filter.
    pub residuals: vr_matrix,
    /// A VR_SHOCKS_ code.
    pub shocks: u32,
    /// Leave it 0.
    pub reserved: u32,
    /// The degrees of freedom, where the shocks take them.
    pub nu: f64,
    /// A path depends on nothing but the seed and its number.
    pub seed: u64,
    /// The scale of log returns, 100 for percent and 1 for fractions, if vr_engine_horizon_risk is also
    /// to give the `revalued` risk; otherwise 0.
    pub revalue: f64,
    /// Receives numbers of its paths that add up to `paths`; or NULL.
    pub progress: vr_progress,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// For a model with regressors: a row for each period after the next. Otherwise a NULL `data`.
    pub regressors: vr_matrix,
}
growable!(vr_simulation_options, since revalue);

impl Default for vr_simulation_options {
    fn default() -> Self {
        let SimulationOptions { seed, paths, .. } = SimulationOptions::default();
        Self {
            size: size_of::<Self>(),
            paths,
            per_asset: core::ptr::null(),
            residuals: vr_matrix::default(),
            shocks: VR_SHOCKS_MODEL,
            reserved: 0,
            nu: 0.0,
            seed,
            revalue: 0.0,
            progress: None,
            progress_context: core::ptr::null_mut(),
            regressors: vr_matrix::default(),
        }
    }
}

unsafe fn read<'a>(
    pointer: *const vr_simulation_options,
    assets: usize,
) -> Result<SimulationOptions<'a>> {
    // SAFETY: the contract, for the struct and for what it points to.
    unsafe {
        let raw = options(pointer)?;
        ensure_unused(&[raw.reserved])?;
        let per_asset = || slice(raw.per_asset, assets, null!("per_asset"));
        let shocks = match raw.shocks {
            VR_SHOCKS_MODEL => Shocks::Model,
            VR_SHOCKS_NORMAL => Shocks::Normal,
            VR_SHOCKS_T => Shocks::StudentT(raw.nu),
            VR_SHOCKS_SKEW_T => Shocks::SkewT(raw.nu, per_asset()?),
            VR_SHOCKS_INDEPENDENT_T => Shocks::IndependentT(per_asset()?),
            VR_SHOCKS_BOOTSTRAP => Shocks::Bootstrap(matrix(&raw.residuals, null!("residuals"))?),
            _ => {
                return Err(Error::new(
                    ErrorKind::InvalidArgument,
                    c"`shocks` is not a VR_SHOCKS_ code",
                ));
            }
        };
        let revalue = (raw.revalue != 0.0).then_some(raw.revalue);
        let regressors = optional_matrix(&raw.regressors, null!("regressors"))?;
        Ok(SimulationOptions {
            shocks,
            seed: raw.seed,
            paths: raw.paths,
            revalue,
            progress: None,
            regressors,
        })
    }
}

/// Risk estimated from simulated paths.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_simulated_risk {
    /// sizeof(vr_simulated_risk).
    pub size: usize,
    /// Of the sum of the portfolio's daily returns over the horizon.
    pub risk: vr_risk,
    /// The Monte Carlo standard error of the VaR.
    pub var_error: f64,
    /// The Monte Carlo standard error of the ES.
    pub es_error: f64,
    /// With `revalue`, of the change in value of holdings that are bought today and kept: the sum of
    /// w * (exp(r) - 1), in the units of the returns. A level counts by its difference. Otherwise zeros.
    pub revalued: vr_risk,
    /// The Monte Carlo standard error of that VaR.
    pub revalued_var_error: f64,
    /// The Monte Carlo standard error of that ES.
    pub revalued_es_error: f64,
}
growable!(vr_simulated_risk, since revalued);

impl From<SimulatedRisk> for vr_simulated_risk {
    fn from(SimulatedRisk { risk, var_error, es_error, revalued }: SimulatedRisk) -> Self {
        let revalued = revalued.unwrap_or_default();
        Self {
            size: 0,
            risk: risk.into(),
            var_error,
            es_error,
            revalued: revalued.risk.into(),
            revalued_var_error: revalued.var_error,
            revalued_es_error: revalued.es_error,
        }
    }
}

/// Fills `options`, of `size` bytes: the model's own shocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_simulation_options_defaults(
    options: *mut vr_simulation_options,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size) }
}

/// The workspace of vr_engine_simulate, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_simulate_size(
    engine: *const vr_engine,
    days: usize,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.simulate_size(days, &Resources::new(compute)?.compute())
        })
    }
}

/// Writes path number `number` of future returns, a row for each day, from the present state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_simulate(
    engine: *const vr_engine,
    options: *const vr_simulation_options,
    number: u64,
    returns: *const vr_matrix_mut,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live(engine)?;
            engine.simulate(
                &read(options, engine.assets())?,
                number,
                &mut matrix_mut(returns, null!("returns"))?,
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// The workspace of vr_engine_horizon_risk, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_horizon_risk_size(
    engine: *const vr_engine,
    options: *const vr_simulation_options,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let engine = live(engine)?;
            engine.horizon_risk_size(
                &read(options, engine.assets())?,
                &Resources::new(compute)?.compute(),
            )
        })
    }
}

/// Writes 1 if the paths of vr_engine_horizon_risk share their factorisations, and so cost assets^2 a
/// day and not assets^3. They do under a first-order model with normal, t or a factor model's shocks,
/// for up to 4 * assets + 16 days and at most 256.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_shares_roots(
    engine: *const vr_engine,
    horizon: usize,
    options: *const vr_simulation_options,
    result: *mut u32,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let engine = live(engine)?;
            Ok(engine.shares_roots(read(options, engine.assets())?.shocks, horizon))
        })
    }
}

/// VaR and ES of the sum of a portfolio's next `horizon` daily returns, by simulation. The weights
/// are held constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_horizon_risk(
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    level: f64,
    side: u32,
    horizon: usize,
    options: *const vr_simulation_options,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_simulated_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let (engine, raw) = (live(engine)?, arguments::options(options)?);
            let progress = Progress(raw.progress, raw.progress_context);
            engine.horizon_risk(
                slice(weights, assets, null!("weights"))?,
                tail(level, side)?,
                horizon,
                &SimulationOptions {
                    progress: Some(&|paths| progress.report(paths)),
                    ..read(options, engine.assets())?
                },
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}
