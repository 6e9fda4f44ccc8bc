//! Forecasts, simulation and risk over several days.

use crate::support::models::*;
use crate::support::{Threads, assert_close, assert_near, normals, with_memory};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use volrisk::correlation::{CorrelationParameters, Dynamics};
use volrisk::engine::{
    AssetModel, Engine, FirstVariance, ModelParameters, Shocks, SimulationOptions,
};
use volrisk::risk::SimulatedRisk;
use volrisk::volatility::Parameters;
use volrisk::{Compute, Matrix, Tail};

fn horizon_risk(
    engine: &Engine,
    tail: Tail,
    horizon: usize,
    options: &SimulationOptions,
    compute: &Compute,
) -> SimulatedRisk {
    let weights = normals(3, engine.assets());
    with_memory(engine.horizon_risk_size(options, compute), |workspace| {
        engine.horizon_risk(&weights, tail, horizon, options, compute, workspace)
    })
    .unwrap()
}

#[test]
fn one_simulated_day_agrees_with_the_exact_risk() {
    for (engine, tail) in engines(6)
        .iter()
        .flat_map(|engine| [Tail::lower(0.025), Tail::upper(0.01)].map(|tail| (engine, tail)))
    {
        let found = horizon_risk(
            engine,
            tail,
            1,
            &SimulationOptions::default().with_paths(200_000),
            &Compute::default(),
        );
        let exact = engine.risk(&normals(3, 6), tail).unwrap();
        assert_near(found.risk.var, exact.var, 3.5 * found.var_error);
        assert_near(found.risk.es, exact.es, 3.5 * found.es_error);
    }
}

#[test]
fn monte_carlo_errors_match_the_spread_between_seeds() {
    // Constant variances and correlations make ten days' return exactly normal.
    let margins =
        [AssetModel::new(Parameters::garch(0.1, 1.0, 0.0, 0.0), FirstVariance::LongRun); 2];
    let target = equicorrelation(2, 0.5);
    let engine = try_build(&ModelParameters::new(&margins).with_correlation(
        CorrelationParameters::fixed(Dynamics::Constant),
        Matrix::row_major(&target, 2, 2).unwrap(),
    ))
    .unwrap();
    let day = engine.risk(&normals(3, 2), Tail::default()).unwrap();
    let exact = [day.var, day.es].map(|loss| (loss + day.mean) * 10_f64.sqrt() - 10.0 * day.mean);
    let mut squares = [0.0; 2];
    for seed in 0..150 {
        let found = horizon_risk(
            &engine,
            Tail::default(),
            10,
            &SimulationOptions::default().with_seed(seed).with_paths(4000),
            &Compute::default(),
        );
        squares[0] += ((found.risk.var - exact[0]) / found.var_error).powi(2) / 150.0;
        squares[1] += ((found.risk.es - exact[1]) / found.es_error).powi(2) / 150.0;
    }
    squares.into_iter().for_each(|square| assert_near(square.sqrt(), 1.0, 0.2));
}

#[test]
fn simulation_depends_on_the_seed_alone() {
    let ([engine, ..], degrees) = (engines(3), [4.0, 6.0, 30.0]);
    let options =
        SimulationOptions::default().with_paths(1003).with_shocks(Shocks::IndependentT(&degrees));
    let serial = horizon_risk(&engine, Tail::default(), 5, &options, &Compute::default());
    assert_eq!(
        horizon_risk(
            &engine,
            Tail::default(),
            5,
            &options,
            &Compute::default().with_executor(&Threads(3))
        ),
        serial
    );
    assert_ne!(
        horizon_risk(&engine, Tail::default(), 5, &options.with_seed(1), &Compute::default()),
        serial
    );
    let weights = normals(3, 3);
    let total = |number| {
        simulate_with(&engine, &options, number, 5)
            .values
            .iter()
            .enumerate()
            .map(|(k, value)| value * weights[k % 3])
            .sum::<f64>()
    };
    assert_near((0..1003).map(total).sum::<f64>() / 1003.0, serial.risk.mean, 1e-12);
}

fn autoregression(ar: &[f64], first_variance: f64) -> AssetModel {
    let mut parameters = Parameters::garch(0.02, 0.05, 0.05, 0.9);
    parameters.ar = lags(ar);
    AssetModel::new(parameters, FirstVariance::Next(first_variance))
}

#[test]
fn the_total_variance_of_an_autoregression_has_its_closed_form() {
    let engine = try_build(&ModelParameters::new(&[autoregression(&[0.3], 1.0)])).unwrap();
    let exact: f64 = (1..=20).map(|days| ((1.0 - 0.3_f64.powi(days)) / 0.7).powi(2)).sum();
    assert_close(total_covariance(&engine, 20)[0], exact, 1e-12);
}

