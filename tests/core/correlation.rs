//! The correlation family: fits, inference and forecasts.

use crate::support::models::*;
use crate::support::{Table, Threads, assert_close, assert_near, normals, with_memory};
use volrisk::correlation::{
    CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint, Target,
};
use volrisk::distribution::Distribution;
use volrisk::engine::{
    AssetModel, CorrelationRule, Engine, FirstVariance, ForecastOptions, ForecastOutputs,
    ModelParameters,
};
use volrisk::model::{Fit, ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Parameters};
use volrisk::{Boundaries, Compute, ErrorKind, Matrix, Status, Tail};

fn truth(
    dynamics: Dynamics,
    a: &[f64],
    b: &[f64],
    g: f64,
    (joint, nu): (Joint, f64),
) -> CorrelationParameters {
    let mut parameters = CorrelationParameters::fixed(dynamics);
    (parameters.a, parameters.b, parameters.g, parameters.joint, parameters.nu) =
        (lags(a), lags(b), g, joint, nu);
    parameters
}

const NORMAL: (Joint, f64) = (Joint::Normal, 0.0);

fn spec_of(parameters: &CorrelationParameters) -> CorrelationSpec {
    CorrelationSpec::new(parameters.dynamics)
        .with_order(parameters.a.len().max(1), parameters.b.len().max(1))
        .with_joint(parameters.joint)
}

fn fit_with(correlation: CorrelationSpec, table: &Table) -> Fit<'static> {
    fit(&ModelSpec::default().with_correlation(correlation), table)
}

fn listed(parameters: &CorrelationParameters, skew: &[f64]) -> Vec<f64> {
    [&parameters.a, &parameters.b, &[parameters.g, parameters.nu][..], skew].concat()
}

#[test]
fn every_model_recovers_its_parameters() {
    use Dynamics::{Asymmetric, Constant, Corrected, Dcc};
    let skew = [-0.8, 0.5, 0.0, 0.3];
    let cases = [
        (truth(Dcc, &[0.04], &[0.93], 0.0, NORMAL), Estimator::Full),
        (truth(Dcc, &[0.04], &[0.93], 0.0, (Joint::StudentT, 7.0)), Estimator::Composite),
        (truth(Dcc, &[0.03], &[0.95], 0.0, (Joint::SkewT, 8.0)), Estimator::Full),
        (truth(Dcc, &[0.03, 0.02, 0.04], &[0.3, 0.55], 0.0, NORMAL), Estimator::Full),
        (truth(Corrected, &[0.08], &[0.9], 0.0, (Joint::StudentT, 9.0)), Estimator::Full),
        (truth(Corrected, &[0.08], &[0.9], 0.0, NORMAL), Estimator::Composite),
        (truth(Asymmetric, &[0.02], &[0.9], 0.05, NORMAL), Estimator::Full),
        (truth(Asymmetric, &[0.02], &[0.9], 0.05, NORMAL), Estimator::Composite),
        (truth(Constant, &[], &[], 0.0, (Joint::SkewT, 6.0)), Estimator::Full),
    ];
    for (seed, (truth, estimator)) in cases.into_iter().enumerate() {
        let skew = if truth.joint == Joint::SkewT { &skew[..] } else { &[] };
        let table = simulate(&known_engine(4, 0.4, truth, skew), seed as u64, 12_000);
        let fit = with_errors(
            fit_with(spec_of(&truth).with_estimator(estimator), &table),
            table.matrix(),
        );
        let found = fit.correlation().unwrap();
        assert_eq!(found.outcome.status, Status::Converged, "{found:?}");
        let errors = listed(&found.standard_errors.unwrap(), fit.skew_standard_errors());
        for ((estimate, truth), error) in listed(&found.parameters, fit.engine().skew())
            .into_iter()
            .zip(listed(&truth, skew))
            .zip(errors)
        {
            assert!(
                (estimate - truth).abs() <= 3.5 * error && error <= 0.1 + 0.1 * truth.abs(),
                "{estimate} ± {error} for {truth}: {found:?}"
            );
        }
    }
}

#[test]
fn integrated_dcc_recovers_its_parameter() {
    let truth = truth(Dynamics::Integrated, &[0.006], &[0.994], 0.0, NORMAL);
    let table = simulate(&known_engine(5, 0.2, truth, &[]), 1, 3000);
    let found = fit_with(spec_of(&truth), &table).correlation().unwrap().parameters;
    assert_near(found.a[0], 0.006, 0.002);
    assert_eq!(found.persistence(), 1.0);
}

