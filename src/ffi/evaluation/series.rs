//! Summaries, Q-Q points, and portfolios through time.

use super::{answer, vr_figure};
use crate::evaluation::{self, ReturnKind, Summary};
use crate::ffi::arguments::{
    self, Destination, choice, growable, matrix, matrix_mut, null, optional, slice, slice_mut,
};
use crate::ffi::distribution::shock;
use crate::ffi::{call, vr_error, vr_matrix, vr_matrix_mut, vr_status};
use core::ffi::c_void;

/// p1/p0 - 1.
pub const VR_RETURN_KIND_SIMPLE: u32 = 0;
/// 100 (p1/p0 - 1).
pub const VR_RETURN_KIND_SIMPLE_PERCENT: u32 = 1;
/// ln(p1/p0).
pub const VR_RETURN_KIND_LOG: u32 = 2;
/// 100 ln(p1/p0).
pub const VR_RETURN_KIND_LOG_PERCENT: u32 = 3;

pub(in crate::ffi) const RETURN_KINDS: [ReturnKind; 4] =
    [ReturnKind::Simple, ReturnKind::SimplePercent, ReturnKind::Log, ReturnKind::LogPercent];

/// What a series of returns did.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_series_statistics {
    /// sizeof(vr_series_statistics).
    pub size: usize,
    /// The number of returns.
    pub days: usize,
    /// The first day with the largest loss, counted from 0.
    pub worst_day: usize,
    /// That loss.
    pub worst_loss: f64,
    /// The mean return.
    pub mean: f64,
    /// The standard deviation, with the divisor days - 1.
    pub volatility: f64,
    /// The realised VaR.
    pub var: f64,
    /// The realised ES.
    pub es: f64,
    /// The skewness.
    pub skewness: vr_figure,
    /// The kurtosis: 3 for a normal.
    pub kurtosis: vr_figure,
}
growable!(vr_series_statistics);

impl From<Summary> for vr_series_statistics {
    fn from(summary: Summary) -> Self {
        Self {
            size: size_of::<Self>(),
            days: summary.days,
            worst_day: summary.worst_day,
            worst_loss: summary.worst_loss,
            mean: summary.mean,
            volatility: summary.volatility,
            var: summary.var,
            es: summary.es,
            skewness: summary.skewness.into(),
            kurtosis: summary.kurtosis.into(),
        }
    }
}

/// The workspace of vr_series_summary, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_summary_size(
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::summary_size(days)) }
}

/// Summarises realised returns, with VaR and ES at `level` on this VR_SIDE_.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_summary(
    series: *const f64,
    days: usize,
    level: f64,
    side: u32,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_series_statistics,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let series = slice(series, days, null!("series"))?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            let tail = arguments::tail(level, side)?;
            result.write(evaluation::summary(series, tail, workspace)?.into());
            Ok(())
        })
    }
}

/// The workspace of both Q-Q functions, in bytes, for the longer sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_qq_points_size(
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::qq_points_size(days)) }
}

/// Writes the quantiles of a shock distribution and of the series at (i + 0.5)/points. With as many
/// points as days, `observed` is the sorted series.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_qq_points(
    series: *const f64,
    days: usize,
    distribution: u32,
    nu: f64,
    expected: *mut f64,
    observed: *mut f64,
    points: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            evaluation::qq_points(
                slice(series, days, null!("series"))?,
                &shock(distribution, nu)?,
                slice_mut(expected, points, null!("expected"))?,
                slice_mut(observed, points, null!("observed"))?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// As vr_series_qq_points, with `expected` taken from a second sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_qq_points_two_sample(
    series: *const f64,
    days: usize,
    reference: *const f64,
    reference_days: usize,
    expected: *mut f64,
    observed: *mut f64,
    points: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            evaluation::qq_points_two_sample(
                slice(series, days, null!("series"))?,
                slice(reference, reference_days, null!("reference"))?,
                slice_mut(expected, points, null!("expected"))?,
                slice_mut(observed, points, null!("observed"))?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// Writes the weights of a portfolio that is bought and held: row t is held during day t. `kind` is
/// a VR_RETURN_KIND_ code. `initial` holds each asset's first value; NULL means equal ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_portfolio_value_weights(
    returns: *const vr_matrix,
    kind: u32,
    initial: *const f64,
    weights: *const vr_matrix_mut,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let returns = matrix(returns, null!("returns"))?;
            evaluation::value_weights(
                returns,
                choice(kind, &RETURN_KINDS, c"`kind` is not a VR_RETURN_KIND_ code")?,
                optional(initial, || slice(initial, returns.columns(), null!("initial")))?,
                &mut matrix_mut(weights, null!("weights"))?,
            )
        })
    }
}

/// Writes each day's portfolio return, for one weight an asset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_portfolio_returns(
    returns: *const vr_matrix,
    weights: *const f64,
    assets: usize,
    portfolio: *mut f64,
    days: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            evaluation::portfolio_returns(
                matrix(returns, null!("returns"))?,
                slice(weights, assets, null!("weights"))?,
                slice_mut(portfolio, days, null!("portfolio"))?,
            )
        })
    }
}

/// Writes each day's portfolio return, for a row of weights a day.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_portfolio_returns_varying(
    returns: *const vr_matrix,
    weights: *const vr_matrix,
    portfolio: *mut f64,
    days: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            evaluation::portfolio_returns_varying(
                matrix(returns, null!("returns"))?,
                matrix(weights, null!("weights"))?,
                slice_mut(portfolio, days, null!("portfolio"))?,
            )
        })
    }
}
