//! Engle and Sheppard's section 7: the bias of the two rules for forecasting correlations.

use crate::shared::{heading, mean, row};
use crate::support::models::*;
use crate::support::with_memory;
use rayon::prelude::*;
use volrisk::MatrixMut;
use volrisk::correlation::CorrelationParameters;
use volrisk::engine::{CorrelationRule, Engine, ForecastOptions, ForecastOutputs};

const HORIZONS: [usize; 3] = [25, 100, 250];
const RULES: [CorrelationRule; 2] = [CorrelationRule::SolveCorrelation, CorrelationRule::SolveQ];

fn forecast(engine: &Engine, rule: CorrelationRule, horizon: usize) -> f64 {
    let (mut matrix, mut options, mut outputs) =
        ([0.0; 4], ForecastOptions::default(), ForecastOutputs::default());
    (options.rule, outputs.correlation) = (rule, MatrixMut::row_major(&mut matrix, 2, 2).ok());
    with_memory(engine.forecast_size(horizon), |workspace| {
        engine.forecast(horizon, &options, &mut outputs, workspace)
    })
    .expect("a forecast");
    matrix[1]
}

/// Each rule's forecast from day 750 less the correlation that came, at each horizon.
fn errors(start: &Engine, seed: u64) -> [[f64; 2]; 3] {
    let (table, mut engine) = (simulate(start, seed, 1000), copy(start));
    let mut days = table.rows();
    let mut advance = |engine: &mut Engine, count: usize| {
        days.by_ref().take(count).for_each(|row| engine.update(row).expect("finite returns"))
    };
    advance(&mut engine, 750);
    let (forecasts, mut reached) =
        (HORIZONS.map(|horizon| RULES.map(|rule| forecast(&engine, rule, horizon))), 1);
    std::array::from_fn(|index| {
        advance(&mut engine, HORIZONS[index] - std::mem::replace(&mut reached, HORIZONS[index]));
        forecasts[index].map(|forecast| forecast - engine.correlation(0, 1).expect("two assets"))
    })
}

pub fn run() {
    let columns = [
        "target",
        "R, 25 days",
        "Q, 25",
        "R, 100",
        "Q, 100",
        "R, 250",
        "Q, 250",
        "largest standard error",
    ];
    heading("Bias × 1000 from solving R or Q forward; a = 0.01, b = 0.98, 40,000 runs", &columns);
    for rho in [-0.8, -0.5, 0.0, 0.35, 0.5, 0.65, 0.8, 0.9] {
        let start = known_engine(2, rho, CorrelationParameters::dcc(0.01, 0.98), &[]);
        let runs: Vec<_> = (0..40_000).into_par_iter().map(|seed| errors(&start, seed)).collect();
        let biases = (0..6).map(|cell| mean(runs.iter().map(|run| run.as_flattened()[cell])));
        let error = (mean(runs.iter().map(|run| run[2][0].powi(2))) / runs.len() as f64).sqrt();
        row(&rho.to_string(), biases.chain([error]).map(|value| format!("{:.2}", 1e3 * value)));
    }
}
