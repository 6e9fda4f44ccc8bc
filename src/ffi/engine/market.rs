//! A factor model's market.

use crate::engine::NO_FACTOR;
use crate::ffi::*;

/// The market factor of a factor model.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_market_factor {
    /// sizeof(vr_market_factor).
    pub size: usize,
    /// The factor's volatility model.
    pub parameters: vr_parameters,
    /// Its volatility for the next period; NaN while the engine awaits regressors.
    pub volatility: f64,
    /// The smallest level whose VaR is the sample's own. Below it, the tail is a generalised Pareto one
    /// that was fitted to the sample's worst days.
    pub sampled_level: f64,
    /// 0 where vr_parameters cannot hold the model: see vr_engine_coefficients.
    pub has_parameters: u32,
    /// Always 0.
    pub reserved: u32,
}
growable!(vr_market_factor);

/// Describes the market factor; VR_ERROR_UNSUPPORTED if the model has none. Unless they are NULL,
/// `weights` receives the portfolio whose return is the factor, and `betas` each asset's sensitivity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_market_factor(
    engine: *const vr_engine,
    weights: *mut f64,
    betas: *mut f64,
    assets: usize,
    result: *mut vr_market_factor,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let factor = live(engine)?.market_factor().ok_or(NO_FACTOR)?;
            // Both are checked before either is written.
            optional(betas.cast_const(), || slice_mut(betas, assets, null!("betas")))?;
            optional(weights.cast_const(), || copy_out(factor.weights, weights, assets))?;
            optional(betas.cast_const(), || copy_out(factor.betas, betas, assets))?;
            let (parameters, has_parameters) = flagged(factor.parameters);
            Ok(vr_market_factor {
                size: 0,
                parameters,
                has_parameters,
                reserved: 0,
                volatility: factor.volatility,
                sampled_level: factor.sampled_level,
            })
        })
    }
}

/// The share of a portfolio's next-period variance that moves with the market factor: the square of
/// their correlation. VR_ERROR_UNSUPPORTED if the model has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_market_share(
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.market_share(slice(weights, assets, null!("weights"))?)
        })
    }
}
