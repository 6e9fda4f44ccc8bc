//! Backtests and diagnostics give C what they give Rust.

use crate::support::{Table, memory};
use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};
use volrisk::distribution::Shock;
use volrisk::evaluation::{self as rust, Forecasts, Transform};
use volrisk::ffi::*;
use volrisk::{Compute, Tail};

/// Calls a function without an error pointer, and requires success.
macro_rules! ok {
    ($function:ident($($argument:expr),*)) => {
        assert_eq!(unsafe { $function($($argument),*, null_mut()) }, VR_OK)
    };
}

/// The result that a function writes through its last argument.
macro_rules! get {
    ($function:ident($($argument:expr),*)) => {{
        let mut result = Default::default();
        ok!($function($($argument),*, &mut result));
        result
    }};
    ($result:ident = $function:ident($($argument:expr),*)) => {{
        let mut result = $result { size: size_of::<$result>(), ..Default::default() };
        ok!($function($($argument),*, &mut result));
        result
    }};
}

fn workspace(size: usize) -> (*mut c_void, usize) {
    (memory(Ok(size)).as_mut_ptr().cast(), size)
}

fn view(table: &Table) -> vr_matrix {
    let (rows, columns) = (table.days(), table.assets());
    vr_matrix { data: table.values.as_ptr(), rows, columns, row_stride: columns, column_stride: 1 }
}

#[test]
fn the_report_holds_each_single_test_and_loss() {
    let table = Table::sample();
    let (returns, days) = (table.column(0), table.days());
    let var: Vec<f64> = table.column(1).iter().map(|r| 0.8 + 0.3 * r.abs()).collect();
    let es: Vec<f64> = var.iter().map(|var| 0.3 + var * var).collect();
    let mut input = vr_forecasts::default();
    assert_eq!(unsafe { vr_forecasts_defaults(&mut input, size_of::<vr_forecasts>()) }, VR_OK);
    (input.returns, input.var, input.es) = (returns.as_ptr(), var.as_ptr(), es.as_ptr());
    (input.days, input.side) = (days, VR_SIDE_UPPER);
    let (work, size) = workspace(get!(vr_forecasts_backtest_size(days)));
    let r = get!(vr_backtest = vr_forecasts_backtest(&input, work, size));
    let forecasts = Forecasts::new(&returns, &var, Tail::upper(0.025)).unwrap().with_es(&es);
    let expected = forecasts.unwrap().backtest(memory(Ok(size))).unwrap();
    assert_eq!((r.vqr.p_value, r.vqr.degrees), (expected.vqr.unwrap().p_value, 2));
    let tests = [r.uc, r.independence, r.cc, r.dq4, r.hit, r.vqr];
    let tests = tests.into_iter().chain([r.esr_strict, r.esr_auxiliary, r.esr_intercept, r.z2]);
    for (code, test) in (0..).zip(tests) {
        let lags = if code == VR_TEST_DQ { 4 } else { 5 };
        assert_eq!(test, get!(vr_forecasts_test(&input, code, lags, work, size)));
    }
    let mut daily = vec![0.0; days];
    for (code, loss) in (0..).zip([r.quantile_loss, r.regulatory_loss, r.joint_loss, r.fz0_loss]) {
        assert_eq!(loss, get!(vr_forecasts_loss(&input, code, daily.as_mut_ptr())));
        assert_eq!(loss.value, daily.iter().sum::<f64>());
    }
    assert_eq!(r.uc, get!(vr_violations_kupiec(r.violations, days, 0.025)));
    assert_eq!(r.traffic_light, get!(vr_violations_traffic_light(r.violations, days, 0.025)));

    input.es = null();
    let mut z2: vr_test = get!(vr_forecasts_test(&input, VR_TEST_Z2, 0, null_mut(), 0));
    assert_eq!((z2.untestable, z2.p_value), (VR_UNTESTABLE_NO_ES, 1.0));
    let words = unsafe { CStr::from_ptr(vr_untestable_message(z2.untestable)) };
    assert_eq!(words, c"no ES forecasts were given");
    let before = z2;
    for (input, code, status) in [
        (null(), VR_TEST_Z2, VR_ERROR_NULL_POINTER),
        (&raw const input, 99, VR_ERROR_INVALID_ARGUMENT),
        (&raw const input, VR_TEST_VQR, VR_ERROR_WORKSPACE_TOO_SMALL),
    ] {
        assert_eq!(
            unsafe { vr_forecasts_test(input, code, 0, work, 8, &mut z2, null_mut()) },
            status
        );
        assert_eq!(z2, before);
    }
}

