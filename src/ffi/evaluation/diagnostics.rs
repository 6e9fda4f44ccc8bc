//! Tests of residuals.

use super::{answer, vr_figure, vr_test};
use crate::Result;
use crate::evaluation::{self, Rejections, Testable, Transform};
use crate::ffi::arguments::{self, Destination, choice, growable, matrix, null, slice, slice_mut};
use crate::ffi::{call, vr_error, vr_matrix, vr_status};
use core::ffi::c_void;

/// The values themselves.
pub const VR_TRANSFORM_VALUES: u32 = 0;
/// Their squares.
pub const VR_TRANSFORM_SQUARES: u32 = 1;
/// Their absolute values.
pub const VR_TRANSFORM_ABSOLUTE: u32 = 2;

fn read_transform(code: u32) -> Result<Transform> {
    let transforms = [Transform::Values, Transform::Squares, Transform::Absolute];
    choice(code, &transforms, c"`transform` is not a VR_TRANSFORM_ code")
}

/// How many series of a family fail one test. If none can be tested, the counts are 0.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_rejections {
    /// sizeof(vr_rejections).
    pub size: usize,
    /// The series that could be tested.
    pub tested: usize,
    /// Those of them whose p-value is below the significance level.
    pub rejected: usize,
    /// The series that could not be tested.
    pub skipped: usize,
    /// `rejected` over `tested`.
    pub share: vr_figure,
}
growable!(vr_rejections);

impl From<Testable<Rejections>> for vr_rejections {
    fn from(count: Testable<Rejections>) -> Self {
        let Rejections { tested, rejected, skipped, .. } = count.unwrap_or_default();
        let share = count.map(|count| count.share).into();
        Self { size: size_of::<Self>(), tested, rejected, skipped, share }
    }
}

/// Two-sided tests that a variance is one.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_variance_test {
    /// sizeof(vr_variance_test).
    pub size: usize,
    /// The standard deviation; above 1, the forecasts understated the risk.
    /// It is 0 for a constant series and for fewer than three days.
    pub deviation: f64,
    /// Engle and Sheppard's chi-square test, which rejects too often under heavy tails.
    pub normal: vr_test,
    /// A test that allows for the sample's kurtosis.
    pub robust: vr_test,
}
growable!(vr_variance_test);

/// Writes the autocorrelations at lags 1 to `lags`, unless the series is untestable. `result` is
/// the half-width of their 95% band under independence.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_autocorrelations(
    series: *const f64,
    days: usize,
    transform: u32,
    correlations: *mut f64,
    lags: usize,
    result: *mut vr_figure,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let series = slice(series, days, null!("series"))?;
            let correlations = slice_mut(correlations, lags, null!("correlations"))?;
            evaluation::autocorrelations(series, read_transform(transform)?, correlations)
        })
    }
}

/// The Ljung-Box test that the first `lags` autocorrelations are zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_ljung_box(
    series: *const f64,
    days: usize,
    transform: u32,
    lags: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let series = slice(series, days, null!("series"))?;
            evaluation::ljung_box(series, read_transform(transform)?, lags)
        })
    }
}

/// The workspace of vr_series_arch_lm, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_arch_lm_size(
    days: usize,
    lags: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::arch_lm_size(days, lags)) }
}

/// Engle's test that `lags` past squares do not predict today's. Remove the mean first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_arch_lm(
    series: *const f64,
    days: usize,
    lags: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let workspace = arguments::workspace(workspace, workspace_size)?;
            evaluation::arch_lm(slice(series, days, null!("series"))?, lags, workspace)
        })
    }
}

/// The turning point test of independence, two-sided.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_turning_point(
    series: *const f64,
    days: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || evaluation::turning_point(slice(series, days, null!("series"))?))
    }
}

/// The difference-sign test for a trend, two-sided.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_difference_sign(
    series: *const f64,
    days: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || evaluation::difference_sign(slice(series, days, null!("series"))?))
    }
}

/// The Jarque-Bera test of normality.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_jarque_bera(
    series: *const f64,
    days: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || evaluation::jarque_bera(slice(series, days, null!("series"))?))
    }
}

/// Tests that a series, such as portfolio returns over their forecast volatility, has variance 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_unit_variance(
    series: *const f64,
    days: usize,
    result: *mut vr_variance_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let tests = evaluation::unit_variance(slice(series, days, null!("series"))?)?;
            result.write(vr_variance_test {
                size: size_of::<vr_variance_test>(),
                deviation: tests.deviation,
                normal: tests.normal.into(),
                robust: tests.robust.into(),
            });
            Ok(())
        })
    }
}

/// Counts the columns whose variance differs from 1 at `significance`: by the chi-square test if
/// `robust` is 0, and otherwise by the robust one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_residuals_unit_variance(
    residuals: *const vr_matrix,
    significance: f64,
    robust: u32,
    result: *mut vr_rejections,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let residuals = matrix(residuals, null!("residuals"))?;
            let count = evaluation::unit_variance_columns(residuals, significance, robust != 0)?;
            result.write(count.into());
            Ok(())
        })
    }
}

/// The workspace of vr_residuals_ljung_box, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_residuals_ljung_box_size(
    days: usize,
    assets: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::ljung_box_products_size(days, assets)) }
}

/// Counts the squares and cross-products of the columns that fail the Ljung-Box test at
/// `significance`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_residuals_ljung_box(
    residuals: *const vr_matrix,
    lags: usize,
    significance: f64,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_rejections,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let residuals = matrix(residuals, null!("residuals"))?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            let count = evaluation::ljung_box_products(residuals, lags, significance, workspace)?;
            result.write(count.into());
            Ok(())
        })
    }
}

/// The workspace of vr_residuals_constant_correlation, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_residuals_constant_correlation_size(
    days: usize,
    assets: usize,
    lags: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::constant_correlation_size(days, assets, lags)) }
}

/// Engle and Sheppard's test that residuals, each divided by its own volatility, have a constant
/// correlation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_residuals_constant_correlation(
    residuals: *const vr_matrix,
    lags: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let workspace = arguments::workspace(workspace, workspace_size)?;
            evaluation::constant_correlation(
                matrix(residuals, null!("residuals"))?,
                lags,
                workspace,
            )
        })
    }
}
