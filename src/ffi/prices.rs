//! From prices to returns.

use super::{call, matrix, matrix_mut, null, vr_error, vr_matrix, vr_matrix_mut, vr_status};
use crate::prices::{log_returns, log_returns_with_gaps};

/// Writes `scale * ln(p[t + 1] / p[t])` to row t of `returns`, which has one row fewer than
/// `prices`. A scale of 100 gives percent. A price that is NaN, infinite, zero or negative is
/// refused with its asset and row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_prices_log_returns(
    prices: *const vr_matrix,
    scale: f64,
    returns: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let prices = matrix(prices, null!("prices"))?;
            log_returns(prices, scale, &mut matrix_mut(returns, null!("returns"))?)
        })
    }
}

/// As vr_prices_log_returns, where a NaN is a day without a price. Its return is NaN too, and the
/// next one spans the gap, as `keep_gaps` in vr_model_spec expects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_prices_log_returns_with_gaps(
    prices: *const vr_matrix,
    scale: f64,
    returns: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let prices = matrix(prices, null!("prices"))?;
            log_returns_with_gaps(prices, scale, &mut matrix_mut(returns, null!("returns"))?)
        })
    }
}
