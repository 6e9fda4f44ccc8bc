//! Reading an engine's model.

use crate::error::{Error, ErrorKind, ensure};
use crate::ffi::*;

/// An engine as a whole. A field whose `has_` flag is 0 holds zeros.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_engine_info {
    /// sizeof(vr_engine_info).
    pub size: usize,
    /// The number of assets.
    pub assets: usize,
    /// The periods taken in, those of the fitted sample included.
    pub periods: u64,
    /// The prepared tail.
    pub tail: vr_tail,
    /// The correlation model's scalar parameters.
    pub correlation: vr_correlation_parameters,
    /// 1 if vr_engine_prices has an answer.
    pub has_prices: u32,
    /// 1 if vr_engine_skew has an answer.
    pub has_skew: u32,
    /// 1 if vr_engine_vector_mean has an answer.
    pub has_vector_mean: u32,
    /// 1 if the model answers only for `fitted_tail` and vr_engine_fitted_portfolio.
    pub has_fitted_portfolio: u32,
    /// The tail of a DCC-AL or filtered historical model.
    pub fitted_tail: vr_tail,
    /// The scale passed to vr_engine_set_prices.
    pub price_scale: f64,
    /// 1 if vr_engine_market_factor has an answer.
    pub has_market_factor: u32,
    /// 1 if VR_SHOCKS_MODEL can be simulated.
    pub has_distribution: u32,
    /// The number of regressors.
    pub regressors: u32,
    /// 1 while queries and updates wait for vr_engine_set_regressors.
    pub awaits_regressors: u32,
    /// How many of its models have variances that vr_engine_forecast finds by paths.
    pub simulated_variances: u64,
}
growable!(vr_engine_info, since has_market_factor);

/// Describes an engine as a whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_describe(
    engine: *const vr_engine,
    result: *mut vr_engine_info,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let engine = live(engine)?;
            let (price_scale, has_prices) = flagged(engine.prices().map(|(_, scale)| scale));
            let (fitted_tail, has_fitted_portfolio) =
                flagged(engine.fitted_portfolio().map(|(tail, _)| tail));
            Ok(vr_engine_info {
                size: 0,
                assets: engine.assets(),
                periods: engine.periods(),
                tail: engine.tail().into(),
                correlation: engine.correlation_parameters().into(),
                has_prices,
                has_skew: (!engine.skew().is_empty()).into(),
                has_vector_mean: engine.vector_mean().is_some().into(),
                has_fitted_portfolio,
                fitted_tail,
                price_scale,
                has_market_factor: engine.market_factor().is_some().into(),
                has_distribution: engine.has_distribution().into(),
                regressors: engine.regressors() as u32,
                awaits_regressors: engine.awaits_regressors().into(),
                simulated_variances: engine.simulated_variances() as u64,
            })
        })
    }
}

/// How many models an asset averages: one, unless it is an ensemble.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_member_count(
    engine: *const vr_engine,
    asset: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let count = live(engine)?.member_count(asset);
            ensure(count > 0, ErrorKind::InvalidArgument, c"there is no such asset")
                .map_err(|error| error.at_asset(asset))?;
            Ok(count)
        })
    }
}

/// The parameters of one of an asset's models and, unless `weight` is NULL, its weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_member(
    engine: *const vr_engine,
    asset: usize,
    index: usize,
    weight: *mut f64,
    result: *mut vr_parameters,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let absent = if index < live(engine)?.member_count(asset) {
                Error::new(
                    ErrorKind::Unsupported,
                    c"vr_parameters cannot hold this model: see vr_engine_coefficients",
                )
            } else {
                Error::new(ErrorKind::InvalidArgument, c"there is no such asset or member")
            };
            let (share, parameters) =
                live(engine)?.member(asset, index).ok_or(absent.at_asset(asset))?;
            if !weight.is_null() {
                *output(weight, null!("weight"))? = share;
            }
            Ok(parameters)
        })
    }
}

/// Writes the target of the correlation recursion.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_target(
    engine: *const vr_engine,
    target: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live(engine)?.target(&mut matrix_mut(target, null!("target"))?)) }
}

const fn unsupported(message: &'static core::ffi::CStr) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}

/// Writes the last prices; VR_ERROR_UNSUPPORTED if none were set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_prices(
    engine: *const vr_engine,
    prices: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let (last, _) =
                live(engine)?.prices().ok_or(unsupported(c"the engine has no last prices"))?;
            copy_out(last, prices, assets)
        })
    }
}

/// Writes the skew t's skews; VR_ERROR_UNSUPPORTED for other distributions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_skew(
    engine: *const vr_engine,
    skew: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let values = live(engine)?.skew();
            ensure(!values.is_empty(), ErrorKind::Unsupported, c"the model is no skew t")?;
            copy_out(values, skew, assets)
        })
    }
}

/// Writes the weights that a DCC-AL or filtered historical model was fitted for;
/// VR_ERROR_UNSUPPORTED for other models.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_fitted_portfolio(
    engine: *const vr_engine,
    weights: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let absent = unsupported(c"the model was not fitted for one portfolio");
            copy_out(live(engine)?.fitted_portfolio().ok_or(absent)?.1, weights, assets)
        })
    }
}

/// Writes a vector autoregression's intercepts and its matrix K; VR_ERROR_UNSUPPORTED if the model
/// has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_vector_mean(
    engine: *const vr_engine,
    intercepts: *mut f64,
    assets: usize,
    transition: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let absent = unsupported(c"the model has no vector mean");
            let (own_intercepts, own) = live(engine)?.vector_mean().ok_or(absent)?;
            let mut transition = matrix_mut(transition, null!("transition"))?;
            let message = c"the output needs a row and a column for each asset";
            transition.ensure_shape(own.rows(), own.columns(), message)?;
            copy_out(own_intercepts, intercepts, assets)?;
            for row in 0..assets {
                (0..assets).for_each(|column| transition.set(row, column, own.at(row, column)));
            }
            Ok(())
        })
    }
}
