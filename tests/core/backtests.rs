//! Losses and tests of VaR and ES forecasts.

use crate::support::{
    Table, assert_close, assert_near, draws, normals, reference_json, with_memory,
};
use volrisk::distribution::{Distribution, Shock};
use volrisk::evaluation::{
    Backtest, Esr, Forecasts, Loss, Testable, Untestable, Zone, backtest_size, kupiec,
    traffic_light,
};
use volrisk::{ErrorKind, Tail};

/// Returns, VaR and ES.
type Series = [Vec<f64>; 3];

fn run([returns, var, es]: &Series, tail: Tail) -> Backtest {
    let forecasts = Forecasts::new(returns, var, tail).unwrap().with_es(es).unwrap();
    with_memory(backtest_size(returns.len()), |memory| forecasts.backtest(memory).unwrap())
}

fn tests(r: &Backtest) -> [Testable; 11] {
    let [strict, auxiliary, intercept] = [r.esr_strict, r.esr_auxiliary, r.esr_intercept];
    [r.uc, r.independence, r.cc, r.dq1, r.dq4, r.hit, r.vqr, strict, auxiliary, intercept, r.z2]
}

/// RiskMetrics forecasts of the dollar, with an ES that is no multiple of the VaR.
fn dollar() -> Series {
    let returns = Table::sample().column(0);
    let (mut variance, mut last, mut var, mut es) = (0.4_f64, 0.0_f64, vec![], vec![]);
    for &value in &returns {
        var.push(1.96 * variance.sqrt());
        es.push(2.34 * variance.sqrt() + 0.05 * last.abs());
        (variance, last) = (0.94 * variance + 0.06 * value * value, value);
    }
    [returns, var, es]
}