#[test]
fn a_fit_stands_where_filtering_its_sample_ends() {
    let table = Table::sample().select(&[0, 1, 2]).window(0..803);
    let mixed = [
        AssetSpec::gjr(2, 1, 2),
        AssetSpec::egarch(2, 1, 2).with_distribution(Distribution::Ged),
        AssetSpec::default().with_mean(volrisk::volatility::Mean::Autoregressive(3)),
    ];
    let mut with_lags = ModelSpec::default()
        .with_correlation(CorrelationSpec::new(Dynamics::Asymmetric).with_order(3, 2));
    with_lags.vector_mean = VectorMean::Full;
    let presets =
        Preset::ALL.iter().filter(|preset| !preset.is_univariate()).map(|preset| preset.spec());
    for spec in presets.chain([ModelSpec::default().with_assets(&mixed), with_lags]) {
        let fit = fit(&spec, &table);
        let mut engine = copy(fit.engine());
        engine.rewind();
        table.rows().for_each(|row| engine.update(row).unwrap());
        let [fitted, streamed] = [fit.engine(), &engine]
            .map(|engine| engine.risk(&table.equal_weights(), Tail::default()).unwrap());
        assert_close(streamed.es, fitted.es, 1e-9);
        assert_near(streamed.mean, fitted.mean, 1e-12);
        fit.log_likelihood()
            .into_iter()
            .for_each(|value| assert_close(joint_log_likelihood(&engine, &table), value, 1e-10));
    }
}

#[test]
fn units_and_asset_order_do_not_matter() {
    let (table, weights) = (Table::sample().window(0..1000), [0.5, -0.3, 0.2, 0.1, 0.4, 0.1]);
    let order = [3, 0, 5, 1, 4, 2];
    for name in ["dcc-n", "dcc-t-t", "cdcc-n", "adcc-n", "ewma", "ccc-n"] {
        let es = |table: &Table, weights: &[f64]| {
            fit(&Preset::named(name).unwrap().spec(), table)
                .engine()
                .risk(weights, Tail::default())
                .unwrap()
                .es
        };
        let base = es(&table, &weights);
        assert_close(100.0 * es(&table.scaled(0.01), &weights), base, 1e-8);
        assert_close(es(&table.scaled(100.0), &weights) / 100.0, base, 1e-8);
        assert_close(es(&table.select(&order), &order.map(|asset| weights[asset])), base, 1e-7);
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let table =
        simulate(&known_engine(26, 0.3, CorrelationParameters::dcc(0.02, 0.95), &[]), 2, 900);
    for name in ["dcc-t", "dcc-cl-n", "cdcc-n"] {
        let spec = Preset::named(name).unwrap().spec();
        let threaded =
            try_fit(&spec, table.matrix(), &Compute::default().with_executor(&Threads(3))).unwrap();
        assert_eq!(save(threaded.engine(), &[]), save(fit(&spec, &table).engine(), &[]));
    }
}

/// The portable path searches in double precision alone. Near twins are beyond single precision.
#[test]
fn single_precision_reaches_the_same_optimum() {
    let portable = Compute::default().with_instructions(volrisk::InstructionSet::Portable);
    for (name, rho) in [("dcc-n", 0.3), ("dcc-t", 0.8), ("dcc-n", 0.9999), ("dcc-n", 1.0 - 1e-7)] {
        let engine = known_engine(13, rho, CorrelationParameters::dcc(0.02, 0.95), &[]);
        let table = simulate(&engine, 5, 811);
        let spec = Preset::named(name).unwrap().spec();
        let [rough, exact] = [Compute::default(), portable].map(|compute| {
            *try_fit(&spec, table.matrix(), &compute).unwrap().correlation().unwrap()
        });
        assert_eq!(rough.outcome.status, exact.outcome.status);
        assert_near(rough.objective.unwrap(), exact.objective.unwrap(), 1e-4);
        assert_near(rough.parameters.b[0], exact.parameters.b[0], 1e-4);
    }
}

#[test]
fn without_dynamics_b_is_reported_as_unidentified() {
    let engine = known_engine(3, 0.5, CorrelationParameters::fixed(Dynamics::Constant), &[]);
    let fits: Vec<Fit> = (0..12)
        .map(|seed| simulate(&engine, seed, 600))
        .map(|table| with_errors(fit(&ModelSpec::default(), &table), table.matrix()))
        .collect();
    let flat: Vec<_> = fits
        .iter()
        .map(|fit| fit.correlation().unwrap())
        .filter(|found| found.parameters.a[0] == 0.0)
        .collect();
    assert!(fits.iter().all(|fit| fit.status().is_optimum()) && !flat.is_empty());
    for found in flat {
        assert!(found.outcome.boundaries.contains(Boundaries::UNIDENTIFIED));
        assert_eq!((found.parameters.b[0], found.standard_errors), (0.0, None));
    }
}

#[test]
fn ewma_is_the_riskmetrics_recursion() {
    let table = Table::sample().select(&[0, 1, 2]).window(0..60);
    let means: Vec<f64> =
        (0..3).map(|asset| table.column(asset).iter().sum::<f64>() / 60.0).collect();
    let product = |row: &[f64], k: usize| (row[k / 3] - means[k / 3]) * (row[k % 3] - means[k % 3]);
    let engine = fit_with(CorrelationSpec::new(Dynamics::Ewma), &table).into_engine();
    for (k, ours) in square(3, |matrix| engine.covariance(matrix)).into_iter().enumerate() {
        let sample = table.rows().map(|row| product(row, k)).sum::<f64>() / 60.0;
        assert_close(
            ours,
            table.rows().fold(sample, |old, row| 0.94 * old + 0.06 * product(row, k)),
            1e-9,
        );
    }
}

#[test]
fn more_assets_than_days_fit_with_a_shrunk_target_or_a_tail_loss() {
    let table =
        simulate(&known_engine(130, 0.3, CorrelationParameters::dcc(0.01, 0.9), &[]), 3, 100);
    let composite = |dynamics, target| {
        CorrelationSpec::new(dynamics).with_estimator(Estimator::Composite).with_target(target)
    };
    let refused = try_fit(
        &ModelSpec::default().with_correlation(composite(Dynamics::Dcc, Target::Sample)),
        table.matrix(),
        &Compute::default(),
    );
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::MoreAssetsThanDays);
    for (dynamics, target) in [
        (Dynamics::Dcc, Target::LinearShrinkage),
        (Dynamics::Dcc, Target::NonlinearShrinkage),
        (Dynamics::Corrected, Target::NonlinearShrinkage),
    ] {
        let fit = fit_with(composite(dynamics, target), &table);
        // The joint likelihood exists only if every day's matrix is positive definite.
        assert!(joint_log_likelihood(fit.engine(), &table).is_finite());
        assert_near(
            fit.engine().risk(&table.equal_weights(), Tail::default()).unwrap().volatility,
            0.55,
            0.2,
        );
    }
    let risk = fit(&Preset::named("dcc-al").unwrap().spec(), &table)
        .engine()
        .risk(&table.equal_weights(), Tail::default())
        .unwrap();
    assert!(risk.es > risk.var && risk.var > 0.5);
}

