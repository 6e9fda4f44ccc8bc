//! One asset: fits, standard errors, moments and forecasts.

use crate::reference_fits::window_faults;
use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, normals, with_memory};
use volrisk::distribution::Distribution::{self, Ged, Normal, StudentT};
use volrisk::engine::{Engine, FirstVariance, ForecastOptions, ForecastOutputs};
use volrisk::model::ModelSpec;
use volrisk::volatility::{
    AssetSpec, Criterion, Mean, Order, Parameters, Recursion, Start, backcast,
};
use volrisk::{Boundaries, Compute, InstructionSet, Matrix, MatrixMut, Status};

fn gjr(distribution: Distribution, nu: f64) -> Parameters {
    let mut parameters = Parameters::garch(0.05, 0.04, 0.03, 0.86);
    (parameters.gamma, parameters.distribution, parameters.nu) = (lags(&[0.12]), distribution, nu);
    parameters
}

fn egarch(distribution: Distribution, nu: f64) -> Parameters {
    let mut parameters = Parameters::garch(0.02, 0.02, 0.16, 0.95);
    (parameters.recursion, parameters.gamma) = (Recursion::Egarch, lags(&[-0.09]));
    (parameters.distribution, parameters.nu) = (distribution, nu);
    parameters
}

fn series(parameters: Parameters, seed: u64, days: usize) -> Vec<f64> {
    simulate(&lone_engine(parameters, FirstVariance::LongRun), seed, days).values
}

/// From `arch` 9.0.0 on the first 3000 dollar returns of the bundled sample.
#[test]
fn fits_match_arch_on_the_bundled_sample() {
    let cases = [
        (AssetSpec::garch(1, 1), -2195.5708, 0.102115),
        (AssetSpec::garch(3, 0).with_mean(Mean::Zero), -2333.1048, 0.249437),
        (AssetSpec::gjr(1, 1, 1).with_distribution(StudentT), -2127.1854, 0.098232),
        (AssetSpec::egarch(1, 1, 1).with_distribution(Ged), -2137.7499, 0.099069),
    ];
    let dollar = Table::sample().select(&[0]).window(0..3000);
    for (spec, log_likelihood, next_variance) in cases {
        let asset = fit(&ModelSpec::new(spec), &dollar).assets()[0];
        assert_near(asset.log_likelihood.unwrap(), log_likelihood, 1e-3);
        assert_close(asset.next_variance, next_variance, 1e-3);
    }
}

#[test]
fn every_model_recovers_its_parameters() {
    let mut autoregressive = gjr(StudentT, 7.0);
    autoregressive.ar = lags(&[0.3, -0.15]);
    let mut arch = Parameters::garch(0.0, 0.4, 0.0, 0.0);
    (arch.alpha, arch.beta) = (lags(&[0.2, 0.1, 0.15, 0.1]), lags(&[]));
    let mut long = egarch(Normal, 0.0);
    (long.alpha, long.gamma, long.beta) =
        (lags(&[0.3, 0.05]), lags(&[-0.1, 0.1]), lags(&[0.2, 0.7]));
    let cases = [
        (AssetSpec::gjr(1, 1, 1), gjr(Normal, 0.0)),
        (AssetSpec::gjr(1, 1, 1).with_start(Start::Sample), gjr(Ged, 1.3)),
        (AssetSpec::gjr(1, 1, 1).with_mean(Mean::Autoregressive(2)), autoregressive),
        (AssetSpec::garch(4, 0).with_mean(Mean::Zero), arch),
        (AssetSpec::egarch(1, 1, 1), egarch(StudentT, 6.0)),
        (AssetSpec::egarch(1, 1, 1), egarch(Ged, 1.5)),
        (AssetSpec::egarch(2, 2, 2), long),
    ];
    for (seed, (spec, truth)) in cases.into_iter().enumerate() {
        let returns = series(truth, seed as u64, 20_000);
        let asset = with_errors(
            fit_series(spec.with_distribution(truth.distribution), &returns),
            Matrix::from_column(&returns),
        )
        .assets()[0];
        assert_eq!(asset.outcome.status, Status::Converged, "{spec:?}");
        let errors = [
            asset.standard_errors.robust,
            asset.standard_errors.hessian,
            asset.standard_errors.outer_product,
        ]
        .map(|errors| flatten(&errors.unwrap()));
        for (index, (estimate, truth)) in
            flatten(&asset.parameters.unwrap()).into_iter().zip(flatten(&truth)).enumerate()
        {
            assert_near(estimate, truth, 3.5 * errors[0][index]);
            // The model is right, so the three estimators agree.
            errors[1..].iter().for_each(|other| assert_close(other[index], errors[0][index], 0.2));
        }
    }
}

