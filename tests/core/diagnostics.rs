//! Tests of residuals, summaries and portfolios.

use crate::support::{Table, assert_close, assert_near, draws, normals, with_memory};
use volrisk::distribution::{Distribution, Shock};
use volrisk::evaluation::{self as evaluate, ReturnKind, Testable, Transform, Untestable};
use volrisk::{ErrorKind, Matrix, MatrixMut, Tail};

fn arch_lm(series: &[f64], lags: usize) -> Testable {
    let size = evaluate::arch_lm_size(series.len(), lags);
    with_memory(size, |memory| evaluate::arch_lm(series, lags, memory).unwrap())
}

fn products(table: &Table) -> Testable<evaluate::Rejections> {
    let size = evaluate::ljung_box_products_size(table.days(), table.assets());
    with_memory(size, |m| evaluate::ljung_box_products(table.matrix(), 15, 0.05, m).unwrap())
}

fn constant_correlation(table: &Table, lags: usize) -> Testable {
    let size = evaluate::constant_correlation_size(table.days(), table.assets(), lags);
    with_memory(size, |m| evaluate::constant_correlation(table.matrix(), lags, m).unwrap())
}

fn summary(series: &[f64], tail: Tail) -> evaluate::Summary {
    with_memory(evaluate::summary_size(series.len()), |m| {
        evaluate::summary(series, tail, m).unwrap()
    })
}

fn series_tests(series: &[f64]) -> [Testable; 8] {
    let variance = evaluate::unit_variance(series).unwrap();
    [
        evaluate::ljung_box(series, Transform::Values, 10).unwrap(),
        evaluate::ljung_box(series, Transform::Squares, 10).unwrap(),
        arch_lm(series, 5),
        evaluate::turning_point(series).unwrap(),
        evaluate::difference_sign(series).unwrap(),
        evaluate::jarque_bera(series).unwrap(),
        variance.normal,
        variance.robust,
    ]
}

fn student(nu: f64) -> Shock {
    Shock::new(Distribution::StudentT, nu).unwrap()
}

fn rejection_rate(samples: u64, test: impl Fn(u64) -> Testable) -> f64 {
    (0..samples).filter(|seed| test(*seed).unwrap().p_value < 0.05).count() as f64 / samples as f64
}

#[test]
fn the_dollar_agrees_with_statsmodels_in_any_unit() {
    for unit in [1.0, 1e-200, 1e55] {
        let table = Table::sample().scaled(unit);
        let dollar = table.column(0);
        for (transform, third, statistic, p_value) in [
            (Transform::Values, 0.0038358788848899777, 9.907153066597102, 0.4486765480233712),
            (Transform::Squares, 0.05313197970298154, 182.03275254166638, 8.864442812004054e-34),
            (Transform::Absolute, 0.10028425235391772, 436.5534421445802, 1.5397063611055736e-87),
        ] {
            let mut correlations = [0.0; 3];
            let band = evaluate::autocorrelations(&dollar, transform, &mut correlations).unwrap();
            assert_close(band.unwrap(), 1.959964 / 4325_f64.sqrt(), 1e-7);
            assert_close(correlations[2], third, 1e-10);
            let test = evaluate::ljung_box(&dollar, transform, 10).unwrap().unwrap();
            assert_close(test.statistic, statistic, 1e-10);
            assert_close(test.p_value, p_value, 1e-9);
        }
        assert_close(arch_lm(&dollar, 5).unwrap().statistic, 85.32447903651756, 1e-10);
        assert_close(arch_lm(&dollar, 5).unwrap().p_value, 6.436242451853362e-17, 1e-9);
        let normality = evaluate::jarque_bera(&dollar).unwrap().unwrap();
        assert_close(normality.statistic, 1488.9151539244756, 1e-10);
        let count = products(&table.window(0..300)).unwrap();
        assert_eq!((count.tested, count.rejected, count.share), (21, 9, 9.0 / 21.0));
        let summary = summary(&dollar, Tail::default());
        assert_close(summary.mean, unit * -0.006338257587135861, 1e-10);
        assert_close(summary.volatility, unit * 0.5161274096900411, 1e-10);
        assert_close(summary.skewness.unwrap(), -0.07761678021632444, 1e-10);
        assert_close(summary.kurtosis.unwrap(), 5.87020742788736, 1e-10);
        assert_eq!(summary.worst_day, 1295);
    }
}

