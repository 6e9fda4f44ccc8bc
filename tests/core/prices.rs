use volrisk::prices::log_returns;
use volrisk::{ErrorKind, Matrix, MatrixMut};

fn percent_returns(prices: &[f64; 6], returns: &mut [f64; 4]) -> volrisk::Result<()> {
    log_returns(
        Matrix::column_major(prices, 3, 2)?,
        100.0,
        &mut MatrixMut::row_major(returns, 2, 2)?,
    )
}

#[test]
fn doubling_is_ln_two_in_any_layout() {
    let mut returns = [0.0; 4];
    percent_returns(&[1.0, 2.0, 2.0, 8.0, 4.0, 8.0], &mut returns).unwrap();
    let doubling = 100.0 * std::f64::consts::LN_2;
    assert_eq!(returns, [doubling, -doubling, 0.0, doubling]);
}

#[test]
fn a_ratio_that_overflows_still_gives_a_finite_return() {
    let mut returns = [0.0; 4];
    percent_returns(&[1e-300, 1e50, 1e-300, 1.0, 1.0, 1.0], &mut returns).unwrap();
    assert!((returns[0] / (35_000.0 * std::f64::consts::LN_10) - 1.0).abs() < 1e-14);
    assert_eq!(returns[2], -returns[0]);
}

#[test]
fn a_bad_price_is_named_and_nothing_is_written() {
    for (price, kind) in [
        (f64::NAN, ErrorKind::NonFinite),
        (f64::INFINITY, ErrorKind::NonFinite),
        (0.0, ErrorKind::NonPositivePrice),
        (-1.0, ErrorKind::NonPositivePrice),
    ] {
        let mut returns = [7.0; 4];
        let error = percent_returns(&[1.0, 2.0, 3.0, 4.0, 5.0, price], &mut returns).unwrap_err();
        assert_eq!((error.kind(), error.asset(), error.row()), (kind, Some(1), Some(2)));
        assert_eq!(returns, [7.0; 4]);
    }
}

#[test]
fn bad_shapes_and_scales_are_refused() {
    let refusal = |prices: &[f64], scale| {
        let mut slot = [0.0];
        let mut returns = MatrixMut::row_major(&mut slot, 1, 1).unwrap();
        log_returns(Matrix::from_column(prices), scale, &mut returns).unwrap_err().kind()
    };
    assert_eq!(refusal(&[1.0], 1.0), ErrorKind::TooFewObservations);
    assert_eq!(refusal(&[1.0, 2.0, 3.0], 1.0), ErrorKind::ShapeMismatch);
    assert_eq!(refusal(&[1.0, 2.0], f64::NAN), ErrorKind::InvalidArgument);
}