#[test]
fn four_lags_of_each_kind_are_no_worse_than_one() {
    let returns = series(gjr(StudentT, 6.0), 3, 1500);
    for (small, large) in [
        (AssetSpec::gjr(1, 1, 1), AssetSpec::gjr(4, 4, 4)),
        (AssetSpec::egarch(1, 1, 1), AssetSpec::egarch(4, 4, 4)),
    ] {
        let [small, large] = [small, large].map(|spec| {
            fit_series(
                spec.with_distribution(StudentT).with_mean(Mean::Autoregressive(4)),
                &returns,
            )
            .assets()[0]
        });
        assert!(
            large.outcome.status.is_optimum() && large.log_likelihood >= small.log_likelihood,
            "{large:?}"
        );
    }
}

#[test]
fn the_criteria_find_the_true_order() {
    let mut arch = Parameters::garch(0.0, 0.4, 0.0, 0.0);
    (arch.alpha, arch.beta) = (lags(&[0.25, 0.3]), lags(&[]));
    for (truth, order) in [
        (arch, Order::new(2, 0, 0)),
        (Parameters::garch(0.0, 0.05, 0.1, 0.85), Order::new(1, 0, 1)),
    ] {
        let returns = series(truth, 11, 5000);
        let [aic, bic] = [Criterion::Aic, Criterion::Bic].map(|criterion| {
            fit_series(AssetSpec::garch(3, 2).with_selection(criterion), &returns).assets()[0]
        });
        assert_eq!(bic.spec.order, order);
        let score = |fit: &volrisk::model::AssetFit| {
            Criterion::Aic.value(fit.log_likelihood.unwrap(), fit.parameter_count(), returns.len())
        };
        assert!(score(&aic) <= score(&bic));
    }
}

#[test]
fn short_windows_of_the_bundled_sample_are_sound() {
    let table = Table::sample();
    for asset in 0..table.assets() {
        assert_eq!(window_faults(&table.column(asset)[600 * asset..][..500]), [""; 0]);
    }
}