#[test]
fn small_samples_give_their_closed_forms() {
    // Without the repeat: 6 values, 3 turns and 3 rises.
    let series = [1.0, 3.0, 3.0, 2.0, 4.0, 5.0, -6.0];
    let turning = evaluate::turning_point(&series).unwrap().unwrap();
    assert_close(turning.statistic, (3.0 - 8.0 / 3.0) / (67.0_f64 / 90.0).sqrt(), 1e-14);
    let sign = evaluate::difference_sign(&series).unwrap().unwrap();
    assert_close(sign.statistic, 0.5 / (7.0_f64 / 12.0).sqrt(), 1e-14);
    let upper = summary(&series, Tail::upper(0.2));
    assert_eq!((upper.var, upper.worst_loss, upper.worst_day), (4.0, 5.0, 5));
    assert_close(upper.es, (5.0 + 0.4 * 4.0) / 1.4, 1e-14);
}

#[test]
fn the_variance_tests_agree_with_scipy_and_count_columns() {
    let dollar = Table::sample().window(0..500).scaled(1.4).column(0);
    let test = evaluate::unit_variance(&dollar).unwrap().normal.unwrap();
    assert_close(test.statistic, 490.3817682244746, 1e-10);
    assert_close(test.p_value, 0.8000700887899947, 1e-9);
    let table = Table::new(3, dollar.iter().flat_map(|z| [*z, 1.5 * z, 0.0]).collect());
    for robust in [false, true] {
        let count = evaluate::unit_variance_columns(table.matrix(), 0.05, robust).unwrap().unwrap();
        assert_eq!((count.tested, count.rejected, count.skipped), (2, 1, 1));
    }
    let heavy = |seed| evaluate::unit_variance(&draws(student(8.0), seed, 2000)).unwrap();
    assert!(rejection_rate(500, |seed| heavy(seed).normal) > 0.1);
    assert_near(rejection_rate(500, |seed| heavy(seed).robust), 0.05, 0.025);
}

#[test]
fn qq_points_are_numpys_hazen_quantiles() {
    let (dollar, memory) =
        (Table::sample().column(0), &mut vec![0; evaluate::qq_points_size(4325).unwrap()]);
    let (mut expected, mut observed) = ([0.0; 4], [0.0; 4]);
    evaluate::qq_points(&dollar, &Shock::NORMAL, &mut expected, &mut observed, memory).unwrap();
    assert_close(expected[0], -1.1503493803760079, 1e-12);
    assert_close(observed[0], -0.5326090836103152, 1e-12);
    let short = [4.0, 1.0, 3.0, 2.0];
    evaluate::qq_points_two_sample(&short, &dollar, &mut expected, &mut observed, memory).unwrap();
    assert_eq!(observed, [1.0, 2.0, 3.0, 4.0]);
    assert_close(expected[3], 0.5048086762580308, 1e-12);
}

#[test]
fn every_diagnostic_has_about_its_nominal_size() {
    let results: Vec<_> = (0..1000).map(|seed| series_tests(&normals(seed, 2000))).collect();
    for (test, _) in results[0].iter().enumerate() {
        assert_near(rejection_rate(1000, |seed| results[seed as usize][test]), 0.05, 0.022);
    }
    assert_near(products(&Table::new(40, normals(1, 40 * 2000))).unwrap().share, 0.05, 0.022);
    let long = series_tests(&normals(2, 100_000));
    assert!(long.iter().all(|test| test.unwrap().p_value > 0.001));
}

#[test]
fn constant_and_short_series_give_a_reason() {
    assert_eq!(series_tests(&[0.1; 1000]), [Err(Untestable::ConstantSeries); 8]);
    assert_eq!(series_tests(&[0.1, 0.3]), [Err(Untestable::TooFewDays); 8]);
    assert_eq!(summary(&[0.1], Tail::default()).kurtosis, Err(Untestable::ConstantSeries));
    assert_eq!(products(&Table::new(2, vec![0.1; 200])), Err(Untestable::ConstantSeries));
    let table = Table::sample();
    assert_eq!(constant_correlation(&table.select(&[0]), 5), Err(Untestable::OneAsset));
    assert_eq!(constant_correlation(&table.select(&[0, 1, 0]), 5), Err(Untestable::Singular));
    assert_eq!(constant_correlation(&table.window(0..16), 5), Err(Untestable::TooFewDays));
    let error = evaluate::ljung_box(&[0.0, f64::INFINITY], Transform::Values, 1).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::NonFinite, Some(1)));
}