#[test]
fn the_total_covariance_is_that_of_simulated_paths_under_any_mean() {
    let margins =
        [autoregression(&[0.3], 3.0), autoregression(&[-0.4, 0.2], 0.5), autoregression(&[], 1.0)];
    let target = equicorrelation(3, 0.4);
    let own_means = ModelParameters::new(&margins).with_correlation(
        CorrelationParameters::fixed(Dynamics::Constant),
        Matrix::row_major(&target, 3, 3).unwrap(),
    );
    let transition = [0.1, 0.4, 0.0, -0.3, 0.2, 0.1, 0.5, 0.0, -0.2];
    let mut vector_mean = own_means;
    vector_mean.vector_mean = Some((&[0.0; 3], Matrix::row_major(&transition, 3, 3).unwrap()));
    for model in [own_means, vector_mean] {
        let engine = try_build(&model).unwrap();
        let options = SimulationOptions::default().with_paths(60_000);
        let simulated = horizon_risk(&engine, Tail::default(), 12, &options, &Compute::default());
        let forecast = quadratic(&total_covariance(&engine, 12), &normals(3, 3)).sqrt();
        assert_close(forecast, simulated.risk.volatility, 0.012);
    }
}

/// The same shocks as the normal's, by the route that factorises each path's Q every day.
fn rooted_normal(skews: &[f64]) -> Shocks<'_> {
    Shocks::SkewT(500.0, skews)
}

#[test]
fn paths_without_a_factorisation_have_the_risk_of_those_with_one() {
    let fast = CorrelationParameters::dcc(0.25, 0.7);
    let [mut corrected, mut asymmetric, mut integrated] = [fast; 3];
    corrected.dynamics = Dynamics::Corrected;
    (asymmetric.dynamics, asymmetric.a, asymmetric.g) = (Dynamics::Asymmetric, lags(&[0.05]), 0.4);
    (integrated.dynamics, integrated.b) = (Dynamics::Integrated, lags(&[0.75]));
    for parameters in
        [fast, corrected, asymmetric, integrated, CorrelationParameters::fixed(Dynamics::Constant)]
    {
        let mut engine = known_engine(11, 0.3, parameters, &[]);
        normals(5, 33).chunks(11).for_each(|row| engine.update(row).unwrap());
        let options = SimulationOptions::default().with_paths(30_000);
        let [shared, own] = [Shocks::StudentT(500.0), rooted_normal(&[0.0; 11])].map(|shocks| {
            horizon_risk(
                &engine,
                Tail::default(),
                12,
                &options.with_shocks(shocks),
                &Compute::default(),
            )
        });
        assert_near(shared.risk.es, own.risk.es, 3.5 * shared.es_error.hypot(own.es_error));
        assert_close(shared.risk.volatility, own.risk.volatility, 0.025);
    }
}

#[test]
fn shared_paths_do_not_depend_on_threads_and_report_their_progress() {
    let ([_, engine, _], done) = (engines(9), AtomicUsize::new(0));
    let report = |paths: usize| _ = done.fetch_add(paths, Relaxed);
    let mut options = SimulationOptions::default().with_paths(1003);
    options.progress = Some(&report);
    let [serial, threaded] = [Compute::default(), Compute::default().with_executor(&Threads(3))]
        .map(|compute| horizon_risk(&engine, Tail::default(), 5, &options, &compute));
    assert_eq!((serial, done.load(Relaxed)), (threaded, 2006));
}

#[test]
fn a_revalued_holding_has_the_lognormal_risk_and_a_level_the_normal() {
    let margins =
        [AssetModel::new(Parameters::garch(0.0, 25.0, 0.0, 0.0), FirstVariance::LongRun); 2];
    let target = equicorrelation(2, 0.5);
    let model = ModelParameters::new(&margins).with_correlation(
        CorrelationParameters::fixed(Dynamics::Constant),
        Matrix::row_major(&target, 2, 2).unwrap(),
    );
    let (mut engine, compute) = (try_build(&model).unwrap(), Compute::default());
    engine.set_levels(&[false, true]).unwrap();
    let mut options = SimulationOptions::default().with_paths(20_000);
    options.revalue = Some(100.0);
    let risk = |weights: [f64; 2], options: &SimulationOptions| {
        with_memory(engine.horizon_risk_size(options, &compute), |workspace| {
            engine.horizon_risk(&weights, Tail::lower(0.01), 256, options, &compute, workspace)
        })
    };
    // The log return has a volatility of 80%.
    let (long, quantile) = (risk([1.0, 0.0], &options).unwrap(), 0.8 * 2.326_348_f64);
    let money = long.revalued.unwrap();
    assert_near(long.risk.var, 100.0 * quantile, 3.5 * long.var_error);
    assert_near(money.risk.var, 100.0 * (1.0 - (-quantile).exp()), 3.5 * money.var_error);
    let tail_value =
        0.32_f64.exp() * volrisk::distribution::Shock::NORMAL.cdf(-2.326_348 - 0.8) / 0.01;
    assert_near(money.risk.es, 100.0 * (1.0 - tail_value), 3.5 * money.es_error);
    let short = risk([-1.0, 0.0], &options).unwrap().revalued.unwrap();
    assert_near(short.risk.var, 100.0 * quantile.exp_m1(), 3.5 * short.var_error);
    let level = risk([0.0, 1.0], &options).unwrap();
    assert_eq!(level.revalued.unwrap().risk, level.risk);
    options.revalue = Some(-1.0);
    assert_eq!(risk([1.0, 0.0], &options).unwrap_err().kind(), volrisk::ErrorKind::InvalidArgument);
}