#[test]
fn runs_of_zeros_and_jumps_still_fit() {
    let clean = series(gjr(StudentT, 8.0), 5, 1500);
    let changed = |change: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
        clean.iter().enumerate().map(|(day, value)| change(day, *value)).collect()
    };
    let cases = [
        changed(&|day, value| if (600..800).contains(&day) { 0.0 } else { value }),
        changed(&|day, value| if day < 150 { 0.0 } else { value }),
        changed(&|day, value| if day >= 1400 { 0.0 } else { value }),
        changed(&|day, value| if day % 3 == 0 { 0.0 } else { value }),
        changed(&|day, value| if day == 700 { -20.0 } else { value }),
        changed(&|day, value| if day == 1499 { 20.0 } else { value }),
        normals(9, 1500),
    ];
    let mut faults = vec![];
    for (case, returns) in cases.iter().enumerate() {
        for spec in volrisk::ensemble::candidates(&AssetSpec::default()) {
            let asset = fit_series(spec, returns).assets()[0];
            if !(asset.outcome.status.is_optimum()
                && asset.next_variance > 0.0
                && asset.next_variance < 1e4)
            {
                faults.push(format!(
                    "{case}: {:?} {:?} {:?} {:?} {:.2e} {:.3?}",
                    spec.family,
                    spec.order,
                    spec.distribution,
                    asset.outcome,
                    asset.next_variance,
                    flatten(&asset.parameters.unwrap())
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_outcome_names_the_boundary_and_the_budget() {
    let returns = series(Parameters::garch(0.0, 0.01, 0.1, 0.89), 2, 3000);
    let mut spec = AssetSpec::default();
    spec.persistence_cap = 0.9;
    let capped = fit_series(spec, &returns).assets()[0];
    assert_eq!(
        (capped.outcome.status, capped.outcome.boundaries),
        (Status::Boundary, Boundaries::PERSISTENCE)
    );
    assert_near(capped.parameters.unwrap().persistence(), 0.9, 1e-12);
    let mut hurried = ModelSpec::default();
    hurried.max_iterations = 1;
    assert_eq!(fit(&hurried, &Table::new(1, returns)).status(), Status::IterationLimit);
}

#[test]
fn every_instruction_set_finds_the_same_fit() {
    let table = Table::sample().window(0..1203);
    for spec in [
        AssetSpec::gjr(2, 1, 2).with_distribution(StudentT),
        AssetSpec::egarch(1, 1, 1).with_distribution(Ged),
    ] {
        let spec = ModelSpec::new(spec);
        let expected = fit(&spec, &table).log_likelihood().unwrap();
        for set in [
            InstructionSet::Portable,
            InstructionSet::Avx2,
            InstructionSet::Avx512,
            InstructionSet::Neon,
        ] {
            let found = try_fit(&spec, table.matrix(), &Compute::default().with_instructions(set));
            assert_eq!(found.is_ok(), set.is_available());
            found
                .into_iter()
                .for_each(|fit| assert_near(fit.log_likelihood().unwrap(), expected, 1e-3));
        }
    }
}

#[test]
fn given_parameters_filter_as_the_textbook_recursion_does() {
    let (parameters, returns) = (gjr(Normal, 0.0), normals(4, 300));
    let start = backcast(&returns, 0.0);
    let mut engine = lone_engine(parameters, FirstVariance::Presample(start));
    let mut variance = 0.04 + (0.03 + 0.06 + 0.86) * start;
    for value in returns {
        assert_close(engine.volatilities()[0].powi(2), variance, 1e-13);
        let residual = value - 0.05;
        variance = 0.04
            + (0.03 + if residual < 0.0 { 0.12 } else { 0.0 }) * residual * residual
            + 0.86 * variance;
        engine.update(&[value]).unwrap();
    }
}

#[test]
fn moments_match_closed_forms() {
    let mut garch = Parameters::garch(0.0, 0.05, 0.1, 0.85);
    assert_close(garch.long_run_variance().unwrap(), 1.0, 1e-14);
    assert_close(0.95_f64.powf(garch.half_life().unwrap()), 0.5, 1e-14);
    // Bollerslev (1986): κ·(1 − p²)/(1 − p² − (κ − 1)·α²).
    assert_close(garch.kurtosis().unwrap(), 3.0 * 0.0975 / (0.0975 - 0.02), 1e-12);
    (garch.distribution, garch.nu) = (StudentT, 6.0);
    assert_close(garch.kurtosis().unwrap(), 6.0 * 0.0975 / (0.0975 - 0.05), 1e-12);
    garch.nu = 4.5;
    assert_eq!(garch.kurtosis(), None);
    let slow = Parameters::garch(0.0, 1e-5, 0.001, 0.998_99);
    assert_close(slow.kurtosis().unwrap(), 3.0 / (1.0 - 2e-6 / (1.0 - 0.999_99_f64.powi(2))), 1e-6);
    // He and Teräsvirta (1999): E c² = β² + 2β(α + γ/2) + 3(α² + αγ + γ²/2).
    let second = 0.86_f64.powi(2) + 2.0 * 0.86 * 0.09 + 3.0 * (0.0009 + 0.0036 + 0.0072);
    assert_close(
        gjr(Normal, 0.0).kurtosis().unwrap(),
        3.0 * (1.0 - 0.95_f64.powi(2)) / (1.0 - second),
        1e-12,
    );
    assert_eq!(egarch(StudentT, 8.0).long_run_variance(), None);
    assert_eq!(Parameters::garch(0.0, 0.0, 0.06, 0.94).half_life(), None);
}

#[test]
fn egarch_moments_match_a_long_simulation() {
    for parameters in [egarch(Normal, 0.0), egarch(Ged, 1.5)] {
        let returns = series(parameters, 8, 1_000_000);
        let moment =
            |power: i32| returns.iter().map(|value| (value - 0.02).powi(power)).sum::<f64>() / 1e6;
        assert_close(parameters.long_run_variance().unwrap(), moment(2), 0.01);
        assert_close(parameters.kurtosis().unwrap(), moment(4) / moment(2).powi(2), 0.025);
    }
}

fn forecast(engine: &Engine, horizon: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut means, mut variances, mut outputs) =
        (vec![0.0; horizon], vec![0.0; horizon], ForecastOutputs::default());
    outputs.means = MatrixMut::row_major(&mut means, horizon, 1).ok();
    outputs.variances = MatrixMut::row_major(&mut variances, horizon, 1).ok();
    with_memory(engine.forecast_size(horizon), |workspace| {
        engine.forecast(horizon, &ForecastOptions::default(), &mut outputs, workspace)
    })
    .unwrap();
    (means, variances)
}

#[test]
fn forecasts_decay_to_the_long_run() {
    let mut parameters = gjr(StudentT, 6.0);
    parameters.ar = lags(&[0.5]);
    let (means, variances) = forecast(&lone_engine(parameters, FirstVariance::Next(3.0)), 40);
    for day in 0..40 {
        assert_close(variances[day], 0.8 + 0.95_f64.powi(day as i32) * 2.2, 1e-13);
        assert_close(means[day], 0.1 - 0.05 * 0.5_f64.powi(day as i32), 1e-13);
    }
    let parameters = egarch(Normal, 0.0);
    let (_, variances) = forecast(&lone_engine(parameters, FirstVariance::Next(3.0)), 200);
    assert_close(variances[0], 3.0, 1e-14);
    // The exponential of the expected log would be 9% lower.
    assert_close(variances[199], parameters.long_run_variance().unwrap(), 0.015);
}

#[test]
fn units_do_not_sway_a_search() {
    let percent = Table::sample().column(2);
    for window in percent.chunks_exact(500).take(4) {
        let fractions: Vec<f64> = window.iter().map(|value| value / 100.0).collect();
        let spec = AssetSpec::egarch(1, 1, 2).with_distribution(Ged);
        let [first, second] = [window, &fractions].map(|returns| {
            let own = fit_series(spec, returns).assets()[0].parameters.unwrap();
            (own.alpha, own.gamma, own.beta, own.nu)
        });
        assert_eq!(first, second);
    }
}

/// Sterling has a nearer optimum of −706.02, with β = (0.11, 0.86).
#[test]
fn a_fit_tries_all_memory_at_its_last_lag() {
    let sterling = Table::sample().select(&[2]).window(0..1203);
    let spec = ModelSpec::new(AssetSpec::gjr(1, 1, 2).with_distribution(StudentT));
    let portable = Compute::default().with_instructions(InstructionSet::Portable);
    let found = try_fit(&spec, sterling.matrix(), &portable).unwrap().assets()[0];
    assert!(found.log_likelihood.unwrap() > -705.05);
    assert_eq!(found.parameters.unwrap().beta[0], 0.0);
}