#[test]
fn a_skew_t_of_32_assets_improves_on_the_t() {
    let skew: Vec<f64> = normals(1, 32).iter().map(|value| 0.3 * value).collect();
    let table = simulate(
        &known_engine(
            32,
            0.3,
            truth(Dynamics::Dcc, &[0.01], &[0.97], 0.0, (Joint::SkewT, 7.0)),
            &skew,
        ),
        1,
        2000,
    );
    let [t, skewed] = [Joint::StudentT, Joint::SkewT]
        .map(|joint| fit_with(CorrelationSpec::default().with_joint(joint), &table));
    assert!(
        skewed.status().is_optimum()
            && skewed.log_likelihood().unwrap() > t.log_likelihood().unwrap() + 30.0
    );
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let found = skewed.engine().skew();
    assert!(dot(found, &skew) > 0.8 * (dot(found, found) * dot(&skew, &skew)).sqrt());
}

#[test]
fn the_vector_mean_recovers_its_free_entries() {
    let (intercepts, transition) =
        ([0.01, 0.03, -0.02], [0.0, 0.36, 0.0, 0.0, 0.0, 0.0, 0.18, 0.32, 0.0]);
    let (margins, target) = (
        [AssetModel::new(Parameters::garch(0.0, 0.05, 0.05, 0.9), FirstVariance::LongRun); 3],
        equicorrelation(3, 0.3),
    );
    let mask = Matrix::row_major(&transition, 3, 3).unwrap();
    let mut model = ModelParameters::new(&margins).with_correlation(
        CorrelationParameters::dcc(0.01, 0.95),
        Matrix::row_major(&target, 3, 3).unwrap(),
    );
    model.vector_mean = Some((&intercepts, mask));
    let (table, mut spec) =
        (simulate(&try_build(&model).unwrap(), 4, 20_000), ModelSpec::default());
    spec.vector_mean = VectorMean::Masked(mask);
    let fit = with_errors(fit(&spec, &table), table.matrix());
    let (found_intercepts, found) = fit.engine().vector_mean().unwrap();
    for (k, truth) in transition.into_iter().enumerate() {
        assert_near(
            found.get(k / 3, k % 3).unwrap(),
            truth,
            if truth == 0.0 { 0.0 } else { 0.025 },
        );
        assert_near(found_intercepts[k / 3], intercepts[k / 3], 0.025);
    }
    let last = table.rows().last().unwrap();
    assert_near(
        fit.engine().means()[0],
        found_intercepts[0] + found.get(0, 1).unwrap() * last[1],
        1e-14,
    );
    assert!(fit.correlation().unwrap().standard_errors.is_some());
}