#[test]
fn series_diagnostics_match_rust() {
    let series = Table::sample().column(0);
    let (data, days, scratch) = (series.as_ptr(), series.len(), memory(Ok(1 << 16)));
    let same =
        |c: vr_test, rust: volrisk::Result<rust::Testable>| assert_eq!(c, rust.unwrap().into());
    let ljung_box = get!(vr_series_ljung_box(data, days, VR_TRANSFORM_SQUARES, 7));
    same(ljung_box, rust::ljung_box(&series, Transform::Squares, 7));
    same(get!(vr_series_turning_point(data, days)), rust::turning_point(&series));
    same(get!(vr_series_difference_sign(data, days)), rust::difference_sign(&series));
    same(get!(vr_series_jarque_bera(data, days)), rust::jarque_bera(&series));
    let (work, size) = workspace(get!(vr_series_arch_lm_size(days, 3)));
    same(get!(vr_series_arch_lm(data, days, 3, work, size)), rust::arch_lm(&series, 3, scratch));
    let variance = get!(vr_variance_test = vr_series_unit_variance(data, days));
    same(variance.robust, rust::unit_variance(&series).map(|tests| tests.robust));
    let (work, size) = workspace(get!(vr_series_summary_size(days)));
    let summary = get!(vr_series_statistics = vr_series_summary(data, days, 0.01, 0, work, size));
    assert_eq!(summary.es, rust::summary(&series, Tail::lower(0.01), scratch).unwrap().es);

    let [mut x, mut y, mut rust_x, mut rust_y] = [[0.0; 5]; 4];
    let band: vr_figure = get!(vr_series_autocorrelations(data, days, 0, x.as_mut_ptr(), 5));
    let rust_band = rust::autocorrelations(&series, Transform::Values, &mut rust_x);
    assert_eq!((Ok(Ok(band.value)), x), (rust_band, rust_x));
    let (work, size) = workspace(get!(vr_series_qq_points_size(days)));
    ok!(vr_series_qq_points(data, days, 0, 0.0, x.as_mut_ptr(), y.as_mut_ptr(), 5, work, size));
    rust::qq_points(&series, &Shock::NORMAL, &mut rust_x, &mut rust_y, scratch).unwrap();
    assert_eq!((x, y), (rust_x, rust_y));
    ok!(vr_series_qq_points_two_sample(
        data,
        9,
        data,
        days,
        x.as_mut_ptr(),
        y.as_mut_ptr(),
        5,
        work,
        size
    ));
    assert_eq!(x, rust_y);
}

#[test]
fn matrix_diagnostics_match_rust() {
    let (table, other) = (Table::sample().window(0..300), Table::sample().window(300..400));
    let (matrix, input, scratch) = (table.matrix(), &view(&table), memory(Ok(1 << 20)));
    let (work, size) = workspace(get!(vr_residuals_ljung_box_size(300, 6)));
    let count = get!(vr_rejections = vr_residuals_ljung_box(input, 15, 0.05, work, size));
    assert_eq!((count.tested, count.rejected, count.share.value), (21, 9, 9.0 / 21.0));
    let count = get!(vr_rejections = vr_residuals_unit_variance(input, 0.05, 1));
    let expected = rust::unit_variance_columns(matrix, 0.05, true).unwrap().unwrap();
    assert_eq!((count.tested, count.rejected), (6, expected.rejected));
    let (work, size) = workspace(get!(vr_residuals_constant_correlation_size(300, 6, 2)));
    let test: vr_test = get!(vr_residuals_constant_correlation(input, 2, work, size));
    assert_eq!(test, rust::constant_correlation(matrix, 2, scratch).unwrap().into());

    let (mut p_values, mut expected) = ([0.0; 6], [0.0; 6]);
    let (work, size) = workspace(get!(vr_losses_confidence_set_size(300, 6, null())));
    ok!(vr_losses_confidence_set(input, null(), p_values.as_mut_ptr(), 6, work, size));
    rust::model_confidence_set(matrix, &Default::default(), &mut expected, scratch).unwrap();
    assert_eq!(p_values, expected);

    let (work, size) =
        workspace(get!(vr_samples_baringhaus_franz_size(300, 100, 6, null(), null())));
    let result = get!(
        vr_two_sample_test =
            vr_samples_baringhaus_franz(input, &view(&other), null(), null(), work, size)
    );
    let (options, compute) = (Default::default(), Compute::default());
    let expected = rust::baringhaus_franz(matrix, other.matrix(), &options, &compute, scratch);
    assert_eq!(result.test, expected.unwrap().map(|result| result.test).into());
}

#[test]
fn portfolios_follow_their_weights() {
    let (returns, mut weights) =
        (Table::new(2, vec![2.0, 0.0, 4.0, 8.0]), Table::new(2, vec![0.0; 4]));
    let data = weights.values.as_mut_ptr();
    let output = vr_matrix_mut { data, rows: 2, columns: 2, row_stride: 2, column_stride: 1 };
    ok!(vr_portfolio_value_weights(&view(&returns), VR_RETURN_KIND_SIMPLE, null(), &output));
    assert_eq!(weights.values, [0.5, 0.5, 0.75, 0.25]);
    let mut portfolio = [0.0; 2];
    ok!(vr_portfolio_returns_varying(&view(&returns), &view(&weights), portfolio.as_mut_ptr(), 2));
    assert_eq!(portfolio, [1.0, 5.0]);
    ok!(vr_portfolio_returns(&view(&returns), [1.0, -1.0].as_ptr(), 2, portfolio.as_mut_ptr(), 2));
    assert_eq!(portfolio, [2.0, -4.0]);
}
