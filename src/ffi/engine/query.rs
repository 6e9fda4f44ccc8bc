//! Read-only questions about the next period.

use crate::Result;
use crate::ffi::*;
use crate::risk::{Measure, Risk};

/// Value at risk.
pub const VR_MEASURE_VAR: u32 = 0;
/// Expected shortfall.
pub const VR_MEASURE_ES: u32 = 1;
/// Standard deviation.
pub const VR_MEASURE_VOLATILITY: u32 = 2;

pub(super) fn read_measure(measure: u32) -> Result<Measure> {
    choice(
        measure,
        &[Measure::Var, Measure::Es, Measure::Volatility],
        c"`measure` is not a VR_MEASURE_ code",
    )
}

/// A portfolio's return over the horizon, in the units of returns times weights. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_risk {
    /// The expected return.
    pub mean: f64,
    /// Its standard deviation.
    pub volatility: f64,
    /// Value at risk: the loss that is exceeded with the tail's probability.
    pub var: f64,
    /// Expected shortfall: the mean loss in the tail.
    pub es: f64,
}

impl From<Risk> for vr_risk {
    #[inline(always)]
    fn from(Risk { mean, volatility, var, es }: Risk) -> Self {
        Self { mean, volatility, var, es }
    }
}

/// The next period's VaR and ES at the tail probability `level`, on a VR_SIDE_ code. Weights may be
/// negative, and need not sum to one. A DCC-AL or filtered historical model answers only for its
/// fitted portfolio, or a positive multiple of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_risk(
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    level: f64,
    side: u32,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.risk(slice(weights, assets, null!("weights"))?, tail(level, side)?)
        })
    }
}

/// The risk of one unit of an asset, under its own shock distribution rather than the joint one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_asset_risk(
    engine: *const vr_engine,
    asset: usize,
    level: f64,
    side: u32,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.asset_risk(asset, tail(level, side)?)) }
}

/// A portfolio's risk, with the derivative of a VR_MEASURE_ code in each weight (`marginal`) and
/// each weight times that (`component`). The components sum to the measure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_contributions(
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    level: f64,
    side: u32,
    measure: u32,
    marginal: *mut f64,
    component: *mut f64,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.contributions(
                slice(weights, assets, null!("weights"))?,
                tail(level, side)?,
                read_measure(measure)?,
                slice_mut(marginal, assets, null!("marginal"))?,
                slice_mut(component, assets, null!("component"))?,
            )
        })
    }
}

/// Writes the next period's expected returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_means(
    engine: *const vr_engine,
    means: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live(engine)?.ensure_ready()?;
            copy_out(live(engine)?.means(), means, assets)
        })
    }
}

/// Writes the next period's volatilities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_volatilities(
    engine: *const vr_engine,
    volatilities: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live(engine)?.ensure_ready()?;
            copy_out(live(engine)?.volatilities(), volatilities, assets)
        })
    }
}

/// The next period's correlation of two assets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_correlation(
    engine: *const vr_engine,
    first: usize,
    second: usize,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.correlation(first, second)) }
}

/// Writes the next period's correlation matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_correlations(
    engine: *const vr_engine,
    correlations: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live(engine)?.correlations(&mut matrix_mut(correlations, null!("correlations"))?)
        })
    }
}

/// Writes the next period's covariance matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_covariance(
    engine: *const vr_engine,
    covariance: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || live(engine)?.covariance(&mut matrix_mut(covariance, null!("covariance"))?))
    }
}