/// NumPy, with every product series formed.
#[test]
fn the_constant_correlation_statistic_is_that_of_the_stacked_products() {
    let test = constant_correlation(&Table::sample().window(0..600).select(&[0, 1, 2, 3]), 3);
    assert_close(test.unwrap().statistic, 5.445599389673711, 1e-9);
    assert_eq!(test.unwrap().degrees, Some(3));
}

/// Shocks of this distribution with correlation ½, through one common factor.
fn equicorrelated(shock: Shock, seed: u64, days: usize, assets: usize) -> Table {
    let shocks = draws(shock, seed, days * (assets + 1));
    let rows = shocks.chunks(assets + 1).flat_map(|row| row[1..].iter().map(|own| own + row[0]));
    Table::new(assets, rows.collect()).scaled(0.5_f64.sqrt())
}

/// Two assets under DCC with a = 0.04, b = 0.91 and a target of ½.
fn dynamic_pair(seed: u64, days: usize) -> Table {
    let mut q = [1.0, 0.5, 1.0_f64];
    let mut values = normals(seed, 2 * days);
    for z in values.chunks_mut(2) {
        let correlation = q[1] / (q[0] * q[2]).sqrt();
        z[1] = correlation * z[0] + (1.0 - correlation * correlation).sqrt() * z[1];
        let news = [(1.0, z[0] * z[0]), (0.5, z[0] * z[1]), (1.0, z[1] * z[1])];
        q = std::array::from_fn(|i| 0.05 * news[i].0 + 0.04 * news[i].1 + 0.91 * q[i]);
    }
    Table::new(2, values)
}

#[test]
fn the_constant_correlation_test_has_its_size_and_power() {
    for shock in [Shock::NORMAL, student(5.0)] {
        for (days, assets) in [(1000, 2), (1000, 5), (300, 30)] {
            let test = |seed| constant_correlation(&equicorrelated(shock, seed, days, assets), 5);
            let size = rejection_rate(500, test);
            println!("{:?}, {days} days, {assets} assets: {size}", shock.distribution());
            assert_near(size, 0.05, 0.03);
        }
    }
    for (days, least) in [(1000, 0.4), (3000, 0.9)] {
        let power = rejection_rate(500, |seed| constant_correlation(&dynamic_pair(seed, days), 5));
        println!("power at {days} days: {power}");
        assert!(power > least);
    }
}

#[test]
fn a_value_weighted_portfolio_grows_as_its_holdings_do() {
    let logs = Table::sample();
    let (days, initial) = (logs.days(), [1.0, 2.0, 3.0, 0.0, 2.0, 2.0]);
    let simple = Table::new(6, logs.values.iter().map(|r| (r / 100.0).exp_m1()).collect());
    let held =
        (0..6).map(|i| initial[i] / 10.0 * (logs.column(i).iter().sum::<f64>() / 100.0).exp());
    let held: f64 = held.sum();
    for (table, kind) in [
        (&simple, ReturnKind::Simple),
        (&simple.scaled(100.0), ReturnKind::SimplePercent),
        (&logs.scaled(0.01), ReturnKind::Log),
        (&logs, ReturnKind::LogPercent),
    ] {
        let (mut values, mut portfolio) = (vec![0.0; 6 * days], vec![0.0; days]);
        let mut weights = MatrixMut::column_major(&mut values, days, 6).unwrap();
        evaluate::value_weights(table.matrix(), kind, Some(&initial), &mut weights).unwrap();
        evaluate::portfolio_returns_varying(simple.matrix(), weights.as_matrix(), &mut portfolio)
            .unwrap();
        assert_close(portfolio.iter().map(|r| 1.0 + r).product(), held, 1e-11);
    }
}

#[test]
fn fixed_weights_apply_and_an_impossible_return_is_named() {
    let (returns, mut values) =
        (Matrix::row_major(&[1.0, 2.0, -3.0, 4.0], 2, 2).unwrap(), [9.0; 4]);
    let mut weights = MatrixMut::row_major(&mut values, 2, 2).unwrap();
    let error =
        evaluate::value_weights(returns, ReturnKind::Simple, None, &mut weights).unwrap_err();
    assert_eq!(
        (error.kind(), error.asset(), error.row()),
        (ErrorKind::NonPositivePrice, Some(0), Some(1))
    );
    evaluate::portfolio_returns(returns, &[2.0, -0.5], &mut values[..2]).unwrap();
    assert_eq!(values, [1.0, -8.0, 9.0, 9.0]);
}