/// A GARCH(1,1) path with its true 2.5% VaR and ES.
fn true_model(shock: Shock, seed: u64, days: usize) -> Series {
    let (quantile, mean) = (shock.quantile(0.025).unwrap(), shock.tail_mean(0.025).unwrap());
    let (mut variance, mut series) = (1.0_f64, Series::default());
    for z in draws(shock, seed, days) {
        for (column, factor) in series.iter_mut().zip([z, -quantile, -mean]) {
            column.push(factor * variance.sqrt());
        }
        variance = 0.05 + (0.08 * z * z + 0.87) * variance;
    }
    series
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn the_sp500_forecasts_give_the_reference_figures() {
    let (table, json) = (Table::reference("sp500_forecasts.csv"), reference_json("backtests.json"));
    let report = run(&[0, 1, 2].map(|column| table.column(column)), Tail::default());
    assert_eq!((report.days, report.violations), (4527, 155));
    assert_close(report.quantile_loss.unwrap(), json["quantile_loss"].as_f64().unwrap(), 1e-10);
    assert_close(report.joint_loss.unwrap(), json["joint_loss"].as_f64().unwrap(), 1e-10);
    let Backtest { uc, independence, cc, dq1, dq4, vqr, z2, .. } = report;
    let names = ["uc", "independence", "cc", "dq1", "dq4", "vqr", "z2"];
    for (name, test) in names.into_iter().zip([uc, independence, cc, dq1, dq4, vqr, z2]) {
        assert_close(test.unwrap().statistic, json["statistics"][name].as_f64().unwrap(), 1e-7);
    }
    let seeds = &json["esr_two_sided_p_values"]["sigma_est=ind, misspec=FALSE"];
    for (i, test) in
        [report.esr_strict, report.esr_auxiliary, report.esr_intercept].iter().enumerate()
    {
        let mean = 0.5 * (seeds[0][i].as_f64().unwrap() + seeds[1][i].as_f64().unwrap());
        println!("ESR {i}: {} against {mean}", test.unwrap().p_value);
        assert_close(test.unwrap().p_value, mean, 0.15);
    }
}

/// From SciPy's G-tests, statsmodels' OLS, a linear program for VQR and Nelder-Mead for ESR.
#[test]
fn the_dollar_forecasts_agree_with_python() {
    let report = run(&dollar(), Tail::default());
    let expected = [
        (11.075371515205987, Some(1)),
        (0.149183546692516, Some(1)),
        (11.224555061898503, Some(2)),
        (22.874676022394013, Some(3)),
        (32.365026869269684, Some(6)),
        (17.955640477604433, Some(6)),
        (13.381938831471459, Some(2)),
        (19.406669920012263, Some(2)),
        (19.332527090160006, Some(2)),
        (12.75428978022393, Some(1)),
        (-0.4877222194764117, None),
    ];
    for (test, (statistic, degrees)) in tests(&report).into_iter().zip(expected) {
        assert_close(test.unwrap().statistic, statistic, 1e-5);
        assert_eq!(test.unwrap().degrees, degrees);
    }
    assert_eq!(report.violations, 144);
    assert_close(report.quantile_loss.unwrap(), 146.22680373511986, 1e-11);
    assert_close(report.regulatory_loss.unwrap(), 180.0438928146785, 1e-11);
    assert_close(report.joint_loss.unwrap(), 5785.620187510312, 1e-11);
    assert_close(report.fz0_loss.unwrap(), 1384.533802894908, 1e-11);
}

/// Violation counts from Tables 7 to 9 of Orskaug (2009), with their p-values from Tables 10 to 12, in
/// hundredths.
#[test]
fn kupiec_gives_orskaugs_p_values() {
    type Cells<'a> = &'a [(usize, u8)];
    #[rustfmt::skip]
    let tables: [(usize, f64, Cells); 6] = [
        (500, 0.005, &[(0, 3), (1, 28), (2, 74), (3, 76), (4, 38), (5, 16), (6, 6), (7, 2), (9, 0),
            (10, 0)]),
        (500, 0.01, &[(1, 3), (2, 13), (3, 33), (4, 64), (5, 100), (6, 66), (7, 40), (8, 21),
            (9, 11), (10, 5), (11, 2), (12, 1), (14, 0)]),
        (500, 0.05, &[(8, 0), (10, 0), (11, 0), (13, 1), (15, 3), (16, 5), (17, 8), (18, 13),
            (19, 20), (20, 29), (21, 40), (22, 53), (23, 68), (24, 84), (25, 100), (26, 84),
            (27, 69), (28, 55), (29, 42), (30, 32), (31, 23), (32, 17), (33, 12), (34, 8), (35, 5),
            (36, 3), (37, 2), (38, 1), (39, 1)]),
        (3000, 0.005, &[(10, 17), (12, 42), (13, 60), (16, 80), (20, 22), (22, 9), (33, 0)]),
        (3000, 0.01, &[(21, 8), (22, 12), (24, 25), (34, 47), (35, 37), (39, 11), (40, 8), (51, 0)]),
        (3000, 0.05, &[(131, 10), (136, 23), (138, 31), (140, 40), (144, 61), (147, 80), (150, 100),
            (163, 28)]),
    ];
    for (days, level, cells) in tables {
        for &(violations, hundredths) in cells {
            let test = kupiec(violations, days, level).unwrap().unwrap();
            assert_near(test.p_value, 0.01 * f64::from(hundredths), 0.005);
        }
    }
}

#[test]
fn the_zones_are_basels_and_scipys() {
    let zones = [0, 4, 5, 9, 10, 250].map(|count| traffic_light(count, 250, 0.01).unwrap().zone);
    assert_eq!(zones, [Zone::Green, Zone::Green, Zone::Amber, Zone::Amber, Zone::Red, Zone::Red]);
    let probability = traffic_light(4, 250, 0.01).unwrap().cumulative_probability;
    assert_close(probability, 0.8921876269036251, 1e-11);
    for (days, level, limits) in [(500, 0.025, (18, 27)), (100_000, 0.01, (1052, 1119))] {
        let light = traffic_light(0, days, level).unwrap();
        assert_eq!((light.amber_from, light.red_from), limits);
    }
    assert_eq!(traffic_light(0, 3, 0.01).unwrap().zone, Zone::Green);
}

/// Acerbi and Szekely's thresholds for 250 days at 2.5% are −0.70 at 5% and −1.8 at 0.01%.
#[test]
fn z2_p_values_match_the_usual_thresholds() {
    for (violations, z2, p_value) in [(10, -0.7, 0.05), (17, -1.8, 1e-4)] {
        let mut returns = vec![0.0; 250];
        let size = (1.0 - z2) * 6.25 / violations as f64;
        returns[..violations].fill(-size);
        let test = run(&[returns, vec![0.8; 250], vec![1.0; 250]], Tail::default()).z2.unwrap();
        assert_close(test.statistic, z2, 1e-12);
        assert_close(test.p_value, p_value, 0.1);
    }
}

#[test]
fn units_and_the_side_change_no_test() {
    let expected = run(&dollar(), Tail::default());
    for unit in [1e-150, 0.01, 100.0, 1e50] {
        let scaled = dollar().map(|series| series.iter().map(|value| unit * value).collect());
        for (a, b) in tests(&run(&scaled, Tail::default())).into_iter().zip(tests(&expected)) {
            assert_close(a.unwrap().p_value, b.unwrap().p_value, 1e-8);
        }
    }
    let mut mirrored = dollar();
    mirrored[0].iter_mut().for_each(|value| *value = -*value);
    assert_eq!(run(&mirrored, Tail::upper(0.025)), expected);
}

#[test]
fn single_tests_and_daily_losses_match_the_report() {
    let series = dollar();
    let (report, [returns, var, es]) = (run(&series, Tail::default()), &series);
    let forecasts = Forecasts::new(returns, var, Tail::default()).unwrap();
    let mut daily = vec![7.0; returns.len()];
    assert_eq!(forecasts.daily_losses(Loss::Fz0, &mut daily), Ok(Err(Untestable::NoEs)));
    assert!(daily.iter().all(|value| *value == 7.0));
    let forecasts = forecasts.with_es(es).unwrap();
    assert_eq!(forecasts.daily_losses(Loss::Fz0, &mut daily), Ok(report.fz0_loss));
    assert_eq!(Ok(daily.iter().sum()), report.fz0_loss);
    with_memory(backtest_size(returns.len()), |memory| {
        assert_eq!(forecasts.esr(Esr::Auxiliary, memory), Ok(report.esr_auxiliary));
        assert_eq!(forecasts.vqr(memory), Ok(report.vqr));
    });
}

#[test]
fn degenerate_samples_give_a_right_answer_or_a_reason() {
    let constant =
        |var: f64| run(&[normals(1, 250), vec![var; 250], vec![var; 250]], Tail::lower(0.01));
    let none = constant(10.0);
    assert_near(none.uc.unwrap().statistic, 5.02517, 5e-6);
    assert_eq!(none.cc.unwrap().statistic, none.uc.unwrap().statistic);
    assert_eq!([none.independence, none.hit], [Err(Untestable::NoViolations); 2]);
    assert_eq!([none.vqr, none.esr_strict], [Err(Untestable::ConstantForecast); 2]);
    assert_close(none.dq4.unwrap().statistic, 246.0 * 0.01 / 0.99, 1e-12);
    assert_eq!((none.dq4.unwrap().degrees, none.z2.unwrap().statistic), (Some(1), 1.0));
    assert!(none.esr_intercept.unwrap().p_value < 1e-6);

    let all = constant(-10.0);
    assert_close(all.uc.unwrap().statistic, 500.0 * 100_f64.ln(), 1e-12);
    assert_eq!([all.independence, all.hit], [Err(Untestable::OnlyViolations); 2]);
    assert_eq!((all.dq1.unwrap().degrees, all.traffic_light.zone), (Some(1), Zone::Red));
    let undefined = [all.regulatory_loss, all.joint_loss, all.fz0_loss];
    assert_eq!(undefined, [Err(Untestable::NonPositiveForecast); 3]);

    let some = constant(1.5);
    assert_eq!((some.dq4.unwrap().degrees, some.hit.unwrap().degrees), (Some(5), Some(5)));
}

#[test]
fn rough_data_never_give_nan() {
    let shapes: [fn(f64) -> f64; 7] = [
        |z| z,
        |z| z.round(),
        |_| 0.0,
        |z| 1.0 + z.abs(),
        |z| 1e-320 * z,
        |z| if z > 2.0 { -1e60 } else { z },
        |z| (20.0 * z).exp(),
    ];
    for case in 0..343 * 4 {
        let days = [1, 3, 14, 120][case / 343];
        let series = [1, 7, 49].map(|digit| {
            normals((case * digit) as u64, days).into_iter().map(shapes[case / digit % 7]).collect()
        });
        let report = run(&series, Tail::lower([0.025, 0.2, 0.49, 1e-300][case % 4]));
        for test in tests(&report).into_iter().flatten() {
            assert!(
                test.statistic.is_finite() && (0.0..=1.0).contains(&test.p_value),
                "{report:?}"
            );
        }
        assert!(!format!("{report:?}").contains("NaN"));
    }
}

#[test]
fn a_hundred_thousand_days_accept_the_truth_and_reject_a_small_error() {
    let mut series = true_model(Shock::NORMAL, 3, 100_000);
    assert!(tests(&run(&series, Tail::default())).iter().all(|t| t.unwrap().p_value > 0.01));
    series[0].iter_mut().for_each(|value| *value *= 1.05);
    let Backtest { uc, cc, dq4, vqr, esr_strict, esr_intercept, z2, .. } =
        run(&series, Tail::default());
    assert!(
        [uc, cc, dq4, vqr, esr_strict, esr_intercept, z2].iter().all(|t| t.unwrap().p_value < 1e-6)
    );
}

/// Each test's share of rejections at 5%, among the samples that can support it.
fn sizes(shock: Shock, days: usize, samples: u64) -> [f64; 11] {
    let mut counts = [(0.0, 0.0); 11];
    for seed in 0..samples {
        let report = run(&true_model(shock, seed, days), Tail::default());
        for (test, (rejected, tested)) in tests(&report).iter().zip(&mut counts) {
            assert_ne!(*test, Err(Untestable::NoConvergence));
            *rejected += f64::from(test.is_ok_and(|test| test.p_value < 0.05));
            *tested += f64::from(test.is_ok());
        }
    }
    counts.map(|(rejected, tested)| rejected / tested)
}

#[test]
fn every_test_has_about_its_nominal_size() {
    let sizes = sizes(Shock::NORMAL, 10_000, 300);
    assert!(sizes.iter().all(|size| (0.02..0.09).contains(size)), "{sizes:?}");
}

#[test]
#[ignore = "a long study, which prints the table in docs/backtests.md"]
fn size_study() {
    for shock in [Shock::NORMAL, Shock::new(Distribution::StudentT, 5.0).unwrap()] {
        for days in [250, 1000, 10_000] {
            let sizes = sizes(shock, days, 1000);
            println!("{:?} {days}: {sizes:.3?}", shock.distribution());
            assert!(days < 10_000 || sizes.iter().all(|size| (0.02..0.1).contains(size)));
        }
    }
}

#[test]
fn bad_calls_name_their_cause() {
    let error = Forecasts::new(&[0.0, f64::NAN], &[1.0; 2], Tail::default()).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::NonFinite, Some(1)));
    let new = |days: usize, level| Forecasts::new(&[0.0; 2][..days], &[1.0; 2], Tail::lower(level));
    assert_eq!(new(0, 0.01).unwrap_err().kind(), ErrorKind::TooFewObservations);
    assert_eq!(new(1, 0.01).unwrap_err().kind(), ErrorKind::ShapeMismatch);
    assert_eq!(new(2, 0.99).unwrap_err().kind(), ErrorKind::InvalidLevel);
    let forecasts = new(2, 0.01).unwrap();
    assert_eq!(forecasts.backtest(&mut []).unwrap_err().needed(), backtest_size(2).ok());
    assert_eq!(forecasts.hit(usize::MAX).unwrap_err().kind(), ErrorKind::LimitExceeded);
    assert_eq!(kupiec(3, 2, 0.01).unwrap_err().kind(), ErrorKind::InvalidArgument);
}
