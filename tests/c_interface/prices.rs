use std::ptr::{null, null_mut};
use volrisk::ffi::*;

#[test]
fn prices_become_log_returns_or_a_status() {
    let convert = |prices: [f64; 2], result: &mut f64| {
        let prices = vr_matrix {
            data: prices.as_ptr(),
            rows: 2,
            columns: 1,
            row_stride: 1,
            column_stride: 1,
        };
        let returns =
            vr_matrix_mut { data: result, rows: 1, columns: 1, row_stride: 1, column_stride: 1 };
        unsafe { vr_prices_log_returns(&prices, 1.0, &returns, null_mut()) }
    };
    let mut result = 0.0;
    assert_eq!(convert([3.0, 6.0], &mut result), VR_OK);
    assert_eq!(convert([3.0, 0.0], &mut result), VR_ERROR_NON_POSITIVE_PRICE);
    assert_eq!(result, std::f64::consts::LN_2);
    let status = unsafe { vr_prices_log_returns(null(), 1.0, null(), null_mut()) };
    assert_eq!(status, VR_ERROR_NULL_POINTER);
}

/// The prices and the returns are alternate columns of one table. Miri checks the borrows.
#[test]
fn an_output_may_lie_between_the_elements_of_an_input() {
    let mut table = [1.0, 0.0, 8.0, 0.0, 2.0, 0.0, 4.0, 0.0, 4.0, 0.0, 4.0, 0.0];
    let data = table.as_mut_ptr();
    let prices = vr_matrix { data, rows: 3, columns: 2, row_stride: 4, column_stride: 2 };
    let data = data.wrapping_add(1);
    let returns = vr_matrix_mut { data, rows: 2, columns: 2, row_stride: 4, column_stride: 2 };
    assert_eq!(unsafe { vr_prices_log_returns(&prices, 1.0, &returns, null_mut()) }, VR_OK);
    let ln_2 = std::f64::consts::LN_2;
    assert_eq!(table, [1.0, ln_2, 8.0, -ln_2, 2.0, ln_2, 4.0, 0.0, 4.0, 0.0, 4.0, 0.0]);
}
