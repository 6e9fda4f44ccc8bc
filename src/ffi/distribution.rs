//! The shock distributions of one asset.

use super::{answer, call, choice, null, output, slice_mut, vr_error, vr_status};
use crate::Result;
use crate::distribution::{Distribution, Shock};
use crate::error::{ErrorKind, ensure};
use core::ffi::c_char;

/// Gaussian shocks.
pub const VR_DISTRIBUTION_NORMAL: u32 = 0;
/// Student's t with unit variance; nu lies in [2.05, 500].
pub const VR_DISTRIBUTION_T: u32 = 1;
/// The generalised error distribution with unit variance; nu lies in [1.01, 500].
pub const VR_DISTRIBUTION_GED: u32 = 2;
/// Fernandez and Steel's skew t; the skew lies in [0.1, 10], and 1 is symmetric.
pub const VR_DISTRIBUTION_SKEW_T: u32 = 3;
/// Their skew GED, with the same skew.
pub const VR_DISTRIBUTION_SKEW_GED: u32 = 4;
/// Johnson's SU; nu lies in [0.3, 100] and the skew in [-20, 20], where 0 is symmetric.
pub const VR_DISTRIBUTION_JSU: u32 = 5;

pub(super) const DISTRIBUTIONS: &[Distribution] = Distribution::ALL;

/// As vr_shock_density.
pub const VR_SHOCK_DENSITY: u32 = 0;
/// As vr_shock_log_density.
pub const VR_SHOCK_LOG_DENSITY: u32 = 1;
/// As vr_shock_cdf.
pub const VR_SHOCK_CDF: u32 = 2;
/// As vr_shock_quantile.
pub const VR_SHOCK_QUANTILE: u32 = 3;
/// As vr_shock_tail_mean.
pub const VR_SHOCK_TAIL_MEAN: u32 = 4;
/// As vr_shock_mean_absolute; it ignores `x`.
pub const VR_SHOCK_MEAN_ABSOLUTE: u32 = 5;
/// As vr_shock_kurtosis; it ignores `x`.
pub const VR_SHOCK_KURTOSIS: u32 = 6;

/// A distribution's name, such as "skew-t": a static string, empty past the last code. Later releases
/// add codes at the end.
#[unsafe(no_mangle)]
pub extern "C" fn vr_distribution_name(distribution: u32) -> *const c_char {
    DISTRIBUTIONS.get(distribution as usize).map_or(c"", |own| own.c_name()).as_ptr()
}

pub(super) fn distribution(code: u32) -> Result<Distribution> {
    choice(code, DISTRIBUTIONS, c"`distribution` is not a VR_DISTRIBUTION_ code")
}

pub(super) fn shock(code: u32, nu: f64) -> Result<Shock> {
    Shock::new(distribution(code)?, nu)
}

type Function = fn(&Shock, f64) -> Result<f64>;

unsafe fn evaluate(
    shock: Result<Shock>,
    argument: f64,
    result: *mut f64,
    error: *mut vr_error,
    function: Function,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = output(result, null!("result"))?;
            ensure(!argument.is_nan(), ErrorKind::NonFinite, c"the argument is NaN")?;
            *result = function(&shock?, argument)?;
            Ok(())
        })
    }
}

/// The density at `x` of a shock with mean 0 and variance 1. The normal ignores `nu`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_density(
    distribution: u32,
    nu: f64,
    x: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { evaluate(shock(distribution, nu), x, result, error, |shock, x| Ok(shock.density(x))) }
}

/// The logarithm of that density.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_log_density(
    distribution: u32,
    nu: f64,
    x: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        evaluate(shock(distribution, nu), x, result, error, |shock, x| Ok(shock.ln_density(x)))
    }
}

/// The mean absolute shock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_mean_absolute(
    distribution: u32,
    nu: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || Ok(shock(distribution, nu)?.mean_absolute())) }
}

/// The mean fourth power: 3 for the normal, and infinite for a t with nu up to 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_kurtosis(
    distribution: u32,
    nu: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || Ok(shock(distribution, nu)?.kurtosis())) }
}

/// The probability of a shock at or below `x`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_cdf(
    distribution: u32,
    nu: f64,
    x: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { evaluate(shock(distribution, nu), x, result, error, |shock, x| Ok(shock.cdf(x))) }
}

/// The quantile at `probability`, in (0, 1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_quantile(
    distribution: u32,
    nu: f64,
    probability: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { evaluate(shock(distribution, nu), probability, result, error, Shock::quantile) }
}

/// The mean of the shocks at or below the quantile at `probability`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_tail_mean(
    distribution: u32,
    nu: f64,
    probability: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { evaluate(shock(distribution, nu), probability, result, error, Shock::tail_mean) }
}

/// Writes `count` independent shocks. A seed gives the same draws on every platform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_sample(
    distribution: u32,
    nu: f64,
    seed: u64,
    draws: *mut f64,
    count: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            shock(distribution, nu)?.sample(seed, slice_mut(draws, count, null!("draws"))?);
            Ok(())
        })
    }
}

/// A VR_SHOCK_ function at `x` of any distribution, which ignores a parameter that it lacks. The calls
/// above take no skew, and refuse a distribution that has one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_evaluate(
    distribution: u32,
    nu: f64,
    skew: f64,
    function: u32,
    x: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    let functions: [Function; 7] = [
        |shock, x| Ok(shock.density(x)),
        |shock, x| Ok(shock.ln_density(x)),
        |shock, x| Ok(shock.cdf(x)),
        Shock::quantile,
        Shock::tail_mean,
        |shock, _| Ok(shock.mean_absolute()),
        |shock, _| Ok(shock.kurtosis()),
    ];
    let function = choice(function, &functions, c"`function` is not a VR_SHOCK_ code");
    let shock =
        function.and(self::distribution(distribution)).and_then(|own| Shock::skewed(own, nu, skew));
    // SAFETY: the contract.
    unsafe { evaluate(shock, x, result, error, function.unwrap_or(Shock::quantile)) }
}

/// As vr_shock_sample, for any distribution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_shock_sample_skewed(
    distribution: u32,
    nu: f64,
    skew: f64,
    seed: u64,
    draws: *mut f64,
    count: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let shock = Shock::skewed(self::distribution(distribution)?, nu, skew)?;
            shock.sample(seed, slice_mut(draws, count, null!("draws"))?);
            Ok(())
        })
    }
}
