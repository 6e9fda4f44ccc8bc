//! The shock distributions of one asset.

use super::{answer, call, choice, null, output, slice_mut, vr_error, vr_status};
use crate::Result;
use crate::distribution::{Distribution, Shock};
use crate::error::{ErrorKind, ensure};

/// Gaussian shocks.
pub const VR_DISTRIBUTION_NORMAL: u32 = 0;
/// Student's t with unit variance; nu lies in [2.05, 500].
pub const VR_DISTRIBUTION_T: u32 = 1;
/// The generalised error distribution with unit variance; nu lies in [1.01, 500].
pub const VR_DISTRIBUTION_GED: u32 = 2;

pub(super) const DISTRIBUTIONS: [Distribution; 3] =
    [Distribution::Normal, Distribution::StudentT, Distribution::Ged];

pub(super) fn distribution(code: u32) -> Result<Distribution> {
    choice(code, &DISTRIBUTIONS, c"`distribution` is not a VR_DISTRIBUTION_ code")
}

pub(super) fn shock(code: u32, nu: f64) -> Result<Shock> {
    Shock::new(distribution(code)?, nu)
}

unsafe fn evaluate(
    shock: Result<Shock>,
    argument: f64,
    result: *mut f64,
    error: *mut vr_error,
    function: fn(&Shock, f64) -> Result<f64>,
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
