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

#[test]
fn returns_span_the_gaps_in_prices() {
    const NONE: f64 = f64::NAN;
    let growths = |prices: &[f64]| {
        let mut returns = vec![0.0; prices.len() - 1];
        let mut output = MatrixMut::row_major(&mut returns, prices.len() - 1, 1)?;
        volrisk::prices::log_returns_with_gaps(Matrix::from_column(prices), 1.0, &mut output)?;
        Ok::<_, volrisk::Error>(format!(
            "{:.2?}",
            returns.into_iter().map(f64::exp).collect::<Vec<_>>()
        ))
    };
    let listed_late = growths(&[NONE, 4.0, 5.0, NONE, NONE, 10.0, NONE]);
    assert_eq!(listed_late.unwrap(), "[NaN, 1.25, NaN, NaN, 2.00, NaN]");
    // A stray first price would make a long span pass for one period.
    assert_eq!(growths(&[1.0, NONE, 4.0, 5.0]).unwrap(), "[NaN, NaN, 1.25]");
    assert_eq!(growths(&[1.0, NONE, 4.0, NONE, 5.0]).unwrap(), "[NaN, 4.00, NaN, 1.25]");
    assert_eq!(growths(&[1.0, NONE, 0.0]).unwrap_err().kind(), ErrorKind::NonPositivePrice);
    assert_eq!(growths(&[1.0, NONE, f64::INFINITY]).unwrap_err().row(), Some(2));
}