#[test]
fn two_step_intervals_cover() {
    let engine = known_engine(
        3,
        0.4,
        truth(Dynamics::Dcc, &[0.05], &[0.9], 0.0, (Joint::StudentT, 8.0)),
        &[],
    );
    for estimator in [Estimator::Full, Estimator::Composite] {
        let covers = |seed: &u64| {
            let table = simulate(&engine, *seed, 2500);
            let found = *with_errors(
                fit_with(CorrelationSpec::default().with_estimator(estimator), &table),
                table.matrix(),
            )
            .correlation()
            .unwrap();
            (found.parameters.a[0] - 0.05).abs() < 1.96 * found.standard_errors.unwrap().a[0]
        };
        // The 0.1% and 99.9% points of a binomial(200, 0.95).
        assert!((179..=198).contains(&(0..200).filter(covers).count()));
    }
}

#[test]
fn with_two_assets_the_composite_likelihood_is_the_full_one() {
    let table = Table::sample().select(&[0, 5]).window(0..2000);
    for spec in [
        CorrelationSpec::default().with_joint(Joint::StudentT),
        CorrelationSpec::new(Dynamics::Corrected),
    ] {
        let [full, composite] = [Estimator::Full, Estimator::Composite].map(|estimator| {
            *with_errors(fit_with(spec.with_estimator(estimator), &table), table.matrix())
                .correlation()
                .unwrap()
        });
        assert_near(composite.objective.unwrap(), full.objective.unwrap(), 1e-3);
        // The two find the first stage's effect in different ways.
        let errors = [full, composite].map(|fit| listed(&fit.standard_errors.unwrap(), &[]));
        errors[0]
            .iter()
            .zip(&errors[1])
            .for_each(|(full, composite)| assert_close(*composite, *full, 0.01));
    }
}

