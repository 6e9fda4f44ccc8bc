//! Do the intervals cover, and does the test for constant correlation have its size?

use crate::shared::{heading, row, share};
use crate::support::models::*;
use crate::support::with_memory;
use rayon::prelude::*;
use volrisk::correlation::{CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint};
use volrisk::engine::Engine;
use volrisk::evaluation::{constant_correlation, constant_correlation_size};
use volrisk::model::ModelSpec;

const RUNS: u64 = 1000;

fn truth(assets: usize, (a, b): (f64, f64), nu: Option<f64>) -> Engine<'static> {
    let mut parameters = CorrelationParameters::dcc(a, b);
    (parameters.joint, parameters.nu) = nu.map_or((Joint::Normal, 0.0), |nu| (Joint::StudentT, nu));
    known_engine(assets, 0.4, parameters, &[])
}

fn shocks(nu: Option<f64>) -> String {
    nu.map_or("normal".to_owned(), |nu| format!("t({nu})"))
}

pub fn coverage() {
    heading(
        "Coverage of 95% intervals, a = 0.05 and b = 0.90",
        &["estimator", "assets", "days", "shocks", "a", "b"],
    );
    let (full, composite) = (Estimator::Full, Estimator::Composite);
    for (estimator, assets, days, nu) in [
        (full, 2, 3000, None),
        (full, 5, 1000, None),
        (full, 5, 3000, None),
        (full, 5, 3000, Some(8.0)),
        (composite, 10, 3000, None),
        (composite, 10, 3000, Some(8.0)),
    ] {
        let (engine, spec) = (
            truth(assets, (0.05, 0.9), nu),
            ModelSpec::default()
                .with_correlation(CorrelationSpec::default().with_estimator(estimator)),
        );
        let covered = |seed| {
            let table = simulate(&engine, seed, days);
            let found = *with_errors(fit(&spec, &table), table.matrix())
                .correlation()
                .expect("a correlation fit");
            let (estimate, errors) = (found.parameters, found.standard_errors);
            errors.map_or([false; 2], |errors| {
                [
                    (estimate.a[0] - 0.05).abs() < 1.96 * errors.a[0],
                    (estimate.b[0] - 0.9).abs() < 1.96 * errors.b[0],
                ]
            })
        };
        let runs: Vec<[bool; 2]> = (0..RUNS).into_par_iter().map(covered).collect();
        let [a, b] = [0, 1].map(|index| share(runs.iter().map(|run| run[index])));
        row(
            &format!("{estimator:?}").to_lowercase(),
            [assets.to_string(), days.to_string(), shocks(nu), a, b],
        );
    }
}

pub fn constant_correlation_test() {
    let columns =
        ["assets", "days", "shocks", "constant", "a = 0.01, b = 0.97", "a = 0.03, b = 0.95"];
    heading("Rejections at 5% on fitted GARCH residuals, five lags", &columns);
    let spec = ModelSpec::default().with_correlation(CorrelationSpec::new(Dynamics::None));
    for (assets, days, nu) in
        [(2, 2000, None), (5, 2000, None), (5, 2000, Some(8.0)), (20, 1000, None)]
    {
        let rejections = [(0.0, 0.0), (0.01, 0.97), (0.03, 0.95)].map(|dynamics| {
            let engine = truth(assets, dynamics, nu);
            let rejects = |seed| {
                let table = simulate(&engine, seed, days);
                let residuals = residuals(fit(&spec, &table).engine(), &table, false);
                let test = with_memory(constant_correlation_size(days, assets, 5), |workspace| {
                    constant_correlation(residuals.matrix(), 5, workspace)
                });
                test.is_ok_and(|test| test.is_ok_and(|test| test.p_value < 0.05))
            };
            share((0..RUNS).into_par_iter().map(rejects).collect::<Vec<_>>())
        });
        row(&assets.to_string(), [days.to_string(), shocks(nu)].into_iter().chain(rejections));
    }
}
