//! Storti and Wang's empirical study: ten models on a 3000-day window, refitted daily.

use crate::shared::*;
use crate::support::models::Run;
use crate::support::{Table, with_memory};
use volrisk::Tail;
use volrisk::allocation::Bounds;
use volrisk::evaluation::{
    Backtest, ConfidenceSetOptions, Loss, Testable, model_confidence_set,
    model_confidence_set_size, summary, summary_size,
};
use volrisk::rolling::Portfolio;

const WINDOW: usize = 3000;
const TAIL: (usize, Tail) = (0, Tail::lower(0.025));
const MODELS: [&str; 10] = [
    "care-sav",
    "care-ig",
    "es-caviar-sav",
    "es-caviar-ig",
    "dcc-fhs",
    "dcc-n",
    "dcc-cl-fhs",
    "dcc-cl-n",
    "dcc-t-t",
    "dcc-al",
];
/// The distinct fits among the DCC models.
const DISTINCT: [&str; 4] = ["dcc-al", "dcc-fhs", "dcc-t-t", "dcc-cl-fhs"];

pub fn run(table: &Table) {
    let runs = MODELS.map(|name| roll(&preset_spec(name, WINDOW), table));
    let failures = runs
        .iter()
        .flat_map(|run| &run.refits)
        .filter(|refit| refit.failure.is_some() || !refit.status.is_optimum());
    println!(
        "{} forecasts; {} refits failed or stopped short.",
        runs[0].forecasts.days(),
        failures.count()
    );
    heading("Mean estimates (their Tables 2 and 3)", &["model", "a", "b", "α", "β"]);
    for (name, run) in MODELS.iter().zip(&runs).filter(|(name, _)| DISTINCT.contains(name)) {
        let estimates = run.refits.iter().filter_map(|refit| Some((refit.correlation?, refit)));
        let estimates = estimates
            .map(|(found, refit)| [found.a[0], found.b[0], refit.mean_alpha, refit.mean_beta]);
        row(
            name,
            (0..4).map(|index| {
                format!("{:.4}", mean(estimates.clone().map(|estimate| estimate[index])))
            }),
        );
    }
    let tests = runs.each_ref().map(|run| backtest(run, TAIL));
    losses(&runs, &tests);
    heading(
        "p-values (their Tables 5 and 6)",
        &[
            "model",
            "UC",
            "CC",
            "DQ1",
            "DQ4",
            "VQR",
            "rejections",
            "ESR auxiliary",
            "strict",
            "intercept",
            "rejections",
        ],
    );
    for (name, test) in MODELS.iter().zip(&tests) {
        let with_count = |tests: &[Testable]| {
            let rejections = tests.iter().flatten().filter(|test| test.p_value < 0.05).count();
            tests
                .iter()
                .map(|test| p_value(*test))
                .chain([rejections.to_string()])
                .collect::<Vec<_>>()
        };
        row(
            name,
            [
                with_count(&[test.uc, test.cc, test.dq1, test.dq4, test.vqr]),
                with_count(&[test.esr_auxiliary, test.esr_strict, test.esr_intercept]),
            ]
            .concat(),
        );
    }
    portfolios(table, &runs[0]);
}

fn losses(runs: &[Run], tests: &[Backtest]) {
    let (days, options) = (runs[0].forecasts.days(), ConfidenceSetOptions::default());
    let [quantile, joint] = [Loss::Quantile, Loss::Joint].map(|loss| {
        let (mut daily, mut p_values) = (vec![0.0; days * runs.len()], vec![0.0; runs.len()]);
        for (run, column) in runs.iter().zip(daily.chunks_mut(days)) {
            with_forecasts(run, TAIL, |forecasts| forecasts.daily_losses(loss, column))
                .expect("room for each day")
                .expect("a positive ES");
        }
        let daily = volrisk::Matrix::column_major(&daily, days, runs.len()).expect("a full table");
        with_memory(model_confidence_set_size(days, runs.len(), &options), |workspace| {
            model_confidence_set(daily, &options, &mut p_values, workspace)
        })
        .expect("finite losses");
        p_values
    });
    heading(
        "Losses (their Table 4); † marks models outside the 75% confidence set",
        &["model", "violations", "quantile loss", "joint loss"],
    );
    for (index, (name, test)) in MODELS.iter().zip(tests).enumerate() {
        let cell = |loss: Testable<f64>, p_value: f64| {
            format!("{:.1}{}", loss.unwrap_or(f64::NAN), if p_value < 0.25 { " †" } else { "" })
        };
        row(
            name,
            [
                test.violations.to_string(),
                cell(test.quantile_loss, quantile[index]),
                cell(test.joint_loss, joint[index]),
            ],
        );
    }
}

fn portfolios(table: &Table, equal: &Run) {
    heading(
        "Long-only minimum-ES portfolios (their Table 7)",
        &["model", "realised ES", "kurtosis", "skewness", "worst loss"],
    );
    let describe = |name: &str, run: &Run| {
        let returns = run.forecasts.column(0);
        let found = with_memory(summary_size(returns.len()), |workspace| {
            summary(&returns, TAIL.1, workspace)
        })
        .expect("finite returns");
        row(
            name,
            [
                found.es,
                found.kurtosis.unwrap_or(f64::NAN),
                found.skewness.unwrap_or(f64::NAN),
                found.worst_loss,
            ]
            .map(|value| format!("{value:.2}")),
        );
    };
    describe("equal weights", equal);
    for name in DISTINCT {
        let mut spec = preset_spec(name, WINDOW);
        spec.portfolio = Portfolio::MinimumShortfall(Bounds::uniform(0.0, 1.0));
        describe(name, &roll(&spec, table));
    }
}