#[test]
fn the_likelihood_ratio_tells_true_restrictions_from_false_ones() {
    let table = simulate(
        &known_engine(4, 0.4, truth(Dynamics::Asymmetric, &[0.02], &[0.9], 0.06, NORMAL), &[]),
        6,
        6000,
    );
    let fitted = |dynamics, lags| {
        with_errors(
            fit_with(CorrelationSpec::new(dynamics).with_order(lags, 1), &table),
            table.matrix(),
        )
    };
    let (asymmetric, plain) = (fitted(Dynamics::Asymmetric, 1), fitted(Dynamics::Dcc, 1));
    let test = asymmetric.likelihood_ratio(&plain).unwrap();
    assert_near(
        test.statistic,
        2.0 * (asymmetric.log_likelihood().unwrap() - plain.log_likelihood().unwrap()),
        1e-6,
    );
    // The shocks are normal, so the weight is near one.
    assert!(
        test.p_value < 1e-4 && test.weights().len() == 1 && (0.7..1.6).contains(&test.weights()[0]),
        "{test:?}"
    );
    assert!(plain.likelihood_ratio(&fitted(Dynamics::Integrated, 1)).unwrap().p_value < 1e-10);
    let longer = fitted(Dynamics::Asymmetric, 3).likelihood_ratio(&asymmetric).unwrap();
    assert!(longer.p_value > 0.01 && longer.weights().len() == 2);
    assert_eq!(plain.likelihood_ratio(&asymmetric).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!(
        plain.likelihood_ratio(&fitted(Dynamics::Constant, 1)).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}

#[test]
fn the_efficient_step_raises_the_likelihood_and_sharpens_the_margins() {
    let (engine, compute) =
        (known_engine(4, 0.8, CorrelationParameters::dcc(0.04, 0.92), &[]), Compute::default());
    let (mut squared_errors, mut predicted) = ([0.0; 2], 0.0);
    for seed in 0..25 {
        let table = simulate(&engine, seed, 2500);
        let error = |fit: &Fit| {
            fit.assets()
                .iter()
                .map(|asset| (asset.parameters.unwrap().alpha[0] - 0.08).powi(2))
                .sum::<f64>()
        };
        let mut fit = fit(&ModelSpec::default(), &table);
        let (before, two_step) = (fit.log_likelihood().unwrap(), error(&fit));
        with_memory(fit.efficient_step_size(&compute), |workspace| {
            fit.take_efficient_step(table.matrix(), &compute, workspace)
        })
        .unwrap();
        assert!(fit.log_likelihood().unwrap() > before);
        assert_close(
            joint_log_likelihood(fit.engine(), &table),
            fit.log_likelihood().unwrap(),
            1e-10,
        );
        squared_errors = [squared_errors[0] + two_step, squared_errors[1] + error(&fit)];
        predicted += fit
            .assets()
            .iter()
            .map(|asset| asset.standard_errors.hessian.unwrap().alpha[0].powi(2))
            .sum::<f64>();
    }
    assert!(squared_errors[1] < 0.75 * squared_errors[0], "{squared_errors:?}");
    assert_close(predicted.sqrt(), squared_errors[1].sqrt(), 0.35);
}

fn forecast(engine: &Engine, rule: CorrelationRule, horizon: usize) -> [Vec<f64>; 3] {
    let (mut options, mut matrices) =
        (ForecastOptions::default(), [vec![0.0; 4], vec![0.0; 4], vec![0.0; 4]]);
    options.rule = rule;
    let mut outputs = ForecastOutputs::default();
    [outputs.correlation, outputs.covariance, outputs.total_covariance] =
        matrices.each_mut().map(|values| volrisk::MatrixMut::row_major(values, 2, 2).ok());
    with_memory(engine.forecast_size(horizon), |workspace| {
        engine.forecast(horizon, &options, &mut outputs, workspace)
    })
    .unwrap();
    matrices
}

#[test]
fn forecasts_follow_each_rule() {
    let (margins, target, next) = (
        [AssetModel::new(Parameters::garch(0.0, 0.1, 0.1, 0.8), FirstVariance::Next(2.0)); 2],
        [1.0, 0.2, 0.2, 1.0],
        [2.0, 0.8, 0.8, 0.5],
    );
    let mut model = ModelParameters::new(&margins).with_correlation(
        CorrelationParameters::dcc(0.05, 0.9),
        Matrix::row_major(&target, 2, 2).unwrap(),
    );
    model.next_q = Matrix::row_major(&next, 2, 2).ok();
    let engine = try_build(&model).unwrap();
    let by_q = |left: f64| (0.2 + 0.6 * left) / ((1.0 + left) * (1.0 - 0.5 * left)).sqrt();
    let mut total = 0.0;
    for horizon in 1..=12 {
        let left = |rate: f64| rate.powi(horizon as i32 - 1);
        let [correlation, covariance, sum] =
            forecast(&engine, CorrelationRule::SolveCorrelation, horizon);
        assert_close(correlation[1], 0.2 + 0.6 * left(0.95), 1e-13);
        assert_close(covariance[2], correlation[1] * (1.0 + left(0.9)), 1e-13);
        total += covariance[1];
        assert_close(sum[1], total, 1e-13);
        assert_close(
            forecast(&engine, CorrelationRule::SolveQ, horizon)[0][1],
            by_q(left(0.95)),
            1e-13,
        );
        assert_close(
            forecast(&engine, CorrelationRule::MemoryOnly, horizon)[0][1],
            by_q(left(0.9)),
            1e-13,
        );
    }
}

#[test]
fn higher_order_forecasts_match_the_mean_of_simulated_futures() {
    let mut engine =
        known_engine(2, 0.1, truth(Dynamics::Dcc, &[0.01, 0.03], &[0.2, 0.72], 0.0, NORMAL), &[]);
    (0..15).for_each(|day| engine.update(&[1.3 - 2.6 * f64::from(day % 2); 2]).unwrap());
    for horizon in [2, 3, 8] {
        let ending = |seed: u64| {
            let mut future = copy(&engine);
            simulate(&engine, seed, horizon - 1).rows().for_each(|row| future.update(row).unwrap());
            future.correlation(0, 1).unwrap()
        };
        let mean = (0..3000).map(ending).sum::<f64>() / 3000.0;
        [CorrelationRule::SolveCorrelation, CorrelationRule::SolveQ]
            .into_iter()
            .for_each(|rule| assert_near(forecast(&engine, rule, horizon)[0][1], mean, 0.005));
    }
}
